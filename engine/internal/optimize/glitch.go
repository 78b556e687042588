package optimize

import (
	"cmp"
	"context"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	cellpower "diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/sim/timed"
)

// glitchModel follows what moves do to glitches, on a sample of the workload.
// The gradient points to moves that may pay, and the sample measures them.
type glitchModel struct {
	// gradients say how switching power and total power change with each delay, slew and load.
	gradients [2]*delay.Gradient
	sample    *timed.Sample
	isWhole   bool         // the sample is all of the workload
	delays    timed.Delays // the present ones
	roomPS    []timed.PS
}

// inertialTrust is the share of what the inertial rule's gradient says that a whole swap is expected
// to gain, as that one is only a smeared step.
const inertialTrust = 0.5

// The sample has about this many cycles times nodes, within these bounds.
const sampledNodeCycles, leastSampledCycles, mostSampledCycles = 12_000_000, 32, 4_096

// UseGlitches makes later trials under an analysis include the change in its
// glitches. It does nothing for an analysis without them.
func (s *Sizer) UseGlitches(ctx context.Context, a *power.Analysis) error {
	s.useActivity(a)
	if s.glitches != nil || !hasGlitches(a) {
		return nil
	}
	// Random stimuli are drawn anew. Moves that fit the luck of the analysis's own
	// would make it show a saving that other stimuli do not.
	sampled := *a
	if !s.isAnalysed(a) {
		sampled.Design = Apply(s.design, s.Moves)
	}
	if a.Replayed == nil {
		sampled.Seed += 1 + uint64(len(s.Moves))
	}
	cycles := min(max(sampledNodeCycles/a.Len(), leastSampledCycles), mostSampledCycles)
	netlist, stimuli, err := sampled.Stimuli(ctx, cycles)
	if err != nil {
		return err
	}
	weights := toggleWeights(a, stimuli)
	waves, slopes, err := simulateWithSlopes(ctx, a.Threads, netlist, stimuli, weights)
	if err != nil {
		return err
	}
	m := &glitchModel{sample: netlist.NewSample(waves, weights, a.Threads), delays: timed.Delays{Calculator: s.delays(), Annotation: a.Constraints.SDF, Ramps: a.Ramps}}
	m.isWhole = a.Replayed != nil && cycles >= int(a.Replayed.Timeline.Cycles)
	if m.delays.Annotation != nil {
		m.delays.Baseline = s.design.Calculator()
	}
	for measure := range m.gradients {
		m.gradients[measure] = s.delays().Backward(s.byEdge(netlist, slopes, measure), s.bySlew(netlist, slopes, measure))
	}
	s.glitches = m
	clear(s.legalities)
	return nil
}

// hasGlitches reports whether delays can change any net's activity in an analysis.
func hasGlitches(a *power.Analysis) bool {
	for node := graph.NodeID(0); a.Glitches && int(node) < a.Len(); node++ {
		if a.FollowsDelays(node) {
			return true
		}
	}
	return false
}

// simulateWithSlopes returns the waves of each stimulus, and the slopes of the weights' sum.
func simulateWithSlopes(ctx context.Context, threads int, netlist *timed.Netlist, stimuli []*timed.Stimulus, weights []timed.Weight) ([]*timed.Waves, *timed.Slopes, error) {
	waves := make([]*timed.Waves, len(stimuli))

	// The stimuli are dealt into a fixed number of parts, so that the sums do not
	// depend on the number of threads.
	parts := make([]*timed.Slopes, min(max(len(stimuli), 1), 4))
	errs := make([]error, len(parts))
	parallel.For(threads, len(parts), func(_, part int) {
		parts[part] = netlist.NewSlopes(weights)
		for i := part; i < len(stimuli) && errs[part] == nil; i += len(parts) {
			waves[i] = netlist.NewWaves()
			errs[part] = cmp.Or(ctx.Err(), waves[i].Simulate(stimuli[i]))
			if errs[part] == nil {
				parts[part].Add(waves[i])
			}
		}
	})
	for _, part := range parts[1:] {
		parts[0].Merge(part)
	}
	return waves, parts[0], cmp.Or(errs...)
}

// toggleWeights returns the switching and the total power that one more toggle
// of each node would add, if the stimuli were the whole workload.
func toggleWeights(a *power.Analysis, stimuli []*timed.Stimulus) []timed.Weight {
	frames := 0
	for _, stimulus := range stimuli {
		frames += stimulus.Frames
	}
	wattsPerFJ := float32(a.Watts(1) / float64(max(frames, 1)))
	internalFJ := cellpower.NewModel(a.Design).ToggleEnergiesFJ(a.Design)
	weights := make([]timed.Weight, a.Len())
	for node := range graph.NodeID(a.Len()) {
		if a.FollowsDelays(node) {
			weights[node] = timed.Weight{a.ToggleFJ[node] * wattsPerFJ, (a.ToggleFJ[node] + internalFJ[node]) * wattsPerFJ}
		}
	}
	return weights
}

