// Moving and summing arrays.
#pragma once
#include "common.cuh"

// Changes lists the entries in which an array differs from the host's copy.
struct Changes {
    u32 count, unused;
    struct alignas(8) {
        u32 index, value;
    } entries[];
};

KERNEL fill(u32* array, u32 count, u32 value) {
    each(0, count, [&](u32 i) { array[i] = value; });
}

// In push and pull, `shown` is the host's copy, whose entry i stands for entry
// order[i] of the array, or entry i if there is no order.
KERNEL push(const Changes* changes, const u32* order, u32* array, u32* shown) {
    each(0, changes->count, [&](u32 i) {
        auto change = changes->entries[i];
        shown[change.index] = array[order ? order[change.index] : change.index] = change.value;
    });
}

// pull counts every change, but lists only as many as there is room for.
KERNEL pull(Changes* changes, const u32* order, const u32* array, u32* shown, u32 count, u32 room) {
    each(0, count, [&](u32 i) {
        u32 value = array[order ? order[i] : i];
        if (value == shown[i]) return;
        shown[i] = value;
        u32 place = __nvvm_atom_add_gen_i((int*)&changes->count, 1);
        if (place < room) changes->entries[place] = {i, value};
    });
}

// sum has a block for each total. Total t is of the partials t, t + totals, and so on.
KERNEL sum(const double* partials, u32 count, double* totals) {
    __attribute__((shared)) double tree[block_threads];
    u32 own = __nvvm_read_ptx_sreg_tid_x(), total = __nvvm_read_ptx_sreg_ctaid_x(), stride = __nvvm_read_ptx_sreg_nctaid_x();
    double share = 0;
    for (u32 i = own * stride + total; i < count; i += block_threads * stride) share += partials[i];
    tree[own] = share;
    for (u32 half = block_threads / 2; half > 0; half /= 2) {
        __syncthreads();
        if (own < half) tree[own] += tree[own + half];
    }
    if (own == 0) totals[total] = tree[0];
}
