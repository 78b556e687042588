package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// The names of the workbench's views.
const (
	OverviewView    = "overview"
	LevelsView      = "levels"
	PinsView        = "pins"
	InspectorView   = "inspector"
	WhatIfView      = "whatif"
	CalibrationView = "calibration"
	ReferenceView   = "reference" // within the calibration view
	SizingView      = "sizing"
	SwapsView       = "swaps" // within the sizing view
	VirusView       = "virus"
	BlocksView      = "blocks"
	InstancesView   = "instances"
	TimingView      = "timing"
	TimelineView    = "timeline"
	SavingsView     = "savings"
	TourView        = "tour"
)

// ViewSpec declares a view. The tab bar, the keys, the help, the manual and the
// commands view, filter, sort and export all follow from it.
type ViewSpec struct {
	Name    string
	Key     string // opens its tab, and then each view that has the same key; "" for none
	Title   string
	Short   string // stands for Title in a narrow tab bar; "" if that is short enough
	Within  string // the view that leads to it, if it has no key
	Summary string

	// Query filters and sorts the table until the user gives another.
	Query table.Query
	// Folds says that the table's rows may be folded; in other views a row's number has a meaning.
	Folds bool

	// queryInScripts applies Query without a screen too. Otherwise a script gets
	// every row, in the table's own order.
	queryInScripts bool
	// table builds what the view lists; nil if it lists nothing.
	table func(context.Context, View, *session.Session, *engine.Result) (*table.Table, error)
	// subject returns the comparable part of the View that table reads, if any.
	subject func(View) any
}

// views is the one list of views, in the order of the tab bar.
var views = []ViewSpec{
	{Name: OverviewView, Key: "1", Title: "Overview", Summary: "Total power: where it goes, when, why, and what to change",
		table: overviewTable, Query: table.Query{Filter: "depth<=1"}},
	{Name: BlocksView, Key: "2", Title: "Blocks", Summary: "Where the power goes, as a tree of blocks",
		table: blocksTable, Query: table.Query{Sort: "total_w", Descending: true}},
	{Name: InstancesView, Key: "2", Title: "Instances", Summary: "The power of each instance, bus and cell type",
		table: instancesTable, Folds: true, Query: table.Query{Sort: "total_w", Descending: true, Fold: "bus"}},
	{Name: PinsView, Key: "3", Title: "Pins", Summary: "Every pin's activity, power, gradients and slack",
		table: pinsTable, Folds: true, Query: table.Query{Sort: "power_w", Descending: true}},
	{Name: LevelsView, Key: "3", Title: "Levels", Summary: "Power and gradients by depth of logic",
		table: levelsTable, Query: table.Query{Filter: "kind=driver"}},
	{Name: TimelineView, Key: "4", Title: "Timeline", Summary: "Power in each cycle of a replay, and what is hottest then",
		table: hottestTable},
	{Name: InspectorView, Key: "5", Title: "Inspector", Short: "Inspect", Summary: "One net, its neighbours and its cell's bytecode",
		table: fanoutTable, subject: func(v View) any { return v.Pin }},
	{Name: CalibrationView, Key: "5", Title: "Calibration", Summary: "The model against the simulation, and why they differ",
		table: outliersTable, Folds: true, Query: table.Query{Sort: "error_w", Descending: true, Fold: "source"}},
	{Name: WhatIfView, Key: "5", Title: "What-if", Summary: "Change a net's activity, and see the power follow",
		table: startpointsTable, Query: table.Query{Sort: "slope_w", Descending: true}},
	{Name: SavingsView, Key: "6", Title: "Savings", Summary: "What to change, ranked by the power that it would save",
		table: savingsTable, Query: table.Query{Sort: "saving_w", Descending: true}},
	{Name: SizingView, Key: "7", Title: "Sizing", Summary: "Swap cells to save power within timing",
		table: queueTable, Query: QueueQuery(), queryInScripts: true, subject: func(v View) any { return v.Ranking }},
	{Name: TimingView, Key: "7", Title: "Timing", Summary: "Setup and hold slack at each endpoint, and its path",
		table: endpointsTable, Query: table.Query{Sort: "slack_ns"}, subject: func(v View) any { return v.Corner }},
	{Name: VirusView, Key: "8", Title: "Virus", Summary: "Search for the vectors that take the most power",
		table: vectorsTable},
	{Name: ReferenceView, Within: CalibrationView, Title: "Reference", Summary: "The estimates against an activity file",
		table: referenceTable},
	{Name: SwapsView, Within: SizingView, Title: "Swaps", Summary: "The swaps made, each with its old and its new cell",
		table: swapsTable},

	{Name: TourView, Title: "Tour", Summary: "The method, on a live circuit of four gates"},
}

// Views lists the workbench's views, in the order of the tab bar.
func Views() []ViewSpec { return slices.Clone(views) }

// viewNames lists what the view command takes. The tour has a command of its own.
func viewNames() (names []string) {
	for _, spec := range views {
		if spec.Name != TourView {
			names = append(names, spec.Name)
		}
	}
	return names
}

// View is the part of the screen's state that commands read and change. A
// script that runs without a screen has one too.
type View struct {
	Name    string                 // "" means OverviewView
	Pin     engine.PinID           // in the inspector
	Queries map[string]table.Query // by view name
	Ranking engine.Ranking         // of the sizing view; "" means the default
	Corner  string                 // of the timing view; "" means the worst of all
	Cycles  engine.Range           // picked in the timeline view
	Theme   string
	Quit    bool
}

// Spec returns the declaration of the view that v names, or the zero one.
func (v View) Spec() ViewSpec {
	for _, spec := range views {
		if spec.Name == cmp.Or(v.Name, OverviewView) {
			return spec
		}
	}
	return ViewSpec{}
}

// Table returns the table that the view shows, before its query.
func (v View) Table(ctx context.Context, s *session.Session, r *engine.Result) (*table.Table, error) {
	build := v.Spec().table
	if build == nil {
		return nil, errors.New("this view has no table")
	}
	t, err := build(ctx, v, s, r)
	if err != nil {
		return nil, err
	}
	return t.WithPinPower(r), nil
}

// Subject returns a comparable value that changes whenever a change in v makes
// Table list other things, as the inspector's does with its pin.
func (v View) Subject() any {
	if subject := v.Spec().subject; subject != nil {
		return subject(v)
	}
	return nil
}

// QueueQuery returns the sizing view's query until another is given.
func QueueQuery() table.Query {
	return table.Query{Filter: "status=open", Sort: "score", Descending: true}
}

func (v View) query() table.Query {
	spec := v.Spec()
	query, given := v.Queries[spec.Name]
	if !given && spec.queryInScripts {
		return spec.Query
	}
	return query
}
