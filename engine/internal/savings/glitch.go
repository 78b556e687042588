package savings

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/assumption"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim/timed"
	"diffpower/engine/internal/stats"
)

// A glitch starts at a gate whose inputs change at different times, and costs power
// there and in every gate that passes it on. Each cycle is simulated with delays.
// The extra toggles that a gate would have even with clean inputs start there; the
// rest are charged back to the inputs that glitch. So every glitch is counted once.

const (
	// Each job simulates cycles until it has evaluated so many gates, but no fewer
	// than fewestGlitchCycles.
	glitchBudget, fewestGlitchCycles = 1 << 19, 16
	// glitchJobs is fixed, so that sums do not depend on the number of threads.
	glitchJobs = 4
	// mostGlitchRows bounds the gates that are listed.
	mostGlitchRows = 50
)

// glitchTally sums up, by gate of a timed netlist, the glitches that start there.
type glitchTally struct {
	cycles      int
	toggles     []float32
	ownW, costW []float64 // on its own net, and in all
	// By input of each gate: the time of its last change, summed over the cycles in
	// which it changed and a glitch started, and the count of those.
	arrivalsPS, arrivals []float32
}

func newGlitchTally(n *timed.Netlist) *glitchTally {
	gates, inputs := len(n.Gates), len(n.Inputs)
	return &glitchTally{
		toggles: make([]float32, gates), ownW: make([]float64, gates), costW: make([]float64, gates),
		arrivalsPS: make([]float32, inputs), arrivals: make([]float32, inputs),
	}
}

func addTo[T float32 | float64](sums, more []T) {
	for i, value := range more {
		sums[i] += value
	}
}

func (t *glitchTally) add(other *glitchTally) {
	t.cycles += other.cycles
	addTo(t.toggles, other.toggles)
	addTo(t.ownW, other.ownW)
	addTo(t.costW, other.costW)
	addTo(t.arrivalsPS, other.arrivalsPS)
	addTo(t.arrivals, other.arrivals)
}

// glitches finds the gates at which the costliest glitches start.
func (f *Finder) glitches(ctx context.Context) (Advice, error) {
	n, err := f.TimedNetlist(false)
	if err != nil {
		// The other kinds of advice still stand.
		return Advice{Assumptions: []string{fmt.Sprintf("No glitch is listed: %v.", err)}}, nil
	}
	toggleW := make([]float64, n.Nodes())
	copy(toggleW, f.prices().toggleW)
	tallies := make([]*glitchTally, glitchJobs)
	parallel.For(f.Threads, glitchJobs, func(_, job int) {
		t := newGlitchTracer(f.workload, n, toggleW)
		tallies[job] = t.glitchTally
		for word := job; word < f.pairs()/64 && !t.hasDoneEnough(); word += glitchJobs {
			progress.Report(ctx, "tracing glitches", (float64(job)+float64(t.work)/glitchBudget)/glitchJobs)
			t.load(word)
			for lane := 0; lane < 64 && !t.hasDoneEnough() && ctx.Err() == nil; lane++ {
				t.trace(lane)
			}
		}
	})
	if err := ctx.Err(); err != nil {
		return Advice{}, err
	}
	tally := tallies[0]
	for _, other := range tallies[1:] {
		tally.add(other)
	}
	var savings []Saving
	for _, index := range stats.Top(len(n.Gates), mostGlitchRows, func(i int) float64 {
		if !n.Network.Is(n.Gates[i].Node, graph.Gate) {
			return 0
		}
		return tally.costW[i]
	}) {
		savings = append(savings, f.describeGlitch(n, tally, index))
	}
	return Advice{Savings: savings, Assumptions: []string{fmt.Sprintf(
		"A glitch's saving is all the power of the glitches that start at that gate, in a sample of %s %s. The power of the fix is not deducted.",
		input.Count(tally.cycles, "cycle"), assumption.Pulses(f.Analysis))}}, nil
}

func (f *Finder) describeGlitch(n *timed.Netlist, tally *glitchTally, index int) Saving {
	cycles := float64(tally.cycles)
	gate := &n.Gates[index]
	pin := f.Driver[gate.Node]
	s := Saving{Target: f.Netlist.PinName(pin), SavingW: tally.costW[index] / cycles, Pin: pin, Members: []design.PinID{pin}}
	s.Why = fmt.Sprintf("Glitches start at this %s, %.2g toggles a cycle, and %s of their cost is downstream.",
		f.Netlist.CellOf(f.Netlist.InstanceOf(pin)).Name, float64(tally.toggles[index])/cycles, percent(max(1-tally.ownW[index]/tally.costW[index], 0)))

	// Two inputs or more change in each glitch; the two that do most often are named.
	changes := tally.arrivals[gate.FirstInput:][:gate.Inputs]
	inputs := stats.Top(len(changes), 2, func(i int) float64 { return float64(changes[i]) })
	if len(inputs) < 2 {
		return s
	}
	arrivalPS := func(i int) float32 { return tally.arrivalsPS[int(gate.FirstInput)+i] / changes[i] }
	slices.SortFunc(inputs, func(a, b int) int { return cmp.Compare(arrivalPS(a), arrivalPS(b)) })
	names := f.InputNames(pin)
	early, late := names[inputs[0]], names[inputs[1]]
	s.Why += fmt.Sprintf(" In those cycles %s settles %.0f ps after %s, on average. Speed up the path to %s, or delay %s.%s",
		late, arrivalPS(inputs[1])-arrivalPS(inputs[0]), early, late, early, f.origins([]int32{f.circuit.Literals[gate.Node].Signal()}))
	return s
}
