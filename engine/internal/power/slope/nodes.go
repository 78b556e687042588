package slope

import (
	"context"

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
