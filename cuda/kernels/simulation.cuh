// Bit-packed simulation. A batch has `width` words for each slot, side by side,
// so a warp takes one gate through consecutive words.
#pragma once
#include "circuit.cuh"

struct Batch {
    u64 seed;
    u32 first_word, cycles;
};

constexpr u64 golden = 0x9e3779b97f4a7c15;

DEVICE u64 mix(u64 x) {
    x += golden;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

// Comparison holds 64 uniform numbers against a limit as their bits are drawn.
struct Comparison {
    u64 below, open, digits;

    DEVICE Comparison(u64 limit) : below(-(limit >> 32)), open(u32(limit) ? ~0ull : 0), digits(limit << 32) {}

    DEVICE void take(u64 random) {
        u64 digit = -(digits >> 63);
        below |= open & digit & ~random, open &= ~(digit ^ random), digits <<= 1;
    }
};

// draw follows backend.Stimulus, bit for bit.
DEVICE Lanes draw(u64 seed, u64 name, float sp, float tr, u32 word) {
    constexpr u64 one = 1ull << 32;
    u64 key = mix(mix(seed) + name), high = u64(double(sp) * double(one)), half = u64(double(tr) * double(one / 2));
    if (half > high) half = high;
    if (half > one - high) half = one - high;
    Comparison a(high), b(half), c(high + half);
    for (u64 counter = u64(word) << 5, end = counter + 32; (a.open | b.open | c.open) && counter < end; counter++) {
        u64 random = mix(key ^ counter * golden);
        a.take(random), b.take(random), c.take(random);
    }
    return {a.below, c.below & ~b.below};
}

// Bytecode has logic.Op in its low byte, and an input's number above that.
enum Opcode : u32 { op_in, op_const0, op_const1, op_not, op_and, op_or, op_xor };

// interpret keeps the top of the stack in registers, and the rest a grid apart.
template <class Input> DEVICE Lanes interpret(const u32* code, const u32* end, Lanes* stack, Input input) {
    Lanes top{0, 0};
    for (bool empty = true; code < end; code++, empty = false) {
        u32 op = *code & 0xff;
        if (op < op_not) {
            if (!empty) *stack = top, stack += thread_count();
            u64 level = -u64(op == op_const1);
            top = op == op_in ? input(*code >> 8) : Lanes{level, level};
        } else if (op == op_not) {
            top = {~top.first, ~top.second};
        } else {
            stack -= thread_count();
            Lanes under = *stack;
            u64 either = -u64(op != op_and), both = -u64(op != op_xor);
            top = {(under.first ^ top.first) & either | under.first & top.first & both,
                   (under.second ^ top.second) & either | under.second & top.second & both};
        }
    }
    return top;
}

KERNEL simulate(const u32* starts, u32 depth, u32 depths, const Group* groups, const u32* group_of, const u32* inputs,
                float* values, u32 slots, const u32* code_starts, const u32* code, const u64* keys, Lanes* stacks,
                const Batch* batch, Lanes* words, u32 width) {
    Fields fields{values, slots};
    each_depth(starts, depth, depths, 1, width, [&](u32 item) {
        u32 slot = item / width, word = item - slot * width;
        Group group = groups[group_of[slot]];
        if (group.function == source) {
            words[item] = draw(batch->seed, keys[slot], fields(source_sp, slot), fields(source_tr, slot), batch->first_word + word);
            return;
        }
        words[item] = interpret(code + code_starts[group.function], code + code_starts[group.function + 1], stacks + thread_id(),
                                [&](u32 k) { return words[inputs[group.input(slot, k)] * width + word]; });
    });
}

struct alignas(8) Counts {
    u32 ones, toggles;
};

// count adds a batch to the totals, with `threads_per_slot` threads to a slot.
KERNEL count(const Batch* batch, const Lanes* words, u32 width, u32 slots, u32 threads_per_slot, Counts* counts) {
    each(0, slots * threads_per_slot, [&](u32 item) {
        u32 slot = item / threads_per_slot, ones = 0, toggles = 0;
        for (u32 word = item - slot * threads_per_slot; word < width; word += threads_per_slot) {
            int left = int(batch->cycles) - int(64 * (batch->first_word + word));
            u64 mask = left >= 64 ? ~0ull : left <= 0 ? 0 : (1ull << left) - 1;
            Lanes l = words[slot * width + word];
            ones += __builtin_popcountll(l.first & mask) + __builtin_popcountll(l.second & mask);
            toggles += __builtin_popcountll((l.first ^ l.second) & mask);
        }
        __nvvm_atom_add_gen_i((int*)&counts[slot].ones, ones);
        __nvvm_atom_add_gen_i((int*)&counts[slot].toggles, toggles);
    });
}

KERNEL rates(const Batch* batch, const Counts* counts, float* values, u32 slots) {
    Fields fields{values, slots};
    each(0, slots, [&](u32 slot) {
        double cycles = batch->cycles;
        fields(sim_sp, slot) = counts[slot].ones / (2 * cycles);
        fields(sim_tr, slot) = counts[slot].toggles / cycles;
    });
}
