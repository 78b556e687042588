package cell

import "diffpower/engine/internal/design"

// leakage is what one supply loses: by state, and otherwise.
type leakage struct {
	states     []leakingState
	otherwiseW float64
}

// leakingState is one product of a condition, with the power that is lost in it.
type leakingState struct {
	product
	watts float64
}

// addLeakage prefers figures by state, then unconditional ones, then the
// cell's own: all three describe the same power.
func (m *cellModel) addLeakage(cell *design.Cell) {
	bySupply := map[string]int{}
	for _, entry := range cell.Leakage {
		if _, ok := bySupply[entry.Supply]; !ok {
			bySupply[entry.Supply] = len(m.leakages)
			m.leakages = append(m.leakages, leakage{})
		}
		l := &m.leakages[bySupply[entry.Supply]]
		if entry.When == nil {
			l.otherwiseW = entry.Watts
			continue
		}
		for _, p := range chanceOf(cell, entry.When) {
			l.states = append(l.states, leakingState{p, entry.Watts})
		}
	}
	if len(m.leakages) == 0 {
		m.leakages = []leakage{{}}
	}
	if len(m.leakages) == 1 && m.leakages[0].otherwiseW == 0 {
		m.leakages[0].otherwiseW = cell.LeakageW
	}
}

func (m *cellModel) leakageW(s *pinState) (sum float64) {
	for k := range m.leakages {
		l := &m.leakages[k]
		covered, statesW := 0.0, 0.0
		for i := range l.states {
			p := l.states[i].at(s.levels)
			covered += p
			statesW += p * l.states[i].watts
		}
		// States that overlap are averaged, as a cell is in one at a time.
		sum += statesW/max(covered, 1) + max(1-covered, 0)*l.otherwiseW
	}
	return sum
}
