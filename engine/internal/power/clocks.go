package power

import (
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
)

// propagateClocks fills in sp and tr for the clock network, given sp for the
// enables. A clock passes a gate as often as the other inputs let it.
func (d *Design) propagateClocks(w *Workload, sp, tr []float32) {
	set := func(node graph.NodeID, s logic.Signal) {
		if w.Origin[node] != Clocked {
			s = w.signal(node)
		}
		sp[node] = float32(s.SP)
		tr[node] = float32(s.TR)
	}
	roots := map[graph.NodeID]logic.Signal{}
	for _, root := range d.Clocks.Roots {
		// Of several clocks on one pin, the fastest costs most.
		if s := d.rootSignal(root); s.TR > roots[root.Node].TR {
			roots[root.Node] = s
			set(root.Node, s)
		}
	}
	var passer clockPasser
	for _, gate := range d.Clocks.Gates {
		set(gate.Node, passer.pass(d, gate, sp, tr))
	}
}

// clockPasser finds the activity of gates that a clock reaches.
type clockPasser struct {
	machine logic.Machine
	inputs  []logic.Signal
}

func (p *clockPasser) pass(d *Design, gate graph.ClockGate, sp, tr []float32) logic.Signal {
	p.inputs = p.inputs[:0]
	for _, input := range gate.Inputs {
		p.inputs = append(p.inputs, logic.Signal{SP: float64(sp[input])})
	}
	out := p.machine.Forward(gate.Program, p.inputs)
	fastest := 0.0
	for i, input := range gate.Inputs {
		if d.Kind[input] == graph.Clock || !gate.FeedsClockPin {
			follows, opposes := p.machine.Sensitivity(gate.Program, p.inputs, i)
			out.TR += float64(tr[input]) * (follows + opposes)
			fastest = max(fastest, float64(tr[input]))
		}
	}
	out.TR = min(out.TR, fastest)
	return out
}

// passClocksToData corrects the gates that read a clock as data, after a simulation of
// pairs of cycles, in which a clock toggles only once. Their rates become known to b.
func (a *Analysis) passClocksToData(b backend.Backend) error {
	if len(a.Clocks.DataGates) == 0 {
		return nil
	}
	a.Workload = a.Workload.clone()
	w := a.Workload
	sp, tr := slices.Clone(a.SP), slices.Clone(a.SimTR)
	for node, given := range w.TR {
		if given != backend.Unknown {
			sp[node], tr[node] = w.SP[node], given
		}
	}
	a.propagateClocks(w, sp, tr)
	var passer clockPasser
	for _, node := range a.Clocks.DataGates {
		if a.isComputed(node) {
			gate := graph.ClockGate{Node: node, Program: a.Program(node), Inputs: a.Inputs(node)}
			w.set(node, passer.pass(a.Design, gate, sp, tr), Propagated)
			sp[node], tr[node] = w.SP[node], w.TR[node]
			a.SP[node], a.SimTR[node] = sp[node], tr[node]
		}
	}
	return b.Write(backend.KnownTR, 0, w.TR)
}

func (d *Design) rootSignal(root graph.ClockRoot) logic.Signal {
	if root.Clock == nil {
		return logic.Signal{SP: 0.5, TR: 2}
	}
	periods := d.BasePeriodNS() / root.Clock.PeriodNS
	return complementIf(root.Inverted, logic.Signal{SP: root.Clock.Duty(), TR: float64(len(root.Clock.EdgesNS)) * periods})
}
