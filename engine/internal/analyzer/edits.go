package analyzer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// CheckStartpoint reports a pin that does not drive a startpoint.
func CheckStartpoint(d *power.Design, pin design.PinID) error {
	switch {
	case pin < 0 || int(pin) >= len(d.PinNode):
		return fmt.Errorf("there is no pin %d", pin)
	case !d.DrivesStartpoint(pin):
		return fmt.Errorf("%s is not a startpoint; only input ports and the outputs of registers and macros can be changed", d.Netlist.PinName(pin))
	}
	return nil
}

// CheckEditable reports a pin whose net no edit can change.
func CheckEditable(d *power.Design, pin design.PinID) error {
	err := CheckStartpoint(d, pin)
	switch {
	case err == nil || d.Replay == nil || pin < 0 || int(pin) >= len(d.PinNode):
		return err
	case d.Kind[d.PinNode[pin]] == graph.Clock:
		return fmt.Errorf("%s is in a clock network, which cannot be changed", d.Netlist.PinName(pin))
	case !d.IsDriver(pin):
		return fmt.Errorf("%s does not drive its net; name the net, or its driver", d.Netlist.PinName(pin))
	}
	return nil
}

// CheckEdit reports whether an edit names a net that can be changed, and a possible activity.
func CheckEdit(d *power.Design, e power.Edit) error {
	return cmp.Or(CheckEditable(d, e.Pin), checkSignal(e.SP, e.TR))
}

// checkEdit also knows whether the settings replay the design's trace.
func (a *Analyzer) checkEdit(s Settings, e power.Edit) error {
	d := a.design.Circuit
	if err := CheckEdit(d, e); err != nil {
		return err
	}
	if !d.Replays(powerRegisters[s.Registers]) && !d.DrivesStartpoint(e.Pin) {
		return fmt.Errorf("%s is not a startpoint, so only a replay can edit it; revert it, or set registers to assume", d.Netlist.PinName(e.Pin))
	}
	return nil
}

// Adjust returns base with other edits and with the cells of the last Resize. It keeps β
// fixed, except that a replay's new edits are simulated.
func (a *Analyzer) Adjust(base *Result, edits []power.Edit) (*Result, error) {
	workload, err := a.workload(base.Asked, edits)
	if err != nil {
		return nil, err
	}
	return withResident(a, base, func() (_ *Result, err error) {
		if a.resident.Design != a.design.Circuit {
			a.resident, err = a.resident.Reprice(a.backend, a.design.Circuit)
		}
		adjusted, calibratedFor := a.resident, base.calibratedFor
		switch {
		case err != nil || slices.Equal(edits, calibratedFor):
		case adjusted.Replayed != nil:
			adjusted, err = adjusted.WithEdits(context.Background(), a.backend, adjusted.Settings, edits)
			a.resident, calibratedFor = adjusted, slices.Clone(edits)
		default:
			adjusted, err = adjusted.Adjust(a.backend, workload)
		}
		if err != nil {
			return nil, err
		}
		return a.newResult(base.Asked, adjusted, calibratedFor, edits), nil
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
		if err := a.checkEdit(base.Asked, edit); err != nil {
			return nil, err
		}
		signals[i] = logic.Signal{SP: edit.SP, TR: edit.TR}
	}
	if base.Analysis.Replayed != nil {
		return a.sweepReplay(ctx, base, edits)
	}
	return withResident(a, base, func() ([]float64, error) {
		return base.Analysis.Sweep(ctx, a.backend, base.Analysis.PinNode[edits[0].Pin], signals)
	})
}

func (a *Analyzer) sweepReplay(ctx context.Context, base *Result, edits []power.Edit) ([]float64, error) {
	_, beforeW := base.Calibrated.SwitchingW()
	return withCPUFallback(a, func() (changesW []float64, err error) {
		for _, edit := range edits {
			a.resident, err = base.Calibrated.WithEdits(ctx, a.backend, base.Calibrated.Settings, append(slices.Clip(base.calibratedFor), edit))
			if err != nil {
				return nil, err
			}
			_, afterW := a.resident.SwitchingW()
			changesW = append(changesW, afterW[0]-beforeW[0])
		}
		return changesW, nil
	})
}
