package cell

import "diffpower/engine/internal/design"

// cellModel is a cell's power data, with its conditions compiled.
type cellModel struct {
	// own holds the energy that a pin's own toggles cost, whatever caused them.
	own      []energyTerm
	outputs  []outputEnergy
	leakages []leakage
}

func compile(cell *design.Cell) (m cellModel) {
	for pin := range cell.Pins {
		m.addEnergy(cell, pin)
	}
	m.addLeakage(cell)
	return m
}
