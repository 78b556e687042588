// Simulation with delays; see package timed for its two rules. A batch is some
// stimuli side by side, and a thread takes one gate through one of them. Nodes are
// sorted into slots by depth, the sources first.
#pragma once
#include "simulation.cuh"

// Wave is a node's level at the start and the place of its change times.
struct alignas(16) Wave {
    u32 first, packed;
    long long partial; // as in timed.Totals

    DEVICE u32 start() const { return packed & 1; }
    DEVICE u32 count() const { return packed >> 1; }
};

struct alignas(16) TimedGate {
    u64 table; // up to six inputs: the truth table; beyond: the range of its bytecode
    u32 first_input, first_delay, inputs, is_conditional;
    u32 has_ramps, first_ramp; // the place of timed.ramps among the delays
};

// Run is the state of one stimulus. It has a cache line of its own, since every gate updates it.
struct alignas(128) Run {
    u64 next, end; // the part of the times that is still free
    u32 overflowed;
    u32 frame_shift, first_frame, is_priced;
};

constexpr u32 never = ~0u;
constexpr u32 word_inputs = 6;

constexpr u32 swing_bits = 13, speed_bits = 17;
constexpr int full_swing = 1 << swing_bits, half_swing = full_swing / 2;
constexpr long long never_ps = 1ll << 62;

// Cost is timed.Cost.
struct Cost {
    long long parts[3];
};

// Bill adds what a node's moves cost to their frames. They come in time order, so it
// sums up each frame before it touches memory. Call flush after the last.
struct Bill {
    bool is_priced;
    Cost* frames;
    Cost each;
    u32 frame_shift;
    u32 frame = 0;
    Cost sum = {};

    DEVICE void flush() {
#pragma unroll
        for (u32 part = 0; part < 3; part++) {
            if (sum.parts[part] != 0) __nvvm_atom_add_gen_ll(&frames[frame].parts[part], sum.parts[part]);
            sum.parts[part] = 0;
        }
    }

    DEVICE void add(u32 t, int distance) {
        if (!is_priced) return;
        if (t >> frame_shift != frame) flush();
        frame = t >> frame_shift;
#pragma unroll
        for (u32 part = 0; part < 3; part++) sum.parts[part] += each.parts[part] * distance >> swing_bits;
    }

    DEVICE void add_toggles(const u32* times, u32 count) {
        for (u32 i = 0; is_priced && i < count; i++) add(times[i], full_swing);
    }
};

// Output collects the changes of a gate's output. Call finish after the last flip.
struct Output {
    const TimedGate& gate;
    const u32* delays;
    u32* times;
    Bill& bill;
    u32 level, count = 0;
    // The ramp that is running toward level: its flip's time, its start, and the swing then.
    u32 flipped = never;
    long long started = -never_ps;
    int from = level << swing_bits;
    long long distance = 0; // of all ramps so far

    DEVICE u32 ramp(u32 index) const { return delays[gate.first_ramp + index]; }

    // run_ramp takes the running ramp up to a time.
    DEVICE void run_ramp(long long until) {
        if (flipped == never) return;
        u32 length = ramp(level);
        u32 ps = until - started < 2 * length ? u32(until - started) : 2 * length;
        int move = ps * ramp(2 + level) >> speed_bits;
        int to = level ? from + move : from - move;
        to = to < 0 ? 0 : to > full_swing ? full_swing : to;
        if ((from > half_swing) != (to > half_swing)) {
            u32 after = (u32(from > half_swing ? from - half_swing : half_swing - from) * length + full_swing - 1) >> swing_bits;
            times[count++] = u32(started) + (after < 1 ? 1 : after > ps ? ps : after);
        }
        int moved = level ? to - from : from - to;
        bill.add(flipped, moved);
        distance += moved;
        from = to;
    }

    DEVICE u32 shortest_delay(u64 changed, u64 vector, u32 value) const {
        u32 shortest = never;
        for (u32 i = 0; changed != 0; i++, changed >>= 1) {
            if (!(changed & 1)) continue;
            u32 place = gate.is_conditional ? i << gate.inputs | u32(vector) : i << 2 | (u32(vector >> i) & 1) << 1 | value;
            if (delays[place] < shortest) shortest = delays[place];
        }
        return shortest;
    }

    // follow takes the function's value after some inputs have changed at time t.
    DEVICE void follow(u32 value, u32 t, u64 changed, u64 vector) {
        if (value == level) return;
        u32 delay = shortest_delay(changed, vector, value);
        if (gate.has_ramps) {
            long long start = (long long)(t + delay) - ramp(value) / 2;
            if (start < started) start = started;
            run_ramp(start);
            flipped = t, started = start;
        } else if (count > 0 && times[count - 1] >= t + (delay > 0)) {
            count--; // the last change is still to come, or would make a pulse of no width
        } else {
            times[count++] = t + delay;
        }
        level = value;
    }

    // finish returns the wave's partial.
    DEVICE long long finish() {
        if (gate.has_ramps) run_ramp(never_ps);
        else bill.add_toggles(times, count);
        bill.flush();
        return gate.has_ramps ? distance - (long long)count * full_swing : 0;
    }
};

