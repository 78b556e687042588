package slope

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/power/inspect"
)

// Gradients is the slope and the caused power of every net of one result, or the reason
// why they were not measured. It never changes.
type Gradients struct {
	analysis *power.Analysis
	slopes   *nodeSlopes // nil if they were not measured
	caused   *caused
	basis    string
}

// NotMeasured returns gradients that hold only the reason for that.
func NotMeasured(a *power.Analysis, reason string) *Gradients {
	return &Gradients{analysis: a, basis: "Slopes and caused power are not measured, " + reason + "."}
}

// TooSlow returns the gradients of an analysis that was to be measured only if that is quick.
func TooSlow(a *power.Analysis) *Gradients {
	return NotMeasured(a, "as that would take more than about a second; --gradients measured does it")
}

// MayBeQuick is false for a design so large that not even the shortest sample is.
func MayBeQuick(a *power.Analysis) bool { return a.Len() <= 100_000 }

// MeasureAll measures slopes and caused power. Each has serial parts, so they run side by side.
func MeasureAll(ctx context.Context, a *power.Analysis, cells func() *cell.Model, options Options) (*Gradients, error) {
	g := &Gradients{analysis: a}
	var slopesErr, causedErr error
	together := a.Threads
	if a.Replayed != nil && !MayBeQuick(a) {
		together = 1 // a large replay has taken far longer, and both at once would set the peak of memory
	}
	parallel.Do(together,
		func() { g.slopes, slopesErr = measureSlopes(ctx, a, options) },
		func() { g.caused, causedErr = measureCaused(ctx, a, cells().InternalByNodeW(a), options.Cycles) })
	if errors.Is(slopesErr, errSlow) {
		return TooSlow(a), nil
	}
	if err := cmp.Or(slopesErr, causedErr); err != nil {
		return nil, err
	}
	g.basis = describeBasis(a, g.slopes, options)
	return g, nil
}

func describeBasis(a *power.Analysis, slopes *nodeSlopes, options Options) string {
	sample := input.Count(slopes.Pairs, "pair") + " of cycles with independent startpoints"
	switch recorded := options.Recorded; {
	case recorded != nil && slopes.Pairs == recorded.Added:
		sample = "all " + input.Count(slopes.Pairs, "pair") + " of consecutive cycles"
	case recorded != nil:
		sample = fmt.Sprintf("%d of the %d pairs of consecutive cycles", slopes.Pairs, recorded.Added)
	}
	ends := "registers, macros and clock gates"
	if slices.Contains(a.Kind, graph.LoopCut) {
		ends += ", and where loops are cut"
	}
	return fmt.Sprintf("Slopes are measured without delays on %s. They and the caused power stop at %s.", sample, ends)
}

// Measured reports whether there are slopes and caused power. It is false of nil.
func (g *Gradients) Measured() bool { return g != nil && g.slopes != nil }

// Basis says in words what the figures rest on, or why there are none.
func (g *Gradients) Basis() string { return g.basis }

// Slope returns the slope of a pin's net. A clock has none. That of a register's Q takes
// in its QN, which counts as an inverter after it.
func (g *Gradients) Slope(pin design.PinID) (Slope, bool) {
	if !g.Measured() || g.analysis.Kind[g.analysis.PinNode[pin]] == graph.Clock {
		return Slope{}, false
	}
	return g.slopes.at(g.measuredAt(g.analysis.PinNode[pin])), true
}

// measuredAt returns the node whose slope a net shows.
func (g *Gradients) measuredAt(node graph.NodeID) graph.NodeID {
	if state, inverted := g.analysis.Variable(node); !inverted {
		return state
	}
	return node
}

// CausedW returns the switching and internal power of a net's toggles, glitches included,
// and of all toggles that follow from them before the next register. Like a net's power it
// is charged to the driver, so it is 0 for a sink.
func (g *Gradients) CausedW(pin design.PinID) float64 {
	if !g.Measured() || !g.analysis.IsDriver(pin) {
		return 0
	}
	return float64(g.caused.watts[g.analysis.PinNode[pin]])
}

// InstanceCausedW returns the sum of CausedW over an instance's outputs.
func (g *Gradients) InstanceCausedW(id design.InstanceID) (watts float64) {
	n := g.analysis.Netlist
	for i := range n.CellOf(id).Pins {
		watts += g.CausedW(n.Instances[id].FirstPin + design.PinID(i))
	}
	return watts
}

// PredictW returns the change in switching power that the slope predicts for an edit's TR.
// That counts toggles without glitches, and moves a register's Q and QN together.
func (g *Gradients) PredictW(edit power.Edit) (watts float64, found bool) {
	if _, found := g.Slope(edit.Pin); !found {
		return 0, false
	}
	a := g.analysis
	node := a.PinNode[edit.Pin]
	variable, _ := a.Variable(node)
	return g.slopes.at(variable).W * (edit.TR - a.FunctionalTR(node)), true
}

// Source is a driver whose toggles no other net causes, with the power that they cause.
type Source struct {
	Pin     design.PinID
	CausedW float64
}

// Sources returns the ports and the outputs of registers and macros that cause any power,
// clocks too, and the places where loops are cut. Together they cause all dynamic power.
func (g *Gradients) Sources() (sources []Source) {
	if !g.Measured() {
		return nil
	}
	a := g.analysis
	for node := range graph.NodeID(a.Len()) {
		if watts := g.caused.watts[node]; watts != 0 && g.caused.isSource(node) && a.Shown(node) != design.NoPin {
			sources = append(sources, Source{a.Shown(node), float64(watts)})
		}
	}
	return sources
}

// Steepest returns the drivers of up to n nets, those with the largest slopes first.
func (g *Gradients) Steepest(n int) []design.PinID {
	if !g.Measured() {
		return []design.PinID{}
	}
	return g.analysis.TopDrivers(n, func(node graph.NodeID) float64 {
		if g.analysis.Kind[node] == graph.Clock {
			return 0
		}
		return math.Abs(g.slopes.at(g.measuredAt(node)).W)
	})
}

// CausedThrough returns what an inspection takes to split caused power, or nil if g has none.
func CausedThrough(g *Gradients) inspect.Caused {
	if !g.Measured() {
		return nil
	}
	return g.caused.throughW
}

// SteepestByModel returns up to n startpoints by the size of the model's gradient, with one
// output for each stored bit.
func SteepestByModel(a *power.Analysis, n int) []design.PinID {
	seen := map[graph.NodeID]bool{}
	return a.TopDrivers(n, func(node graph.NodeID) float64 {
		variable, _ := a.Variable(node)
		if !a.IsStartpoint(variable) || seen[variable] {
			return 0
		}
		seen[variable] = true
		return math.Abs(a.MainGradient(node))
	})
}
