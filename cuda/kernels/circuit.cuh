// The graph on the device. Nodes are sorted into slots by depth and then by
// function, so that the threads of a warp mostly run the same code.
#pragma once
#include "common.cuh"

// Group is the gates of one depth and function. Its part of `inputs` holds every
// gate's first input, then every gate's second, and so on.
struct alignas(16) Group {
    u32 first_slot, gates, first_input, function;

    DEVICE u32 input(u32 slot, u32 k) const { return first_input + k * gates + (slot - first_slot); }
};

constexpr u32 source = ~0u; // as a function

enum Field : u32 { source_sp, source_tr, weight, known_tr, model_sp, model_tr, sim_sp, sim_tr, beta, grad_sp, grad_tr };

// Fields holds one whole field after another.
struct Fields {
    float* values;
    u32 slots;

    DEVICE float& operator()(Field field, u32 slot) const { return values[u64(field) * slots + slot]; }
};
