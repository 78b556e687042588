package outlier

import (
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/stats"
)

// Calibration sums up how the model and the simulation compare on the nets
// whose activity is computed rather than given.
type Calibration struct {
	Nets    int
	Pearson float64 // of modelled and simulated TR
	// The nets whose β is at its lower and its upper bound.
	ClippedLow, ClippedHigh int
	// Their switching power by the model alone and by the simulation alone.
	ModelW, SimulatedW float64
	// Clips is always true: β is bounded in every analysis.
	Clips bool
}

// Summarize compares the model of a calibrated analysis with its simulation.
func Summarize(a *power.Analysis) Calibration {
	c := Calibration{Clips: true}
	modelled := make([]float32, 0, a.Len())
	simulated := make([]float32, 0, a.Len())
	for node := range graph.NodeID(a.Len()) {
		if !a.IsCalibrated(node) {
			continue
		}
		modelled = append(modelled, a.ModelTR[node])
		simulated = append(simulated, a.SimTR[node])
		c.ModelW += a.Watts(float64(a.ToggleFJ[node] * a.ModelTR[node]))
		c.SimulatedW += a.Watts(float64(a.ToggleFJ[node] * a.SimTR[node]))
		switch beta := a.Beta[node]; {
		case beta == a.Bounds.Min && a.SimTR[node] < beta*a.ModelTR[node]:
			c.ClippedLow++
		case beta == a.Bounds.Max && a.SimTR[node] > beta*a.ModelTR[node]:
			c.ClippedHigh++
		}
	}
	c.Nets = len(modelled)
	c.Pearson = stats.Pearson(modelled, simulated)
	return c
}
