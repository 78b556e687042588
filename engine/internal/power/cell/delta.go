package cell

import (
	"cmp"
	"slices"
	"sort"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

// DeltaPower finds how one instance's internal and leakage power would change
// with its cell, its loads and its slews. It is not safe for concurrent use.
type DeltaPower struct {
	model Model // for its delays
	cells map[*design.Cell]*cellModel

	analysis      *power.Analysis
	before, after pinState
}

// NewDeltaPower returns a DeltaPower that starts from a calculator's present
// loads and slews.
func NewDeltaPower(delays *delay.Calculator) *DeltaPower {
	return &DeltaPower{model: Model{Delays: delays}, cells: map[*design.Cell]*cellModel{}}
}

// NewDeltaPower returns a DeltaPower for the model's design.
func (m *Model) NewDeltaPower() *DeltaPower { return NewDeltaPower(m.Delays) }

// NetChange is a difference from a net's present slews and load.
type NetChange struct {
	Net    design.NetID
	SlewNS delay.Pair
	LoadFF float32
}

// MergeChanges sorts changes by net, and adds up those of one net.
func MergeChanges(changes []NetChange) []NetChange {
	slices.SortFunc(changes, func(x, y NetChange) int { return cmp.Compare(x.Net, y.Net) })
	merged := changes[:0]
	for _, change := range changes {
		if len(merged) == 0 || merged[len(merged)-1].Net != change.Net {
			merged = append(merged, change)
			continue
		}
		last := &merged[len(merged)-1]
		last.SlewNS = sum(last.SlewNS, change.SlewNS)
		last.LoadFF += change.LoadFF
	}
	return merged
}

func sum(a, b delay.Pair) delay.Pair { return delay.Pair{a[0] + b[0], a[1] + b[1]} }

// Select says which instance, under which activity, the next calls are about.
func (p *DeltaPower) Select(a *power.Analysis, id design.InstanceID) {
	inst := a.Netlist.Instances[id]
	p.analysis = a
	p.model.load(&p.before, a, inst)
	pins := a.Netlist.Cells[inst.Cell].Pins
	for i, net := range a.Netlist.PinNet[inst.FirstPin:][:len(pins)] {
		if pins[i].Direction != design.Input && net != design.NoNet {
			loadsFF := p.model.Delays.LoadsFF(net, design.Late)
			p.before.loadFF[i] = float64(max(loadsFF[design.Rise], loadsFF[design.Fall]))
		}
	}
}

// CellW returns the instance's power with a cell whose pins are in the same order.
func (p *DeltaPower) CellW(cell *design.Cell) float64 {
	own := p.compiled(cell).price(p.analysis, &p.before)
	return own.InternalW + own.LeakageW
}

// ChangeW returns by how much merged changes would raise CellW.
func (p *DeltaPower) ChangeW(cell *design.Cell, changes []NetChange) float64 {
	present, changed := &p.before, &p.after
	changed.levels, changed.tr, changed.shared = present.levels, present.tr, present.shared
	changed.slews = append(changed.slews[:0], present.slews...)
	changed.loadFF = append(changed.loadFF[:0], present.loadFF...)
	for i, net := range p.analysis.Netlist.PinNet[present.firstPin:][:len(cell.Pins)] {
		at := sort.Search(len(changes), func(k int) bool { return changes[k].Net >= net }) // unlike BinarySearchFunc, it is inlined
		if at == len(changes) || changes[at].Net != net {
			continue
		}
		if cell.Pins[i].Direction != design.Input {
			changed.loadFF[i] += float64(changes[at].LoadFF)
		}
		if !p.model.Delays.IsIdealClock(present.firstPin + design.PinID(i)) {
			changed.slews[i] = sum(changed.slews[i], changes[at].SlewNS)
		}
	}
	return p.analysis.Watts(p.compiled(cell).changeFJ(present, changed))
}

func (p *DeltaPower) compiled(cell *design.Cell) *cellModel {
	model := p.cells[cell]
	if model == nil {
		model = new(compile(cell))
		p.cells[cell] = model
	}
	return model
}

// changeFJ is the difference of internalFJ under one activity. It looks up only
// the tables whose transition time or load has moved, which are usually few.
func (m *cellModel) changeFJ(was, now *pinState) (sum float64) {
	for i := range m.own {
		if term := &m.own[i]; term.moved(was, now) {
			sum += term.rate(now) * (term.meanFJ(now) - term.meanFJ(was))
		}
	}
	for i := range m.outputs {
		output := &m.outputs[i]
		weighted, weights := 0.0, 0.0
		for k := range output.terms {
			term := &output.terms[k]
			weight := term.rate(now)
			weights += weight
			if term.moved(was, now) {
				weighted += weight * (term.meanFJ(now) - term.meanFJ(was))
			}
		}
		if weights > 0 {
			sum += output.toggles(now) * weighted / weights
		}
	}
	return sum
}

// moved reports whether the term's tables are read at different points in two states.
func (t *energyTerm) moved(was, now *pinState) bool {
	return was.slews[t.pin] != now.slews[t.pin] || was.loadFF[t.output] != now.loadFF[t.output] ||
		t.otherOutput >= 0 && was.loadFF[t.otherOutput] != now.loadFF[t.otherOutput]
}
