package timed

import "slices"

// Under the inertial rule a pulse of a gate's function reaches the output if it outlasts the
// delay. The count of toggles is a step function of that difference, so Slopes spreads each step
// over a window. A pulse near its step passes a slope to the gate's delay and to the times of
// the two input changes that bound it. It is worth its own two toggles and all that they cause downstream.

// windowPS returns how far each step is spread to either side: the median delay, which is about
// as much as a swap changes one by. With ramps it is 0, as only wires and clocks have steps then.
func (n *Netlist) windowPS() float32 {
	const samples, leastPS = 10_000, 2
	if n.LongestRampPS > 0 {
		return 0
	}
	var delaysPS []PS
	for i := 0; i < len(n.Gates); i += 1 + len(n.Gates)/samples {
		if g := &n.Gates[i]; g.Inputs > 1 { // wires and buffers make no glitches
			delaysPS = append(delaysPS, n.DelaysOf(g)...)
		}
	}
	if len(delaysPS) == 0 {
		return leastPS
	}
	slices.Sort(delaysPS)
	return float32(max(delaysPS[len(delaysPS)/2], leastPS))
}

// passBackInertia hands what hangs on a gate's changes to their causes.
func (s *Slopes) passBackInertia(g *Gate, flips []Flip, own Weight, outputs []changeSlopes) {
	typical := own // of one change, for the pulses that did not come to be
	for i := range outputs {
		typical.Add(outputs[i].caused, 1/float32(len(outputs)))
	}
	var lastKept *Flip
	kept := 0
	for i := range flips {
		f := &flips[i]
		var worth Weight
		switch {
		case f.cancels:
			worth.Add(typical, 2)
			s.passBackStep(g, &flips[i-1], f, worth)
		case lastKept == nil:
		case f.CrossingPS == End: // it ends a pulse, but the next flip cancels it
			worth.Add(typical, 2)
			s.passBackStep(g, lastKept, f, worth)
		default:
			worth.Add(own, 2)
			worth.Add(outputs[kept-1].caused, 1)
			worth.Add(outputs[kept].caused, 1)
			s.passBackStep(g, lastKept, f, worth)
		}
		if f.CrossingPS != End {
			s.passToCause(g, f, outputs[kept].perPS)
			s.causeOf(g, f).caused.Add(outputs[kept].caused, 1)
			s.causeOf(g, f).caused.Add(own, 1)
			lastKept = f
			kept++
		}
	}
}

// passBackStep passes on the slope of a pulse's step, if that is within the window.
func (s *Slopes) passBackStep(g *Gate, start, end *Flip, worth Weight) {
	marginPS := int64(end.TimePS) - start.StartPS
	if offPS := float32(max(marginPS, -marginPS)); offPS < s.windowPS {
		var perPS Weight
		perPS.Add(worth, (1-offPS/s.windowPS)/s.windowPS)
		s.causeOf(g, end).perPS.Add(perPS, 1)
		s.passToCause(g, start, Weight{-perPS[0], -perPS[1]})
	}
}
