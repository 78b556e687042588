package optimize

import (
	"context"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	cellpower "diffpower/engine/internal/power/cell"
)

// powerTable holds what each variant of each instance would take, at the loads and
// slews of a recent sweep.
type powerTable struct {
	variants     []variant // by instance, and then as in its family
	firstVariant []int32   // by instance, with one more at the end
	// slopes is, by pin, how the cell's power rises with an input's slew or an output's load.
	slopes   []float32
	presentW []float64 // by instance: internal and leakage power
}

func newPowerTable(families []*family, pins int) powerTable {
	firstVariant := make([]int32, len(families)+1)
	for id, f := range families {
		firstVariant[id+1] = firstVariant[id]
		if f != nil {
			firstVariant[id+1] += int32(len(f.cells))
		}
	}
	return powerTable{make([]variant, firstVariant[len(families)]), firstVariant, make([]float32, pins), make([]float64, len(families))}
}

type variant struct {
	// powerW is that of the cell and of switching its pins, less that of the cell which the instance had then.
	powerW float32
	// relativeDelay is in proportion to its priced delay when it was last tried, or 0 if it was not.
	relativeDelay float32
}

func (p *powerTable) of(id design.InstanceID) []variant {
	return p.variants[p.firstVariant[id]:p.firstVariant[id+1]]
}

// cheapest returns an instance's variant of least power.
func (p *powerTable) cheapest(id design.InstanceID) (best int32) {
	variants := p.of(id)
	for k := range variants {
		if variants[k].powerW < variants[best].powerW {
			best = int32(k)
		}
	}
	return best
}

// cellShare returns how much internal and leakage power count. Where switching power is the
// objective they still count a little, or every cell would get the lowest threshold voltage.
func (r *relaxation) cellShare() float64 {
	if r.rules.Objective == SwitchingPower {
		return 0.05
	}
	return 1
}

// measurePower returns the present power, at fixed activity. It also
// renews the table for the instances that renew picks.
func (r *relaxation) measurePower(ctx context.Context, renew func(id int) bool) (p Saving, err error) {
	err = r.estimateEach(ctx, r.analysis, len(r.cells), func(e *estimator, i int) {
		id := design.InstanceID(i)
		e.power.Select(e.analysis, id)
		r.table.presentW[id] = e.power.CellW(e.cells[id])
		if renew(i) {
			r.tabulate(e, id)
		}
	})
	for net, pinsFF := range r.pinsFF {
		if node := r.design.NetNode[net]; node >= 0 {
			loadFF := max(pinsFF[0], pinsFF[1]) + r.design.Constraints.WireLoadFF(design.NetID(net))
			p.SwitchingW += loadFF * r.analysis.LoadGradientW(node)
		}
	}
	p.TotalW = p.SwitchingW
	for _, cellW := range r.table.presentW {
		p.TotalW += cellW
	}
	return p, err
}

// tabulate fills in the table for the instance that an estimator has selected.
func (r *relaxation) tabulate(e *estimator, id design.InstanceID) {
	present, share := e.cells[id], r.cellShare()
	variants := r.table.of(id)
	for k := range variants {
		cell := r.families[id].cells[k]
		e.loads = e.appendLoadChanges(e.loads[:0], Move{id, cell})
		variants[k] = variant{powerW: float32(share*(e.power.CellW(cell)-r.table.presentW[id]) - switchingSavedW(e.analysis, e.loads))}
	}
	slopes := r.table.slopes[e.design.Netlist.Instances[id].FirstPin:]
	for i, net := range e.netsOf(id) {
		if net == design.NoNet {
			continue
		}
		change := cellpower.NetChange{Net: net}
		by := step(e.delays().LoadsFF(net, design.Late), leastLoadStepFF)
		if present.Pins[i].Direction == design.Input {
			by = step(e.delays().SlewsNS(net, design.Late), leastSlewStepNS)
			change.SlewNS = delay.Pair{by, by}
		} else {
			change.LoadFF = by
		}
		e.changes = append(e.changes[:0], change)
		slopes[i] = float32(share*e.power.ChangeW(present, e.changes)) / by
	}
}

// leastPowerW returns what the gates would take as their cheapest variants, given a
// fresh table. It leaves registers out, whose clock power says nothing of what speed costs.
func (r *relaxation) leastPowerW() (sumW float64) {
	for id := range design.InstanceID(len(r.cells)) {
		if r.families[id] == nil || len(r.cells[id].States) > 0 {
			continue
		}
		cheapest := r.table.of(id)[r.table.cheapest(id)]
		sumW += r.cellShare()*r.table.presentW[id] + r.pinsW(r.analysis, id) + float64(cheapest.powerW)
	}
	return sumW
}

// readPowerSlopes starts a net's slopes of cost with those of the cells' power.
func (r *relaxation) readPowerSlopes(t *localTimer, v delay.Vertex) {
	n := &t.nets[v]
	n.costPerSlewNS, n.powerPerFF = delay.Pair{}, 0
	if t != r.locals[0] {
		return
	}
	for _, pin := range t.delays.PinsOn(t.delays.NetOf(v)) {
		switch slope := r.table.slopes[pin]; {
		case slope == 0:
		case t.delays.CellPin(pin).Direction == design.Input:
			n.costPerSlewNS = plus(n.costPerSlewNS, slope/2)
		default:
			n.powerPerFF += slope
		}
	}
}