// merge_narrow keeps a cursor for each input in registers.
template <class Input> DEVICE void merge_narrow(Output& out, u32 vector, const u32* times, Input input) {
    u32 at[word_inputs], end[word_inputs], next[word_inputs];
#pragma unroll
    for (u32 i = 0; i < word_inputs; i++) {
        Wave wave = i < out.gate.inputs ? input(i) : Wave{};
        at[i] = wave.first;
        end[i] = wave.first + wave.count();
        next[i] = at[i] < end[i] ? times[at[i]] : never;
    }
    for (;;) {
        u32 t = never, changed = 0;
#pragma unroll
        for (u32 i = 0; i < word_inputs; i++) t = next[i] < t ? next[i] : t;
        if (t == never) return;
#pragma unroll
        for (u32 i = 0; i < word_inputs; i++) {
            if (next[i] != t) continue;
            changed |= 1 << i;
            at[i]++;
            next[i] = at[i] < end[i] ? times[at[i]] : never;
        }
        vector ^= changed;
        out.follow(out.gate.table >> vector & 1, t, changed, vector);
    }
}

// first_from returns a wave's first change at or after a time.
DEVICE u32 first_from(const u32* times, Wave wave, u32 from) {
    u32 low = 0, high = wave.count();
    while (low < high) {
        u32 middle = (low + high) / 2;
        if (times[wave.first + middle] < from) low = middle + 1;
        else high = middle;
    }
    return low < wave.count() ? times[wave.first + low] : never;
}

// value_of runs a wide gate's bytecode, with the bits of one word as its stack.
DEVICE u32 value_of(const TimedGate& gate, const u32* code, u64 vector) {
    u64 stack = 0;
    for (u32 i = u32(gate.table); i < u32(gate.table >> 32); i++) {
        u32 op = code[i] & 0xff;
        u64 top = stack & 1;
        if (op == op_in) stack = stack << 1 | vector >> (code[i] >> 8) & 1;
        else if (op < op_not) stack = stack << 1 | (op == op_const1);
        else if (op == op_not) stack ^= 1;
        else if (op == op_and) stack = stack >> 1 & (~1ull | top);
        else if (op == op_or) stack = stack >> 1 | top;
        else stack = stack >> 1 ^ top;
    }
    return stack & 1;
}

// merge_wide has no room for cursors, so it searches each input for its next change.
template <class Input> DEVICE void merge_wide(Output& out, u64 vector, const u32* times, const u32* code, Input input) {
    for (u32 from = 0;;) {
        u32 t = never;
        u64 changed = 0;
        for (u32 i = 0; i < out.gate.inputs; i++) {
            u32 next = first_from(times, input(i), from);
            if (next < t) t = next, changed = 0;
            if (next == t) changed |= 1ull << i;
        }
        if (t == never) return;
        vector ^= changed;
        out.follow(value_of(out.gate, code, vector), t, changed, vector);
        from = t + 1;
    }
}

// timed_waves finds every wave, and what it costs in each frame. A gate reserves room for as many
// changes as its inputs have. If there is none left, the stimulus is marked and its results mean nothing.
KERNEL timed_waves(const u32* starts, u32 depth, u32 depths, const u32* batch_size, Run* runs, Wave* waves, u32* times, const Wave* given,
                   u32 sources, const TimedGate* gates, const u32* inputs, const u32* delays, const u32* code, const Cost* costs, Cost* frames) {
    u32 width = *batch_size;
    each_depth(starts, depth, depths, 1, width, [&](u32 item) {
        u32 slot = item / width, stimulus = item - slot * width;
        Run& run = runs[stimulus];
        Bill bill{run.is_priced != 0, frames + run.first_frame, run.is_priced ? costs[slot] : Cost{}, run.frame_shift};
        if (slot < sources) {
            Wave wave = given[stimulus * sources + slot];
            waves[item] = wave;
            bill.add_toggles(times + wave.first, wave.count());
            bill.flush();
            return;
        }
        TimedGate gate = gates[slot - sources];
        auto input = [&](u32 i) { return waves[inputs[gate.first_input + i] * width + stimulus]; };
        u64 vector = 0, most = 0;
        for (u32 i = 0; i < gate.inputs; i++) {
            Wave wave = input(i);
            vector |= u64(wave.start()) << i;
            most += wave.count();
        }
        bool is_wide = gate.inputs > word_inputs;
        u32 start = is_wide ? value_of(gate, code, vector) : gate.table >> vector & 1;
        waves[item] = {0, start, 0};
        if (most == 0) return;

        u64 first = __nvvm_atom_add_gen_ll((long long*)&run.next, most);
        if (first + most > run.end) {
            __nvvm_atom_max_gen_i((int*)&run.overflowed, 1);
            return;
        }
        Output out{gate, delays + gate.first_delay, times + first, bill, start};
        if (is_wide) merge_wide(out, vector, times, code, input);
        else merge_narrow(out, u32(vector), times, input);
        long long partial = out.finish();
        waves[item] = {u32(first), out.count << 1 | start, partial};
    });
}

struct alignas(16) Toggles {
    u32 all, functional;
    long long partial;
};

// timed_counts adds up the toggles of each slot.
KERNEL timed_counts(const u32* batch_size, const Run* runs, const Wave* waves, const u32* times, u32 slots, Toggles* toggles) {
    u32 width = *batch_size;
    each(0, slots * width, [&](u32 item) {
        u32 slot = item / width;
        const Run& run = runs[item - slot * width];
        Wave wave = waves[item];
        if (run.overflowed) return;
        if (wave.partial != 0) __nvvm_atom_add_gen_ll(&toggles[slot].partial, wave.partial);
        if (wave.count() == 0) return;
        u32 functional = 0;
        for (u32 at = wave.first, end = at + wave.count(); at < end;) {
            u32 frame = times[at] >> run.frame_shift, in_frame = 0;
            for (; at < end && times[at] >> run.frame_shift == frame; at++) in_frame++;
            functional += in_frame & 1;
        }
        __nvvm_atom_add_gen_i((int*)&toggles[slot].all, wave.count());
        __nvvm_atom_add_gen_i((int*)&toggles[slot].functional, functional);
    });
}
