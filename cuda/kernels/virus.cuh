// The virus search's ascents, and the scoring of pairs. Signals are sorted by depth:
// the constant, the variables, and then two-input operations.
//
// One launch serves all the islands of a search. A signal's values for them lie side
// by side, so a warp takes one operation through neighbouring words.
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

// Move is one step of an island's ascent; see virus.deviceMove.
struct Move {
    double relaxed_ff; // filled in by the host
    float steepest; // a result
    u32 tied;
    float rate, per_ff, first_slope, stall_slope;
    u32 is_wanted; // an island that does not want a step stays as it is
    u32 is_first;  // of an ascent, which forgets the gradients of the last one
};

// Arrays with an entry for each variable hold one island after another.

KERNEL relax(const u32* starts, u32 depth, u32 depths, const Operation* ops, const Product* products, const Move* moves, u32 islands,
             Chances* values, const Chances* variables, u32 variable_count) {
    each_depth(starts, depth, depths, 1, islands, [&](u32 item) {
        u32 s = item / islands, island = item - s * islands;
        if (!moves[island].is_wanted) return;
        if (s <= variable_count) {
            values[item] = s == 0 ? Chances{0, 0} : variables[island * variable_count + s - 1];
            return;
        }
        Operation op = ops[s];
        Product k = products[op.relaxed];
        Chances a = values[op.a * islands + island], b = values[op.b * islands + island];
        values[item] = {k.at(a.first, b.first), k.at(a.second, b.second)};
    });
}

KERNEL objective(const Move* moves, const Chances* values, const float* weights, u32 signals, double* partials, u32 parts, u32 islands) {
    partial_sums(signals, partials, parts, islands, [&](u32 s, u32 island) {
        if (!moves[island].is_wanted) return 0.0f;
        Chances p = values[s * islands + island];
        return weights[s] * p.second + p.first * (weights[s] * (1 - 2 * p.second));
    });
}

// In relax_back, operation s leaves share 2s for its operand a and share 2s + 1 for b.
KERNEL relax_back(const u32* starts, u32 depth, u32 depths, const Operation* ops, const Product* products, const Move* moves, u32 islands,
                  const Chances* values, Chances* grads, u32 variable_count, const float* weights, Chances* shares, const Gather* gathers,
                  const u32* terms) {
    each_depth(starts, depth, depths, -1, islands, [&](u32 item) {
        u32 island = item % islands;
        if (!moves[island].is_wanted) return;
        Gather gather = gathers[item / islands];
        u32 s = gather.target;
        Chances g{0, 0};
        if (!gather.is_partial) {
            Chances p = values[s * islands + island];
            g = {weights[s] * (1 - 2 * p.second), weights[s] * (1 - 2 * p.first)};
        }
        for (u32 i = gather.first; i < gather.end; i++) {
            Chances share = shares[terms[i] * islands + island];
            g = {g.first + share.first, g.second + share.second};
        }
        if (gather.is_partial) {
            shares[gather.target * islands + island] = g;
        } else if (s > variable_count) {
            Operation op = ops[s];
            Product k = products[op.relaxed];
            Chances a = values[op.a * islands + island], b = values[op.b * islands + island];
            shares[2 * s * islands + island] = {g.first * (k.a + k.ab * b.first), g.second * (k.a + k.ab * b.second)};
            shares[(2 * s + 1) * islands + island] = {g.first * (k.b + k.ab * a.first), g.second * (k.b + k.ab * a.second)};
        } else if (s > 0) {
            grads[island * variable_count + s - 1] = g;
        }
    });
}

DEVICE float finite_or_zero(float x) { return __builtin_fabsf(x) <= __FLT_MAX__ ? x : 0; }

// steepest relies on floats that are not negative being in the order of their bits.
KERNEL steepest(Move* moves, u32 islands, const Chances* grads, u32 variable_count) {
    each(0, islands * variable_count, [&](u32 i) {
        Move& move = moves[i / variable_count];
        if (!move.is_wanted || !move.tied) return;
        __nvvm_atom_max_gen_i((int*)&move.steepest, __builtin_bit_cast(int, __builtin_fabsf(finite_or_zero(grads[i].first))));
    });
}

DEVICE void adam(const Move& move, float grad, float& p, float& mean, float& variance) {
    grad = clamp(finite_or_zero(grad) * move.per_ff, -1e9f, 1e9f);
    mean = 0.9f * (move.is_first ? 0 : mean) + 0.1f * grad;
    variance = 0.99f * (move.is_first ? 0 : variance) + 0.01f * grad * grad;
    p = clamp(p + move.rate * mean / (__builtin_sqrtf(variance) + 1e-9f), 0, 1);
}

KERNEL climb(const Move* moves, u32 islands, const Chances* grads, u32 variable_count, Chances* variables, Chances* means, Chances* variances) {
    each(0, islands * variable_count, [&](u32 i) {
        Move move = moves[i / variable_count];
        if (!move.is_wanted) return;
        Chances g = grads[i], &p = variables[i];
        if (!move.tied) {
            adam(move, g.first, p.first, means[i].first, variances[i].first);
            adam(move, g.second, p.second, means[i].second, variances[i].second);
        } else if (move.steepest > move.stall_slope) {
            float scale = move.first_slope > 0 ? move.first_slope : move.steepest;
            p.second = p.first = clamp(p.first + move.rate * finite_or_zero(g.first) / scale, 0, 1);
        }
    });
}

// threshold turns each island's variables into a pair, in the lane of its own number.
KERNEL threshold(const Move* moves, u32 islands, const Chances* variables, u32 variable_count, Lanes* signals, u32 words) {
    each(0, variable_count * words, [&](u32 item) {
        u32 variable = item / words, first_island = 64 * (item - variable * words);
        Lanes pairs{0, 0};
        for (u32 lane = 0; lane < 64 && first_island + lane < islands; lane++) {
            Chances p = variables[(first_island + lane) * variable_count + variable];
            pairs.first |= u64(p.first >= 0.5f) << lane;
            pairs.second |= u64((p.second >= 0.5f) ^ moves[first_island + lane].tied) << lane;
        }
        signals[words + item] = pairs;
    });
}

// propagate simulates 64 pairs in each of a signal's words.
KERNEL propagate(const u32* starts, u32 depth, u32 depths, const Operation* ops, Lanes* signals, u32 words) {
    each_depth(starts, depth, depths, 1, words, [&](u32 item) {
        u32 s = item / words, word = item - s * words;
        Operation op = ops[s];
        auto term = [&](u32 bit) { return -u64(op.terms >> bit & 1); };
        auto apply = [&](u64 a, u64 b) { return term(0) ^ term(1) & a ^ (term(2) ^ term(3) & a) & b; };
        Lanes a = signals[op.a * words + word], b = signals[op.b * words + word];
        signals[item] = {apply(a.first, b.first), apply(a.second, b.second)};
    });
}

// tally sums the capacitance that each pair toggles.
KERNEL tally(const Lanes* signals, u32 words, const float* weights, u32 count, double* partials, u32 parts, u32 pairs) {
    partial_sums(count, partials, parts, pairs, [&](u32 s, u32 pair) {
        Lanes l = signals[s * words + pair / 64];
        return (l.first ^ l.second) >> pair % 64 & 1 ? weights[s] : 0.0f;
    });
}
