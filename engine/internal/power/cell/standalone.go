package cell

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

// Pin is all that a cell's power depends on at one of its pins.
type Pin struct {
	SP, TR float64
	SlewNS delay.Pair
	LoadFF float64 // of an output
}

// PinsOf returns the conditions at each pin of an instance.
func (m *Model) PinsOf(a *power.Analysis, id design.InstanceID) []Pin {
	s := &pinState{}
	m.load(s, a, a.Netlist.Instances[id])
	pins := make([]Pin, len(s.tr))
	for i := range pins {
		pins[i] = Pin{SP: s.levels[2*i+1], TR: s.tr[i], SlewNS: s.slews[i], LoadFF: s.loadFF[i]}
	}
	return pins
}

// PowerW returns the internal and leakage power of any library cell, in the
// netlist or not, under the given conditions.
func (p *DeltaPower) PowerW(a *power.Analysis, cell *design.Cell, pins []Pin) float64 {
	s := &p.after
	*s = pinState{levels: s.levels[:0], tr: s.tr[:0], slews: s.slews[:0], loadFF: s.loadFF[:0]}
	for _, pin := range pins {
		s.levels = append(s.levels, 1-pin.SP, pin.SP)
		s.tr = append(s.tr, pin.TR)
		s.slews = append(s.slews, pin.SlewNS)
		s.loadFF = append(s.loadFF, pin.LoadFF)
	}
	price := p.compiled(cell).price(a, s)
	return price.InternalW + price.LeakageW
}

// WithInputsW returns an instance's own power with the switching of its input pins, which is all
// that would go with it.
func (m *Model) WithInputsW(a *power.Analysis, id design.InstanceID) float64 {
	own := m.Instance(a, id)
	watts := own.InternalW + own.LeakageW
	pins, first := a.Netlist.CellOf(id).Pins, a.Netlist.Instances[id].FirstPin
	for i := range pins {
		if pin := &pins[i]; pin.Direction == design.Input {
			watts += float64(max(pin.RiseFF, pin.FallFF)) * a.LoadGradientW(a.PinNode[first+design.PinID(i)])
		}
	}
	return watts
}
