package timed

import "slices"

// Slopes finds how the cost of all toggles changes with each delay, by a backward
// pass over the changes that a simulation made.
//
// A pulse of a gate's function reaches the output if it outlasts the delay. The
// count of toggles is therefore a step function of that difference, and Slopes
// spreads each step over a window. A pulse near its step passes a slope to the
// gate's delay and to the times of the two input changes that bound it; those pass
// it on to the delays and changes that caused them. A pulse is worth its own two
// toggles and all that they cause downstream.
type Slopes struct {
	// PerPS holds the sums over all stimuli, at SlopeIndex.
	PerPS []Weight

	netlist  *Netlist
	weights  []Weight // of one toggle, by node
	windowPS float32

	first   []int32        // by node: the place of its wave in changes
	changes []changeSlopes // of all waves
	causes  []cause        // of the present gate's changes
	near    []nearPulse    // of the present gate
	flips   flipFinder
}

// Weight is a cost by each of two measures, which Slopes follows side by side.
type Weight [2]float32

func (w *Weight) add(other Weight, times float32) {
	w[0] += other[0] * times
	w[1] += other[1] * times
}

// changeSlopes is what hangs on one change of a node.
type changeSlopes struct {
	caused Weight // the cost of the changes that follow from it
	perPS  Weight // the slope of the cost by its time
}

// cause ties a scheduled change of an output to the input change and the delay behind it.
type cause struct {
	duePS         PS
	change, delay int32 // in changes and in PerPS
}

// nearPulse is a pulse that only just passed, or only just failed to.
type nearPulse struct {
	start, end cause
	density    float32 // of the window at the pulse's margin, per ps
	output     int     // the place of its first change among the output's, if it passed
}

const filtered = -1

// NewSlopes returns slopes of 0. weights may leave out the nodes after the graph's.
// windowPS is how far each step is spread to either side.
func (n *Netlist) NewSlopes(weights []Weight, windowPS float32) *Slopes {
	return &Slopes{PerPS: make([]Weight, 4*len(n.Inputs)), netlist: n, weights: weights, windowPS: windowPS, first: make([]int32, n.Nodes())}
}

// SlopeIndex returns the place in PerPS of the delay from an input of a gate, by the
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
		s.retrace(w, g)
		s.passBack(g)
	}
}

// retrace repeats a gate's simulation, and notes the cause of each change.
func (s *Slopes) retrace(w *Waves, g *Gate) {
	nodes, flips := s.netlist.InputsOf(g), &s.flips
	flips.startIn(w, g)
	s.causes = s.causes[:0]
	s.near = s.near[:0]
	var rule inertial
	for flips.next() {
		input := flips.input
		next := cause{
			duePS:  flips.t + flips.delayPS,
			change: s.first[nodes[input]] + flips.cursors[input].taken - 1,
			delay:  int32(g.SlopeIndex(input, flips.vector>>input&1, flips.level)),
		}
		rule = rule.after(uint64(flips.t), uint64(flips.delayPS))
		if last := len(s.causes) - 1; last >= 0 {
			pulse := nearPulse{start: s.causes[last], end: next, output: last}
			if int(rule.changes) == last {
				pulse.output = filtered
			}
			s.noteIfNear(pulse, flips.t)
		}
		s.causes = append(s.causes, next)[:rule.changes]
	}
}

// noteIfNear takes a pulse of the function that ends at time t.
func (s *Slopes) noteIfNear(pulse nearPulse, t PS) {
	if offPS := float32(max(t, pulse.start.duePS) - min(t, pulse.start.duePS)); offPS < s.windowPS {
		pulse.density = (1 - offPS/s.windowPS) / s.windowPS
		s.near = append(s.near, pulse)
	}
}

// passBack hands what hangs on a gate's changes to their causes.
func (s *Slopes) passBack(g *Gate) {
	var own Weight
	if int(g.Node) < len(s.weights) {
		own = s.weights[g.Node]
	}
	outputs := s.changes[s.first[g.Node]:][:len(s.causes)]
	typical := own // of one change, for the pulses that did not come to be
	for i, c := range s.causes {
		typical.add(outputs[i].caused, 1/float32(len(outputs)))
		s.changes[c.change].caused.add(outputs[i].caused, 1)
		s.changes[c.change].caused.add(own, 1)
		s.changes[c.change].perPS.add(outputs[i].perPS, 1)
		s.PerPS[c.delay].add(outputs[i].perPS, 1)
	}
	for _, pulse := range s.near {
		var worth Weight
		if survives := pulse.output != filtered && pulse.output+1 < len(outputs) && s.causes[pulse.output+1] == pulse.end; survives {
			worth.add(own, 2)
			worth.add(outputs[pulse.output].caused, 1)
			worth.add(outputs[pulse.output+1].caused, 1)
		} else {
			worth.add(typical, 2)
		}
		s.changes[pulse.end.change].perPS.add(worth, pulse.density)
		s.changes[pulse.start.change].perPS.add(worth, -pulse.density)
		s.PerPS[pulse.start.delay].add(worth, -pulse.density)
	}
}
