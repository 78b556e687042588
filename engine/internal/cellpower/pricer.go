package cellpower

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
)

// Pricer prices single instances under other cells, loads and transition times
// than the design's. It is not safe for concurrent use.
type Pricer struct {
	model *Model
	cells map[*design.Cell]*cellModel
	state pinState
}

// NewPricer returns a pricer for the model's design.
func (m *Model) NewPricer() *Pricer { return &Pricer{model: m, cells: map[*design.Cell]*cellModel{}} }

// Net is what a pin's power depends on besides activity.
type Net struct {
	SlewNS [2]float32 // rise and fall
	LoadFF float64
}

// Watts returns the internal and leakage power of an instance as a cell, whose
// pins must be in the same order. Clocks keep their transition times.
func (p *Pricer) Watts(a *power.Analysis, id design.InstanceID, cell *design.Cell, at func(design.NetID) Net) float64 {
	model, inst := p.cells[cell], a.Netlist.Instances[id]
	if model == nil {
		model = new(compile(cell))
		p.cells[cell] = model
	}
	p.model.load(&p.state, a, inst)
	for i, id := range a.Netlist.PinNet[inst.FirstPin:][:len(cell.Pins)] {
		if id == design.NoNet {
			continue
		}
		net := at(id)
		if p.state.loadFF[i] = net.LoadFF; a.Kind[a.NetNode[id]] != graph.Clock {
			p.state.slews[i] = edges{net.SlewNS[0], net.SlewNS[1]}
		}
	}
	price := model.price(a, &p.state)
	return price.InternalW + price.LeakageW
}
