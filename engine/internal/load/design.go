package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
	"diffpower/engine/internal/timing"
)

// Design is a circuit with what is known of the files that it came from. It never changes.
type Design struct {
	Circuit *power.Design

	// Inputs has each file list and folder of libraries replaced by what it held.
	Inputs        Inputs
	Files         []string // of the operating system's that were read, included ones too
	Warnings      []string
	ActivityFiles []activity.Coverage
	Extracted     bool // from another tool, and so without tables

	OtherCorners []*design.Corner
	powerCorner  string // whose cells and wires the circuit has

	// These are made on first use. Resizing changes neither the aliases nor the blocks.
	Cells   func() *cell.Model
	Aliases func() *blocks.Aliases
	Blocks  func() *blocks.Tree
}

// WithCircuit returns the design with a circuit that differs only in its choice of cells.
func (d *Design) WithCircuit(circuit *power.Design) *Design {
	other := *d
	other.Circuit = circuit
	other.Cells = sync.OnceValue(func() *cell.Model { return cell.NewModel(circuit) })
	return &other
}

// ListWarnings folds warnings by kind, unless the user asked for all.
func (d *Design) ListWarnings(warnings *input.Warnings) []string {
	if d.Inputs.AllWarnings {
		return warnings.All()
	}
	return warnings.List()
}

// Corners returns the names of the design's corners, the one that gives power first.
func (d *Design) Corners() []string {
	names := []string{cmp.Or(d.powerCorner, DefaultCorner)}
	for _, corner := range d.OtherCorners {
		names = append(names, corner.Name)
	}
	return names
}

// NewTimers times the design's graph, or a variant of it, in each corner.
func (d *Design) NewTimers(ctx context.Context, g *graph.Graph, constraints *design.Constraints, periodNS float64) (timing.Corners, error) {
	first, err := timing.New(ctx, g, constraints, periodNS)
	if err != nil {
		return nil, err
	}
	first.Corner = d.Corners()[0]
	timers := timing.Corners{first}
	for _, corner := range d.OtherCorners {
		timer, err := d.timeCorner(ctx, g, constraints, corner, periodNS)
		if err != nil {
			return nil, fmt.Errorf("in corner %s: %w", corner.Name, err)
		}
		timers = append(timers, timer)
	}
	return timers, nil
}

// timeCorner gives a corner with constraints of its own a graph of its own, since its
// clocks and cases may differ. Its periods change in proportion to those of the first.
func (d *Design) timeCorner(ctx context.Context, g *graph.Graph, constraints *design.Constraints, corner *design.Corner, periodNS float64) (*timing.Timer, error) {
	own := constraints.OfCorner[corner.Name]
	if own == nil {
		return timing.NewInCorner(ctx, g, constraints, corner, periodNS)
	}
	if len(own.Clocks) > 0 && len(constraints.Clocks) > 0 {
		periodNS = periodNS / constraints.BasePeriodNS() * own.BasePeriodNS()
	}
	var warnings input.Warnings
	g, err := graph.Build(g.Netlist, own, &warnings)
	if err != nil {
		return nil, err
	}
	timer, err := timing.NewInCorner(ctx, g, own, corner, periodNS)
	if err != nil {
		return nil, err
	}
	for _, warning := range d.ListWarnings(&warnings) {
		if !slices.Contains(d.Warnings, warning) {
			timer.Warnings = append(timer.Warnings, warning)
		}
	}
	return timer, nil
}
