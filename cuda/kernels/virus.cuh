// The virus search's ascents, and the scoring of up to 64 pairs at once. Signals
// are sorted by level: the constant, the variables, and then two-input operations.
#pragma once
#include "common.cuh"

struct alignas(16) Operation {
    u32 a, b;
    u32 terms;   // which of 1, a, b and a&b XOR to the result
    u32 relaxed; // into the products
};

// Product is a relaxed operation: one + a·A + b·B + ab·A·B.
struct alignas(16) Product {
    float one, a, b, ab;

    // The sum is rounded as on the CPU, where that keeps denormals away.
    DEVICE float at(float x, float y) const { return one + a * x + (b + ab * x) * y + 1 - 1; }
};

// Chances is a probability of 1 in each cycle, or a derivative by those.
struct alignas(8) Chances {
    float first, second;
};

// Move is one step of an ascent. Its first two fields are results.
struct Move {
    double relaxed_ff;
    float steepest;
    u32 tied;
    float rate, per_ff, first_slope, stall_slope;
};

KERNEL relax(const u32* starts, u32 level, u32 levels, const Operation* ops, const Product* products, Chances* values) {
    each_level(starts, level, levels, 1, 1, [&](u32 s) {
        Operation op = ops[s];
        Product k = products[op.relaxed];
        Chances a = values[op.a], b = values[op.b];
        values[s] = {k.at(a.first, b.first), k.at(a.second, b.second)};
    });
}

KERNEL objective(const Chances* values, const float* weights, u32 signals, double* partials) {
    double share = 0;
    each(0, signals, [&](u32 s) {
        Chances p = values[s];
        share += weights[s] * p.second + p.first * (weights[s] * (1 - 2 * p.second));
    });
    partials[thread_id()] = share;
}

// In relax_back a reader is twice its signal, plus 1 if it reads through b.
KERNEL relax_back(const u32* starts, u32 level, u32 levels, const Operation* ops, const Product* products, const Chances* values,
                  const float* weights, const u32* reader_starts, const u32* readers, Chances* grads) {
    each_level(starts, level, levels, -1, 1, [&](u32 s) {
        Chances p = values[s], g{weights[s] * (1 - 2 * p.second), weights[s] * (1 - 2 * p.first)};
        for (u32 i = reader_starts[s], end = reader_starts[s + 1]; i < end; i++) {
            u32 reader = readers[i] / 2, through_b = readers[i] % 2;
            Operation op = ops[reader];
            Product k = products[op.relaxed];
            Chances other = values[through_b ? op.a : op.b], upstream = grads[reader];
            float own = through_b ? k.b : k.a;
            g = {g.first + upstream.first * (own + k.ab * other.first), g.second + upstream.second * (own + k.ab * other.second)};
        }
        grads[s] = g;
    });
}

DEVICE float finite_or_zero(float x) { return __builtin_fabsf(x) <= __FLT_MAX__ ? x : 0; }

// steepest relies on floats that are not negative being in the order of their bits.
KERNEL steepest(const Chances* grads, u32 variables, Move* move) {
    if (!move->tied) return;
    each(1, 1 + variables, [&](u32 s) {
        __nvvm_atom_max_gen_i((int*)&move->steepest, __builtin_bit_cast(int, __builtin_fabsf(finite_or_zero(grads[s].first))));
    });
}

DEVICE void adam(const Move& move, float grad, float& p, float& mean, float& variance) {
    grad = clamp(finite_or_zero(grad) * move.per_ff, -1e9f, 1e9f);
    mean = 0.9f * mean + 0.1f * grad;
    variance = 0.99f * variance + 0.01f * grad * grad;
    p = clamp(p + move.rate * mean / (__builtin_sqrtf(variance) + 1e-9f), 0, 1);
}

KERNEL climb(const Chances* grads, u32 variables, const Move* given, Chances* values, Chances* means, Chances* variances) {
    Move move = *given;
    each(0, variables, [&](u32 i) {
        Chances g = grads[1 + i], &p = values[1 + i];
        if (!move.tied) {
            adam(move, g.first, p.first, means[i].first, variances[i].first);
            adam(move, g.second, p.second, means[i].second, variances[i].second);
        } else if (move.steepest > move.stall_slope) {
            float scale = move.first_slope > 0 ? move.first_slope : move.steepest;
            p.second = p.first = clamp(p.first + move.rate * finite_or_zero(g.first) / scale, 0, 1);
        }
    });
}

// threshold turns the variables into a pair: bits 0 and 1 of `pair`, and lane 0 of `signals`.
KERNEL threshold(const Chances* values, u32 variables, const Move* move, u32* pair, Lanes* signals) {
    each(0, variables, [&](u32 i) {
        u32 first = values[1 + i].first >= 0.5f, second = (values[1 + i].second >= 0.5f) ^ move->tied;
        pair[i] = first | second << 1;
        signals[1 + i] = {first, second};
    });
}

KERNEL propagate(const u32* starts, u32 level, u32 levels, const Operation* ops, Lanes* signals) {
    each_level(starts, level, levels, 1, 1, [&](u32 s) {
        Operation op = ops[s];
        auto term = [&](u32 bit) { return -u64(op.terms >> bit & 1); };
        auto apply = [&](u64 a, u64 b) { return term(0) ^ term(1) & a ^ (term(2) ^ term(3) & a) & b; };
        Lanes a = signals[op.a], b = signals[op.b];
        signals[s] = {apply(a.first, b.first), apply(a.second, b.second)};
    });
}

// tally gives each thread one of `width` lanes, a power of two, and a share of the signals.
KERNEL tally(const Lanes* signals, const float* weights, u32 count, u32 width, double* partials) {
    u32 lane = thread_id() % width;
    double share = 0;
    for (u32 s = thread_id() / width; s < count; s += thread_count() / width) {
        Lanes l = signals[s];
        if ((l.first ^ l.second) >> lane & 1) share += weights[s];
    }
    partials[thread_id()] = share;
}
