// What every kernel shares. There are no CUDA headers: clang's builtins stand in.
//
// The host is engine/internal/backend/gpu and engine/internal/virus, whose structs mirror
// the ones here. Every sum runs in a fixed order and the only atomics are on
// integers, so results repeat. Nothing is fused, so they round as the CPU's do.
#pragma once

#define KERNEL extern "C" __attribute__((global)) void
#define DEVICE __attribute__((device, always_inline)) inline

using u32 = unsigned int;
using u64 = unsigned long long;

constexpr u32 block_threads = 256;

DEVICE u32 thread_id() { return __nvvm_read_ptx_sreg_ctaid_x() * block_threads + __nvvm_read_ptx_sreg_tid_x(); }
DEVICE u32 thread_count() { return __nvvm_read_ptx_sreg_nctaid_x() * block_threads; }

// each shares out a range among the grid, neighbouring threads taking neighbouring items.
template <class Body> DEVICE void each(u32 first, u32 end, Body body) {
    for (u32 i = first + thread_id(); i < end; i += thread_count()) body(i);
}

// each_depth visits the slots of some depths, `width` items to a slot, going
// forward or back by `step`. Only a grid of one block is given more than one
// depth, since a barrier holds no other block back.
template <class Body> DEVICE void each_depth(const u32* starts, u32 depth, u32 depths, int step, u32 width, Body body) {
    for (; depths > 0; depths--, depth += step) {
        each(starts[depth] * width, starts[depth + 1] * width, body);
        __syncthreads();
    }
}

// partial_sums is the first stage of some totals over the same items. Part p of a
// total is of the items p, p + parts, and so on. The kernel `sum` adds the parts.
template <class Term> DEVICE void partial_sums(u32 items, double* partials, u32 parts, u32 totals, Term term) {
    each(0, parts * totals, [&](u32 place) {
        u32 part = place / totals, total = place - part * totals;
        double sum = 0;
        for (u32 item = part; item < items; item += parts) sum += term(item, total);
        partials[place] = sum;
    });
}

// Gather is one thread's sum in a backward pass: of the shares that some terms name.
// It is the gradient of a slot or, for part of a long list, a new share.
struct alignas(16) Gather {
    u32 target, first, end, is_partial;
};

// Lanes is a signal in two consecutive cycles, for 64 samples.
struct alignas(16) Lanes {
    u64 first, second;
};

DEVICE float clamp(float x, float low, float high) { return x < low ? low : x > high ? high : x; }
