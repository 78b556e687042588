package analyzer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// CheckEdit reports whether an edit names a startpoint and a possible activity.
func CheckEdit(d *power.Design, e power.Edit) error {
	switch {
	case e.Pin < 0 || int(e.Pin) >= len(d.PinNode):
		return fmt.Errorf("there is no pin %d", e.Pin)
	case !d.DrivesStartpoint(e.Pin):
		return fmt.Errorf("%s is not a startpoint; only input ports and the outputs of registers and macros can be changed", d.Netlist.PinName(e.Pin))
	}
	return checkSignal(e.SP, e.TR)
}

// Adjust returns base with other edits and with the cells of the last Resize, keeping β fixed.
func (a *Analyzer) Adjust(base *Result, edits []power.Edit) (*Result, error) {
	workload, err := a.workload(base.Asked, edits)
	if err != nil {
		return nil, err
	}
	return withResident(a, base, func() (_ *Result, err error) {
		if a.resident.Design != a.design.Circuit {
			a.resident, err = a.resident.Reprice(a.backend, a.design.Circuit)
		}
		adjusted := a.resident
		if err == nil && !slices.Equal(edits, base.calibratedFor) {
			adjusted, err = adjusted.Adjust(a.backend, workload)
		}
		if err != nil {
			return nil, err
		}
		return a.newResult(base.Asked, adjusted, base.calibratedFor), nil
	})
}

// Sweep returns, for each of several edits of one pin, the change in base's
// switching power that Adjust would find.
func (a *Analyzer) Sweep(ctx context.Context, base *Result, edits []power.Edit) (changesW []float64, err error) {
	if len(edits) == 0 {
		return nil, nil
	}
	signals := make([]logic.Signal, len(edits))
	for i, edit := range edits {
		if edit.Pin != edits[0].Pin {
			return nil, errors.New("a sweep varies one pin only")
		}
		if err := CheckEdit(a.design.Circuit, edit); err != nil {
			return nil, err
		}
		signals[i] = logic.Signal{SP: edit.SP, TR: edit.TR}
	}
	return withResident(a, base, func() ([]float64, error) {
		return base.Analysis.Sweep(ctx, a.backend, base.Analysis.PinNode[edits[0].Pin], signals)
	})
}
