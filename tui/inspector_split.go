package tui

import (
	"fmt"
	"math"

	"diffpower/commands/table"
	"diffpower/engine"
)

// split is the quantity that the inspector divides among a net's readers.
type split int

const (
	splitCaused split = iota
	splitTR
	splitSP
	splitCount
)

// split returns the quantity that the user chose, or the next one that the result has.
func (v *inspector) split() split {
	chosen := v.chosenSplit
	if chosen == splitCaused && !v.net.of.gradients.Measured() {
		chosen = splitTR
	}
	if chosen == splitTR && v.m.result.Settings().Model == engine.Memoryless {
		chosen = splitSP
	}
	return chosen
}

func (v *inspector) nextSplit() { v.chosenSplit = (v.split() + 1) % splitCount }

// column returns the key of the split quantity in the table of the fan-out.
func (s split) column() string { return [...]string{"caused_w", "grad_tr", "grad_sp"}[s] }

// splitHeading writes the split quantity as the sum of its parts.
func (v *inspector) splitHeading() string {
	in := v.net.value
	if v.split() == splitCaused {
		readersW := 0.0
		for _, link := range in.Fanout {
			readersW += link.CausedW
		}
		return fmt.Sprintf("Causes %s = own %s + readers %s", table.Watts.Format(in.causedW), table.Watts.Format(in.causedW-readersW), table.Watts.Format(readersW))
	}
	if in.Driver != engine.NoPin && v.m.result.Design().Kind(in.Driver) == engine.ClockDriver {
		return "A clock has power but no gradient"
	}
	by := variable(v.split() == splitTR)
	own, other, fanout := by.of(in.OwnW), by.of(in.ComplementW), 0.0
	for _, link := range in.Fanout {
		fanout += by.of(link.ShareW)
	}
	heading := fmt.Sprintf("Model ∂P/∂%v = own %s + fan-out %s", by, table.Watts.Format(own), table.Watts.Format(fanout))
	if math.Abs(other) > 1e-4*math.Abs(own+fanout) {
		heading += " + complement " + table.Watts.Format(other)
	}
	return heading
}
