package power

import (
	"context"
	"errors"
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// Settings are the choices for one analysis, with no defaults left open.
type Settings struct {
	Model    backend.Model
	Cycles   int
	Seed     uint64
	Beta     backend.BetaBounds
	PeriodNS float64
	Supply   Supply
}

// Analysis is the outcome of the hybrid method. It does not change once made.
type Analysis struct {
	*Design
	Settings
	Workload *Workload

	// By node. SP and TR are the values to report. The gradients are in fJ per
	// cycle; Watts converts them.
	SP, TR, ModelSP, ModelTR, SimTR, Beta, GradSP, GradTR []float32
	ToggleFJ                                              []float32 // ½·C·V²

	Warnings input.Warnings
}

// Analyze runs the model, the simulation, the calibration and the backward pass.
func Analyze(ctx context.Context, d *Design, b backend.Backend, w *Workload, s Settings) (*Analysis, error) {
	a := &Analysis{Design: d, Settings: s, Workload: w, ToggleFJ: make([]float32, d.Len())}
	for driver := range d.Drivers {
		volts := s.Supply.At(driver.Pin)
		a.ToggleFJ[driver.Node] = float32(0.5 * volts * volts * float64(d.LoadFF[driver.Node]))
	}
	if err := a.Upload(b); err != nil {
		return nil, err
	}
	if err := b.Forward(s.Model); err != nil {
		return nil, err
	}
	if err := b.Simulate(ctx, s.Cycles, s.Seed); err != nil {
		return nil, err
	}
	if err := b.Calibrate(s.Beta); err != nil {
		return nil, err
	}
	if err := b.Backward(); err != nil {
		return nil, err
	}
	if err := a.download(b); err != nil {
		return nil, err
	}
	a.settle()
	return a, nil
}

// Upload writes the analysis's inputs to a back end.
func (a *Analysis) Upload(b backend.Backend) error {
	sp, tr := a.sourceActivity()
	weight := slices.Clone(a.ToggleFJ)
	for node, kind := range a.Kind {
		if kind == graph.Clock {
			weight[node] = 0 // a fixed boundary: it has power, but no gradient
		}
	}
	return errors.Join(b.Write(backend.SourceSP, 0, sp), b.Write(backend.SourceTR, 0, tr),
		b.Write(backend.Weight, 0, weight), b.Write(backend.KnownTR, 0, a.Workload.TR))
}

// sourceActivity returns the workload as the back ends take it: within what a
// signal that changes once a cycle can do, and still where nothing reads it.
func (a *Analysis) sourceActivity() (sp, tr []float32) {
	w := a.Workload
	sp, tr = make([]float32, a.Len()), make([]float32, a.Len())
	set := func(node graph.NodeID, givenSP, givenTR float32) {
		sp[node], tr[node] = givenSP, min(givenTR, float32(logic.MaxTR(float64(givenSP))))
	}
	for node, function := range a.Function {
		if function == backend.Source && a.Kind[node] != graph.Clock {
			set(graph.NodeID(node), w.SP[node], w.TR[node])
		}
	}
	if len(a.Clocks.Taps) > 0 {
		// The enables are not known yet, so take each as on half of the time.
		clockSP, clockTR := slices.Repeat([]float32{0.5}, a.Len()), make([]float32, a.Len())
		a.propagateClocks(w, clockSP, clockTR)
		for _, node := range a.Clocks.Taps {
			set(node, clockSP[node], clockTR[node])
		}
	}
	return sp, tr
}

func (a *Analysis) download(b backend.Backend) error {
	for field, values := range map[backend.Field]*[]float32{
		backend.SimSP: &a.SP, backend.SimTR: &a.SimTR, backend.ModelSP: &a.ModelSP, backend.ModelTR: &a.ModelTR,
		backend.Beta: &a.Beta, backend.GradSP: &a.GradSP, backend.GradTR: &a.GradTR,
	} {
		*values = make([]float32, a.Len())
		if err := b.Read(field, 0, *values); err != nil {
			return err
		}
	}
	return nil
}

// settle derives the reported activity: a given value where there is one, and
// otherwise the simulated SP and the calibrated TR.
func (a *Analysis) settle() {
	a.TR = make([]float32, a.Len())
	overflowed := 0
	for node := range a.TR {
		a.ModelSP[node], a.ModelTR[node] = unit(a.ModelSP[node]), unit(a.ModelTR[node])
		a.TR[node] = a.Beta[node] * a.ModelTR[node]
		if given := a.Workload.TR[node]; given != backend.Unknown {
			a.SP[node], a.TR[node] = a.Workload.SP[node], given
		}
		if sum := float64(a.GradSP[node]) + float64(a.GradTR[node]); math.IsNaN(sum) || math.IsInf(sum, 0) {
			a.GradSP[node], a.GradTR[node] = 0, 0
			overflowed++
		}
	}
	if overflowed > 0 {
		a.Warnings.Addf(input.Pos{}, "the gradients of %s overflow, as they can in very deep reconvergent logic, and are shown as 0",
			input.Count(overflowed, "net"))
	}
	a.propagateClocks(a.Workload, a.SP, a.TR)
	for node, kind := range a.Kind {
		if kind == graph.Clock {
			a.ModelSP[node], a.ModelTR[node], a.SimTR[node] = a.SP[node], a.TR[node], a.TR[node]
			a.Beta[node], a.GradSP[node], a.GradTR[node] = 1, 0, 0
		}
	}
}

// unit removes the rounding error that can take a probability out of [0, 1].
func unit(x float32) float32 {
	if x > 0 {
		return min(x, 1)
	}
	return 0
}

// Watts converts an energy per cycle, in fJ, to power.
func (a *Analysis) Watts(energyFJ float64) float64 { return energyFJ / a.PeriodNS * 1e-6 }

// PowerW returns the switching power of the net that node drives.
func (a *Analysis) PowerW(node graph.NodeID) float64 {
	return a.Watts(float64(a.ToggleFJ[node]) * float64(a.TR[node]))
}

// Gradient returns the derivatives of total switching power, in fJ per cycle,
// by node's SP and TR. Q and QN each show that of the bit that both express.
func (a *Analysis) Gradient(node graph.NodeID) logic.Signal {
	variable, inverted := a.Variable(node)
	grad := logic.Signal{SP: float64(a.GradSP[variable]), TR: float64(a.GradTR[variable])}
	if inverted {
		grad.SP = 0 - grad.SP // not -0
	}
	return grad
}

// flatSlope is the |dTR/dSP| below which the memoryless model is too flat to
// invert: it is reached within 0.01 of SP = 0.5.
const flatSlope = 0.04

// PowerGradient returns ∂P/∂P_sw: the watts that the design gains for each watt
// that more modelled toggles add on this net. It is 0 for a net with no load.
//
// The memoryless model must get there through SP, dividing by dTR/dSP. Near
// SP = 0.5 that vanishes, so there the part due to other nets fades linearly
// to 0, leaving the net's own β.
func (a *Analysis) PowerGradient(node graph.NodeID) float64 {
	toggleFJ, beta := float64(a.ToggleFJ[node]), float64(a.Beta[node])
	switch {
	case toggleFJ == 0 || a.Kind[node] == graph.Clock:
		return 0
	case a.Model == backend.Lag1:
		return a.Gradient(node).TR / toggleFJ
	}
	slope := 2 - 4*float64(a.ModelSP[node])
	elsewhere := a.Gradient(node).SP/toggleFJ - beta*slope
	return beta + elsewhere*slope/max(slope*slope, flatSlope*flatSlope)
}
