package optimize

import (
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/power"
)

// Choice is a sizing decision: a library cell for an instance, or with Cell
// empty, that the sizer is to leave the instance as it is.
type Choice struct {
	Instance design.InstanceID
	Cell     string
}

// Move gives an instance a cell. With a nil Cell it rejects the instance: runs
// then leave it alone.
type Move struct {
	Instance design.InstanceID
	Cell     *design.Cell
}

// Apply returns a design with moves made in order.
func Apply(d *power.Design, moves []Move) *power.Design {
	netlist := d.Netlist.WithCells(func(yield func(design.InstanceID, *design.Cell) bool) {
		for _, m := range moves {
			if m.Cell != nil && !yield(m.Instance, m.Cell) {
				return
			}
		}
	})
	return d.WithNetlist(netlist)
}

func (m Move) choice() Choice {
	if m.Cell == nil {
		return Choice{Instance: m.Instance}
	}
	return Choice{m.Instance, m.Cell.Name}
}

// Resolve returns the moves that choices name, given the netlist's Equivalents.
func Resolve(n *design.Netlist, equivalents [][]*design.Cell, choices []Choice) ([]Move, error) {
	moves := make([]Move, len(choices))
	for i, c := range choices {
		if c.Instance < 0 || int(c.Instance) >= len(n.Instances) {
			return nil, fmt.Errorf("there is no instance %d", c.Instance)
		}
		moves[i].Instance = c.Instance
		if c.Cell == "" {
			continue
		}
		cells := equivalents[n.Instances[c.Instance].Cell]
		found := indexOfCell(cells, c.Cell)
		if found < 0 {
			return nil, fmt.Errorf("%s cannot stand in for %s, a %s", c.Cell, n.InstanceName(c.Instance), cells[0].Name)
		}
		moves[i].Cell = cells[found]
	}
	return moves, nil
}

func indexOfCell(cells []*design.Cell, name string) int {
	return slices.IndexFunc(cells, func(cell *design.Cell) bool { return cell.Name == name })
}

// SyncChoices makes choices the present ones. It retimes only what differs.
func (s *Sizer) SyncChoices(choices []Choice) error {
	shared := 0
	for shared < min(len(choices), len(s.Choices)) && choices[shared] == s.Choices[shared] {
		shared++
	}
	more, err := Resolve(s.design.Netlist, s.equivalents, choices[shared:])
	if err == nil {
		s.Sync(shared, more)
	}
	return err
}
