package slope

import (
	"context"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/sim/waves"
)

// MeasureNodes is MeasureAll without the caused power, which takes far longer. It returns the
// slope of each node outside the clock networks, in W.
func MeasureNodes(ctx context.Context, a *power.Analysis, recorded *waves.Recorded) (func(graph.NodeID) float64, error) {
	slopes, err := measureSlopes(ctx, a, Options{Recorded: recorded})
	g := &Gradients{analysis: a}
	return func(node graph.NodeID) float64 { return slopes.at(g.measuredAt(node)).W }, err
}

// MeasureStartpoints returns the slopes of a few startpoints, and so from more cycles than there is
// time for with all nets. That of a QN is that of its stored bit.
func MeasureStartpoints(ctx context.Context, a *power.Analysis, options Options, pins []design.PinID) ([]Slope, error) {
	options.only = make([]graph.NodeID, len(pins))
	for i, pin := range pins {
		options.only[i], _ = a.Variable(a.PinNode[pin])
	}
	measured, err := measureSlopes(ctx, a, options)
	if err != nil {
		return nil, err
	}
	slopes := make([]Slope, len(pins))
	for i, node := range options.only {
		slopes[i] = measured.at(node)
	}
	return slopes, nil
}
