package power

import (
	"context"
	"slices"
	"time"

	"diffpower/engine/internal/backend"
)

// budget makes a default simulation spend about the same work on any design.
// Small ones need the most cycles, since few nets average out their sampling error.
type budget struct {
	nodeCycles   int64
	fewest, most int
}

var (
	pairBudget = budget{nodeCycles: 1 << 33, fewest: 1 << 14, most: 1 << 18}
	// More cycles than that are simulated only while an answer still seems immediate.
	smallPairBudget  = budget{nodeCycles: 1 << 31, fewest: 1 << 14, most: 1 << 20}
	sequentialBudget = budget{nodeCycles: 1 << 27, fewest: 1 << 8, most: 1 << 16}
	timedBudget      = budget{nodeCycles: 1 << 26, fewest: 1 << 8, most: 1 << 16}
)

// DefaultCycles returns the length of the design's simulation, unless the user
// gives one.
func (d *Design) DefaultCycles(registers Registers) int {
	if registers != AssumeRegisters {
		return sequentialBudget.cycles(d)
	}
	return max(pairBudget.cycles(d), smallPairBudget.cycles(d))
}

// DefaultTimedCycles returns the length of a simulation with delays, likewise.
func (d *Design) DefaultTimedCycles() int { return timedBudget.cycles(d) }

func (b budget) cycles(d *Design) int {
	cycles := b.most
	for cycles > b.fewest && int64(cycles)*int64(d.Len()) > b.nodeCycles {
		cycles /= 2
	}
	return cycles
}

// MedianTimes runs the passes so many times, and returns the median time of each.
func MedianTimes(ctx context.Context, b backend.Backend, s Settings, runs int) (Times, error) {
	var forward, backward, simulate []time.Duration
	for range runs {
		t, err := RunPasses(ctx, b, s)
		if err != nil {
			return Times{}, err
		}
		forward = append(forward, t.Forward)
		backward = append(backward, t.Backward)
		simulate = append(simulate, t.Simulate)
	}
	return Times{Forward: median(forward), Backward: median(backward), Simulate: median(simulate), Cycles: s.Cycles, OnGPU: s.OnGPU}, nil
}

func median(times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[len(times)/2]
}
