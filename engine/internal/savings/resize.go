package savings

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// MostSized bounds the cells that the sizing run behind the advice considers.
const MostSized = 30_000

// swap is a new cell for an instance.
type swap struct {
	instance design.InstanceID
	cell     string
	// ownW is how much less the instance and its inputs take.
	ownW float64
}

// Resizes sums up a sizing run, given the analyses before and after it.
func Resizes(ctx context.Context, before, after *analyzer.Result, stoppedEarly bool) (*Advice, error) {
	beforeW, beforeErr := before.TotalW(ctx)
	afterW, afterErr := after.TotalW(ctx)
	if err := cmp.Or(beforeErr, afterErr); err != nil {
		return nil, err
	}
	n := before.Analysis.Netlist
	var swaps []swap
	for id := range design.InstanceID(len(n.Instances)) {
		if cell := after.Analysis.Netlist.CellOf(id).Name; cell != n.CellOf(id).Name {
			swaps = append(swaps, swap{id, cell, before.Design.Cells().WithInputsW(before.Analysis, id) - after.Design.Cells().WithInputsW(after.Analysis, id)})
		}
	}
	basis := "Resizes are those of one run of size. Its saving is divided among them by what their own cells save."
	if stoppedEarly {
		basis += fmt.Sprintf(" It stops after the best %s; the size command goes on.", input.Count(MostSized, "cell"))
	}
	return &Advice{Savings: sumByCells(n, swaps, beforeW-afterW), Assumptions: []string{basis}}, nil
}

// sumByCells returns a saving for each pair of an old and a new cell that gains. They add up to savedW.
func sumByCells(n *design.Netlist, swaps []swap, savedW float64) (savings []Saving) {
	slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(b.ownW, a.ownW) })
	rows := map[string]int{}
	for _, swap := range swaps {
		target, output := n.CellOf(swap.instance).Name+" to "+swap.cell, n.OutputOf(swap.instance)
		if output == design.NoPin {
			continue
		}
		if _, seen := rows[target]; !seen {
			rows[target] = len(savings)
			savings = append(savings, Saving{Kind: Resize, Target: target, Cell: swap.cell, Pin: output})
		}
		s := &savings[rows[target]]
		s.SavingW += swap.ownW
		s.Members = append(s.Members, output)
	}
	savings = slices.DeleteFunc(savings, func(s Saving) bool { return s.SavingW <= 0 || savedW <= 0 })
	ownW := 0.0
	for _, s := range savings {
		ownW += s.SavingW
	}
	for i := range savings {
		s := &savings[i]
		s.SavingW *= savedW / ownW
		s.Why = fmt.Sprintf("Sizing swaps %s from %s without breaking timing; %s saves most.",
			input.Count(len(s.Members), "instance"), s.Target, n.InstanceName(n.InstanceOf(s.Pin)))
	}
	sortBySaving(savings)
	return savings
}
