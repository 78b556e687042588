// The analytic passes, calibration and the cost.
#pragma once
#include "circuit.cuh"

// Known is the closed form of a gate with one or two inputs; see tape.Known.
struct Known {
    float p, pa, pb, pab, ta, tab, tb, tba, tt;
};

// Tape says where a function's operations and result registers are.
struct Tape {
    u32 first_op, end_op, first_result;
};

struct Function {
    u32 inputs, is_known;
    Known known;
    Tape forward, backward;
};

// Op sets register dst to k·(a·b) + c.
struct Op {
    u32 dst, a, b, c;
    float k;
};

struct alignas(8) Signal {
    float sp, tr;
};

// Machine interprets tapes. A thread's registers lie a whole grid apart, so a
// warp's accesses coalesce and no function is too large.
struct Machine {
    const Op* ops;
    const u32* results;
    float* scratch;
    bool paired; // a signal takes two registers, as under lag1

    static constexpr u32 first_arg = 2;

    DEVICE float& reg(u32 r) const { return scratch[r * thread_count() + thread_id()]; }

    DEVICE void set_argument(u32 arg, Signal s) const {
        reg(first_arg + (arg << paired)) = s.sp;
        if (paired) reg(first_arg + 2 * arg + 1) = s.tr;
    }

    DEVICE void run(Tape tape) const {
        reg(0) = 0, reg(1) = 1;
        for (u32 i = tape.first_op; i < tape.end_op; i++) {
            Op op = ops[i];
            reg(op.dst) = op.k * (reg(op.a) * reg(op.b)) + reg(op.c);
        }
    }

    DEVICE Signal result_of(Tape tape, u32 result) const {
        const u32* at = results + tape.first_result + (result << paired);
        return {reg(at[0]), paired ? reg(at[1]) : 0};
    }
};

// Gate is one slot with the means to read its inputs.
struct Gate {
    Group group;
    u32 slot;
    const u32* inputs;
    Fields fields;

    DEVICE Signal input(u32 k) const {
        u32 from = inputs[group.input(slot, k)];
        return {fields(model_sp, from), fields(model_tr, from)};
    }
};

DEVICE Signal evaluate(const Gate& gate, const Function& f, const Machine& machine) {
    if (!f.is_known) {
        for (u32 k = 0; k < f.inputs; k++) machine.set_argument(k, gate.input(k));
        machine.run(f.forward);
        return machine.result_of(f.forward, 0);
    }
    const Known& k = f.known;
    Signal a = gate.input(0);
    if (f.inputs == 1) return {k.pa * a.sp + k.p, a.tr};
    Signal b = gate.input(1);
    return {a.sp * (k.pab * b.sp + k.pa) + (k.pb * b.sp + k.p),
            a.tr * (k.tt * b.tr + (k.tab * b.sp + k.ta)) + b.tr * (k.tba * a.sp + k.tb)};
}

KERNEL forward(const u32* starts, u32 depth, u32 depths, const Group* groups, const u32* group_of, const u32* inputs,
               float* values, u32 slots, const Function* functions, const Op* ops, const u32* results, float* scratch, u32 paired) {
    Fields fields{values, slots};
    Machine machine{ops, results, scratch, paired != 0};
    each_depth(starts, depth, depths, 1, 1, [&](u32 slot) {
        Gate gate{groups[group_of[slot]], slot, inputs, fields};
        Signal out = gate.group.function == source ? Signal{fields(source_sp, slot), fields(source_tr, slot)}
                                                   : evaluate(gate, functions[gate.group.function], machine);
        fields(model_sp, slot) = out.sp;
        fields(model_tr, slot) = paired ? out.tr : 2 * out.sp * (1 - out.sp);
    });
}

// send_gradient sends a gate's gradient on, leaving each input's share in that input's own place.
DEVICE void send_gradient(const Gate& gate, const Function& f, const Machine& machine, Signal g, Signal* shares) {
    auto share = [&](u32 k) -> Signal& { return shares[gate.group.input(gate.slot, k)]; };
    const Known& k = f.known;
    if (!f.is_known) {
        for (u32 i = 0; i < f.inputs; i++) machine.set_argument(i, gate.input(i));
        machine.set_argument(f.inputs, g);
        machine.run(f.backward);
        for (u32 i = 0; i < f.inputs; i++) share(i) = machine.result_of(f.backward, i);
    } else if (f.inputs == 1) {
        share(0) = {k.pa * g.sp, g.tr};
    } else {
        Signal a = gate.input(0), b = gate.input(1);
        share(0) = {g.sp * (k.pab * b.sp + k.pa) + g.tr * (k.tba * b.tr), g.tr * (k.tt * b.tr + (k.tab * b.sp + k.ta))};
        share(1) = {g.sp * (k.pab * a.sp + k.pb) + g.tr * (k.tab * a.tr), g.tr * (k.tt * a.tr + (k.tba * a.sp + k.tb))};
    }
}

// backward gathers each net's gradient from its readers, and so needs no atomics.
KERNEL backward(const u32* starts, u32 depth, u32 depths, const Group* groups, const u32* group_of, const u32* inputs,
                float* values, u32 slots, const Function* functions, const Op* ops, const u32* results, float* scratch, u32 paired,
                const Gather* gathers, const u32* terms, Signal* shares) {
    Fields fields{values, slots};
    Machine machine{ops, results, scratch, paired != 0};
    each_depth(starts, depth, depths, -1, 1, [&](u32 item) {
        Gather gather = gathers[item];
        u32 slot = gather.target;
        Signal g{0, 0};
        if (!gather.is_partial) {
            float cost = fields(weight, slot) * fields(beta, slot);
            g = paired ? Signal{0, cost} : Signal{cost * (-4 * fields(model_sp, slot) + 2), 0};
        }
        for (u32 i = gather.first; i < gather.end; i++) {
            Signal share = shares[terms[i]];
            g = {g.sp + share.sp, g.tr + share.tr};
        }
        if (gather.is_partial) {
            shares[gather.target] = g;
            return;
        }
        fields(grad_sp, slot) = g.sp;
        fields(grad_tr, slot) = g.tr = paired ? g.tr : 0;
        Gate gate{groups[group_of[slot]], slot, inputs, fields};
        if (gate.group.function != source) send_gradient(gate, functions[gate.group.function], machine, g, shares);
    });
}

// calibrate follows backend.BetaBounds.Beta.
KERNEL calibrate(float* values, u32 slots, const float* bounds) {
    constexpr float unknown = -1, negligible = 1e-6f;
    Fields fields{values, slots};
    each(0, slots, [&](u32 slot) {
        float model = fields(model_tr, slot), known = fields(known_tr, slot);
        float target = known == unknown ? fields(sim_tr, slot) : known;
        float& factor = fields(beta, slot);
        if (model < negligible) factor = target == 0 || target == model ? 1 : bounds[1];
        else factor = known == unknown ? clamp(target / model, bounds[0], bounds[1]) : target / model;
    });
}

KERNEL cost(float* values, u32 slots, double* partials, u32 parts, u32 totals) {
    Fields fields{values, slots};
    partial_sums(slots, partials, parts, totals,
                 [&](u32 slot, u32) { return double(fields(weight, slot) * fields(beta, slot)) * double(fields(model_tr, slot)); });
}