const psPerNS = 1000

// bySlew moves the slopes of one measure from the ramps to the slews that set their lengths.
func (s *Sizer) bySlew(netlist *timed.Netlist, slopes *timed.Slopes, measure int) []delay.Pair {
	delays := s.delays()
	perNS := make([]delay.Pair, delays.Vertices())
	for i := range netlist.Gates {
		g := &netlist.Gates[i]
		if !g.Ramps {
			continue
		}
		driver := s.design.Driver[g.Node]
		rampsPerSlew := timed.RampsPerSlew(delays.Cell(delays.Netlist.InstanceOf(driver)))
		for _, t := range design.Transitions {
			perNS[delays.VertexAt(driver)][t] += slopes.PerRampPS[g.Node][valueAfter(t)][measure] * rampsPerSlew[t] * psPerNS
		}
	}
	return perNS
}

// byEdge moves the slopes of one measure from the simulated gates to the edges of
// the delay calculator.
func (s *Sizer) byEdge(netlist *timed.Netlist, slopes *timed.Slopes, measure int) []delay.Matrix {
	delays := s.delays()
	perNS := make([]delay.Matrix, len(delays.Edges))
	for i := range delays.Edges {
		e := &delays.Edges[i]
		if e.Instance == delay.NoInstance {
			continue
		}
		gate, simulated := netlist.GateAt(s.design.PinNode[delays.DriverOf(e)])
		if !simulated {
			continue
		}
		g, kind := &netlist.Gates[gate], delays.ArcSetOf(e).Kind
		input := slices.IndexFunc(netlist.InputsOf(g), func(node graph.NodeID) bool {
			if kind.IsClocked() { // the simulation puts this delay after the stored bit
				_, isStoredBit := netlist.Network.RegisterAt(node)
				return isStoredBit
			}
			return netlist.Driver(node) == s.design.PinNode[e.Pin]
		})
		if input < 0 {
			continue
		}
		for _, out := range design.Transitions {
			for _, in := range design.Transitions {
				slope := slopes.PerDelayPS[g.SlopeIndex(input, valueAfter(in), valueAfter(out))][measure] * psPerNS
				if kind.IsClocked() {
					in = kind.Trigger()
				}
				perNS[i][out][in] += slope
			}
		}
	}
	return perNS
}

func valueAfter(t design.Transition) uint64 {
	if t == design.Rise {
		return 1
	}
	return 0
}

// glitchSaving returns the power of glitches that a move would remove, to first
// order: by its own delays, the slews that it drives and the loads that it makes.
func (e *estimator) glitchSaving(m Move, loads []loadChange) Saving {
	e.preview.Try(m.Instance, m.Cell)
	var riseW timed.Weight
	for measure, gradient := range e.glitches.gradients {
		riseW[measure] = e.preview.Along(gradient)
		for _, load := range loads {
			riseW[measure] += gradient.PerLoadFF[e.delays().VertexOf(load.net)] * load.ff
		}
	}
	if !e.glitches.delays.Ramps {
		return savingOf(riseW, inertialTrust)
	}
	return savingOf(riseW, 1)
}

func savingOf(riseW timed.Weight, times float64) Saving {
	return Saving{SwitchingW: -times * float64(riseW[0]), TotalW: -times * float64(riseW[1])}
}

// startTrial gives the sample the delays that the last update of the calculator changed.
func (s *Sizer) startTrial() {
	m, delays := s.glitches, s.delays()
	for _, v := range delays.Changes.Retimed[design.Late] {
		if gate, simulated := m.sample.GateAt(s.design.NetNode[delays.NetOf(v)]); simulated {
			m.roomPS = m.sample.Retimed(&m.sample.Gates[gate], m.delays, m.roomPS[:0])
			m.sample.SetDelays(gate, m.roomPS)
		}
	}
}

// finishTrial simulates the trial's cones, and adds the change in glitches to a
// saving at fixed activity. If it may give up, it does so as soon as a part of the
// sample shows a loss. It reports false for a loss, or a gain that may be luck.
func (s *Sizer) finishTrial(fixed Saving, mayGiveUp bool) (saving Saving, pays bool) {
	sample := s.glitches.sample
	var riseW timed.Weight
	done := 0
	for _, parts := range [...]int{8, 3, 1} {
		end := (sample.Runs() + parts - 1) / parts
		more := sample.Simulate(done, end)
		riseW = timed.Weight{riseW[0] + more[0], riseW[1] + more[1]}
		done = end
		saving = savingOf(riseW, float64(sample.Runs())/float64(max(done, 1)))
		saving.add(fixed)
		if mayGiveUp && s.objectiveW(saving) <= 0 {
			return saving, false
		}
	}
	doubtW := 0.0
	if !s.glitches.isWhole {
		doubtW = s.objectiveW(Saving{sample.StandardError(0), sample.StandardError(1)})
	}
	return saving, s.objectiveW(saving) > doubtW
}
