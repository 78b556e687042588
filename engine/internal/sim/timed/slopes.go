package timed

import "slices"

// Slopes finds how the cost of all swings changes with each delay and with the length of each
// ramp, by a backward pass over the changes that a simulation made. For the ramp rule it is the
// derivative, within mostGain. That does not see the jump where readers first see a pulse: their ramps
// up and down start after different delays, so even a pulse of no width can move them.
type Slopes struct {
	// These hold the sums over all stimuli. PerDelayPS is at SlopeIndex, and PerRampPS is by
	// node, and then by the level that the ramp moves toward.
	PerDelayPS []Weight
	PerRampPS  [][2]Weight

	netlist *Netlist
	weights []Weight // of one swing, by node

	windowPS, mostGain float32

	first    []int32        // by node: the place of its wave in changes
	changes  []changeSlopes // of all waves
	retracer retracer
}

// changeSlopes is what hangs on one change of a node.
type changeSlopes struct {
	perPS  Weight // the slope of the cost by its time
	caused Weight // the cost of the swings that follow from it
}

// Weight is a cost by each of two measures, which Slopes follows side by side.
type Weight [2]float32

// Add adds a multiple of another weight.
func (w *Weight) Add(other Weight, times float32) {
	w[0] += other[0] * times
	w[1] += other[1] * times
}

// NewSlopes returns slopes of 0. weights may leave out the nodes after the graph's.
func (n *Netlist) NewSlopes(weights []Weight) *Slopes {
	return &Slopes{
		PerDelayPS: make([]Weight, 4*len(n.Inputs)), PerRampPS: make([][2]Weight, n.Nodes()),
		netlist: n, weights: weights, windowPS: n.windowPS(), mostGain: mostGain, first: make([]int32, n.Nodes()),
	}
}

// SlopeIndex returns the place in PerDelayPS of the delay from an input of a gate, by the
// new levels of that input and of the output.
func (g *Gate) SlopeIndex(input int, in, out uint64) int {
	return (int(g.FirstInput)+input)<<2 | int(in<<1|out)
}

// Add adds the slopes of simulated waves.
func (s *Slopes) Add(w *Waves) {
	total := w.numberChanges(s.first)
	s.changes = slices.Grow(s.changes[:0], total)[:total]
	clear(s.changes)
	for i := len(s.netlist.Gates) - 1; i >= 0; i-- {
		g := &s.netlist.Gates[i]
		var own Weight
		if int(g.Node) < len(s.weights) {
			own = s.weights[g.Node]
		}
		s.retracer.startIn(w, g)
		flips, outputs := s.retracer.finish(), s.changes[s.first[g.Node]:][:w.Of(g.Node).Toggles()]
		switch {
		case len(flips) == 0:
		case g.Ramps:
			s.passBackRamps(g, flips, own, outputs)
		default:
			s.passBackInertia(g, flips, own, outputs)
		}
	}
}

// Merge adds the sums of other slopes of the same netlist.
func (s *Slopes) Merge(other *Slopes) {
	for i, slope := range other.PerDelayPS {
		s.PerDelayPS[i].Add(slope, 1)
	}
	for node, slopes := range other.PerRampPS {
		s.PerRampPS[node][0].Add(slopes[0], 1)
		s.PerRampPS[node][1].Add(slopes[1], 1)
	}
}

// passToCause hands the slope by the time at which a flip is due to its delay and its input's change.
func (s *Slopes) passToCause(g *Gate, f *Flip, perPS Weight) {
	s.PerDelayPS[g.SlopeIndex(int(f.input), f.Vector>>f.input&1, uint64(f.toward))].Add(perPS, 1)
	s.causeOf(g, f).perPS.Add(perPS, 1)
}

// causeOf returns the change of the input whose delay a flip takes.
func (s *Slopes) causeOf(g *Gate, f *Flip) *changeSlopes {
	return &s.changes[s.first[s.netlist.InputsOf(g)[f.input]]+f.inputChange]
}

// passBackRamps goes from a gate's last ramp to its first. Levels are shares of the supply here.
func (s *Slopes) passBackRamps(g *Gate, flips []Flip, own Weight, outputs []changeSlopes) {
	ramps, perRampPS := g.ramps(s.netlist.DelaysOf(g)), &s.PerRampPS[g.Node]
	passStart := func(f *Flip, perStartPS Weight) {
		s.passToCause(g, f, perStartPS)
		perRampPS[f.toward].Add(perStartPS, -0.5)
	}
	var perTo, perEndPS Weight // by the level that a ramp reaches, and the start of the next
	for i := len(flips) - 1; i >= 0; i-- {
		f := &flips[i]
		sign, lengthPS := 2*float32(f.toward)-1, float32(ramps.lengthPS(uint64(f.toward)))
		var perFrom, perStartPS Weight
		perTo.Add(own, sign)
		perFrom.Add(own, -sign)
		if isCutShort := f.To != Swing(f.toward)*FullSwing; isCutShort {
			perFrom.Add(perTo, 1)
			perEndPS.Add(perTo, sign/lengthPS)
			perStartPS.Add(perTo, -sign/lengthPS)
			perRampPS[f.toward].Add(perTo, -sign*f.Swings()/lengthPS)
		}
		caused := &s.causeOf(g, f).caused
		caused.Add(own, f.Swings())
		if f.CrossingPS != End {
			output := &outputs[len(outputs)-1]
			outputs = outputs[:len(outputs)-1]
			caused.Add(output.caused, 1)
			perCrossingPS := s.bounded(output, own, ramps)
			perStartPS.Add(perCrossingPS, 1)
			perFrom.Add(perCrossingPS, -sign*lengthPS)
			perRampPS[f.toward].Add(perCrossingPS, sign*float32(halfSwing-f.From)/float32(FullSwing))
		}
		switch {
		case i+1 == len(flips):
		case flips[i+1].StartPS == f.StartPS: // the next had to wait for this one
			perStartPS.Add(perEndPS, 1)
		default:
			passStart(&flips[i+1], perEndPS)
		}
		perTo, perEndPS = perFrom, perStartPS
	}
	passStart(&flips[0], perEndPS)
}

// mostGain bounds the slope by a change's time, in the change's worth per ramp. Each gate that a pulse
// barely passes multiplies its slope. Deep in a multiplier a few are then thousands of times the rest,
// although they hold for much less than a ps. From 4 to 16, the sums match differences over 5 ps about equally well.
const mostGain = 8

func (s *Slopes) bounded(change *changeSlopes, own Weight, r *ramps) (perPS Weight) {
	meanRampPS := float32(r[0]+r[1]) / 2
	for measure, slope := range change.perPS {
		worth := change.caused[measure] + own[measure]
		most := s.mostGain * max(worth, -worth) / meanRampPS
		perPS[measure] = min(max(slope, -most), most)
	}
	return perPS
}
