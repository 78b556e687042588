package timed

import (
	"math"
	"slices"

	"diffpower/engine/internal/parallel"
)

// Sample tries new delays for a few gates on a Variant of each of some stimuli.
type Sample struct {
	*Netlist // a copy, with the delays that have been kept

	weights []Weight    // of one swing, by node
	runs    []sampleRun // by stimulus
	threads int

	retimed  []int32 // the gates of the present trial
	beforePS []PS    // their delays before it
	// Work counts the changes that trials have simulated.
	Work int64
}

type sampleRun struct {
	*Variant
	rise Weight // in the present trial
}

// NewSample takes over simulated waves of n, one for each stimulus. weights may
// leave out the nodes after the graph's.
func (n *Netlist) NewSample(simulated []*Waves, weights []Weight, threads int) *Sample {
	own := *n
	own.DelaysPS = slices.Clone(n.DelaysPS)
	s := &Sample{Netlist: &own, weights: weights, threads: max(threads, 1)}
	readers := n.Readers()
	for _, w := range simulated {
		w.Netlist = s.Netlist
		s.runs = append(s.runs, sampleRun{Variant: w.NewVariant(readers)})
	}
	return s
}

// Runs returns the number of stimuli.
func (s *Sample) Runs() int { return len(s.runs) }

// SetDelays gives a gate other delays for the present trial, once at most.
func (s *Sample) SetDelays(gate int, delaysPS []PS) {
	present := s.DelaysOf(&s.Gates[gate])
	if !slices.Equal(present, delaysPS) {
		s.retimed = append(s.retimed, int32(gate))
		s.beforePS = append(s.beforePS, present...)
		copy(present, delaysPS)
	}
}

// Simulate brings some of the stimuli up to the trial's delays, and returns by how
// much the cost of their swings rises. A trial takes each stimulus once at most.
func (s *Sample) Simulate(first, end int) (rise Weight) {
	if len(s.retimed) == 0 {
		return rise
	}
	runs := s.runs[first:end]
	parallel.For(s.threads, len(runs), func(_, i int) { s.simulate(&runs[i]) })
	for _, run := range runs {
		rise.Add(run.rise, 1)
		s.Work += int64(run.Work.Inputs + run.Work.Toggles)
	}
	return rise
}

func (s *Sample) simulate(run *sampleRun) {
	run.Work = Work{}
	for _, gate := range s.retimed {
		run.Schedule(gate)
	}
	run.Propagate(nil)
	var rise Weight
	for _, change := range run.Changed {
		if int(change.Node) < len(s.weights) {
			rise.Add(s.weights[change.Node], change.AddedSwings)
		}
	}
	run.rise = rise
}

// StandardError returns that of the rise over all stimuli, by one measure, if they
// are taken as drawn from a longer workload.
func (s *Sample) StandardError(measure int) float64 {
	if len(s.retimed) == 0 || len(s.runs) < 2 {
		return 0
	}
	sum, squares, n := 0.0, 0.0, float64(len(s.runs))
	for i := range s.runs {
		rise := float64(s.runs[i].rise[measure])
		sum += rise
		squares += rise * rise
	}
	return math.Sqrt(max(squares-sum*sum/n, 0) * n / (n - 1))
}

// Keep ends a trial that has simulated every stimulus, and keeps its delays.
func (s *Sample) Keep() {
	for _, run := range s.runs {
		run.Keep()
	}
	s.endTrial()
}

// Undo ends a trial, and puts back the delays and waves from before it.
func (s *Sample) Undo() {
	for _, run := range s.runs {
		run.Undo()
	}
	beforePS := s.beforePS
	for _, gate := range s.retimed {
		beforePS = beforePS[copy(s.DelaysOf(&s.Gates[gate]), beforePS):]
	}
	s.endTrial()
}

func (s *Sample) endTrial() {
	s.retimed = s.retimed[:0]
	s.beforePS = s.beforePS[:0]
}
