package savings

import (
	"cmp"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// swap is a new cell for an instance.
type swap struct {
	instance design.InstanceID
	cell     string
	savingW  float64
}

// SizingRun collects the swaps of a sizing run.
type SizingRun struct {
	// Steps counts the swaps. An instance may be swapped more than once.
	Steps   int
	swaps   []swap // one for each instance
	indexOf map[design.InstanceID]int
	savedW  float64
}

// Add notes a batch of swaps, given what the run has saved with them. They share
// the gain equally.
func (r *SizingRun) Add(savedW float64, count int, swapAt func(i int) (design.InstanceID, string)) {
	if r.indexOf == nil {
		r.indexOf = map[design.InstanceID]int{}
	}
	for i := range count {
		instance, cell := swapAt(i)
		if _, seen := r.indexOf[instance]; !seen {
			r.indexOf[instance] = len(r.swaps)
			r.swaps = append(r.swaps, swap{instance: instance})
		}
		s := &r.swaps[r.indexOf[instance]]
		s.cell = cell
		s.savingW += (savedW - r.savedW) / float64(count)
	}
	if count > 0 {
		r.Steps += count
		r.savedW = savedW
	}
}

// MostSized bounds the cells that the sizing run behind the advice considers.
const MostSized = 30_000

// Advice sums the run up with one saving for each pair of an old and a new cell.
// outputOf gives the pin that stands for an instance.
func (r *SizingRun) Advice(n *design.Netlist, outputOf func(design.InstanceID) design.PinID, stoppedEarly bool) *Advice {
	swaps := slices.Clone(r.swaps)
	slices.SortStableFunc(swaps, func(a, b swap) int { return cmp.Compare(b.savingW, a.savingW) })

	var savings []Saving
	rows := map[string]int{}
	for _, swap := range swaps {
		target := n.CellOf(swap.instance).Name + " to " + swap.cell
		if _, seen := rows[target]; !seen {
			rows[target] = len(savings)
			savings = append(savings, Saving{Kind: Resize, Target: target, Pin: outputOf(swap.instance)})
		}
		s := &savings[rows[target]]
		s.SavingW += swap.savingW
		s.Members = append(s.Members, outputOf(swap.instance))
	}
	for i := range savings {
		s := &savings[i]
		s.Why = fmt.Sprintf("Sizing swaps %s from %s without breaking timing; %s saves most. The size command makes the swaps.",
			input.Count(len(s.Members), "instance"), s.Target, n.InstanceName(n.InstanceOf(s.Pin)))
	}
	sortBySaving(savings)
	basis := "Resizes are those of one sizing run, with activity unchanged."
	if stoppedEarly {
		basis += fmt.Sprintf(" It stops after the best %s; the size command goes on.", input.Count(MostSized, "cell"))
	}
	savings = slices.DeleteFunc(savings, func(s Saving) bool { return s.SavingW <= 0 })
	return &Advice{Savings: savings, Assumptions: []string{basis}}
}
