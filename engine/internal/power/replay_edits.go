package power

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// replayEdits is what a replay changes in its trace.
type replayEdits struct {
	levels []replay.Edit
	nodes  map[graph.NodeID]bool
	graph  func() *graph.Graph // with those nodes as ports
}

// WithEdits simulates the analysis's trace again, with these edits in place of any that it
// has, and leaves the outcome on b. s may differ from a's settings only in where work is done.
func (a *Analysis) WithEdits(ctx context.Context, b backend.Backend, s Settings, edits []Edit) (*Analysis, error) {
	next := &Analysis{Design: a.Design, Settings: s, Workload: a.Replayed.inputs}
	return next.run(ctx, b, func() error {
		changes, err := a.planEdits(ctx, edits)
		if err != nil {
			return err
		}
		if err := next.replayIn(ctx, a.Replayed.Order, changes); err != nil {
			return err
		}
		next.adoptReplay()
		return next.upload(b)
	})
}

// planEdits finds the levels that give each edited net its SP and TR. Those that it starts
// from are the trace's, whatever is edited before it.
func (a *Analysis) planEdits(ctx context.Context, edits []Edit) (*replayEdits, error) {
	if len(edits) == 0 {
		return nil, nil
	}
	wanted := map[graph.NodeID]logic.Signal{}
	for _, edit := range edits {
		variable, inverted := a.Variable(a.PinNode[edit.Pin])
		wanted[variable] = complementIf(inverted, logic.Signal{SP: edit.SP, TR: edit.TR})
	}
	planned := &replayEdits{nodes: map[graph.NodeID]bool{}}
	planned.graph = sync.OnceValue(func() *graph.Graph { return withPorts(a.Graph, planned.nodes) })
	var reshaped []graph.NodeID
	for _, node := range slices.Sorted(maps.Keys(wanted)) {
		planned.nodes[node] = true
		if sp := wanted[node].SP; sp == 0 || sp == 1 {
			planned.levels = append(planned.levels, replay.Hold(node, uint8(sp)))
		} else {
			reshaped = append(reshaped, node)
		}
	}
	if len(reshaped) == 0 {
		return planned, nil
	}

	recorded, traced, err := replay.Record(ctx, a.ReplayConfig(), reshaped)
	if err != nil {
		return nil, err
	}
	for _, edit := range recorded {
		signal := wanted[edit.Node]
		moreToggles := signal.TR*traced.SpanNS/a.PeriodNS - float64(traced.Functional[edit.Node])
		moreOnes := (signal.SP - float64(traced.SP[edit.Node])) * float64(len(edit.Recorded))
		edit.Edited = replay.Reshape(edit.Recorded, int(math.Round(moreToggles)), int(math.Round(moreOnes)), a.Seed+a.Key[edit.Node])
		planned.levels = append(planned.levels, edit)
	}
	return planned, nil
}

func withPorts(g *graph.Graph, nodes map[graph.NodeID]bool) *graph.Graph {
	edited := *g
	edited.Kind = slices.Clone(g.Kind)
	cuts := bulk.Make[bool](g.Len())
	for node := range nodes {
		edited.Kind[node], cuts[node] = graph.Port, g.Function[node] != backend.Source
	}
	edited.Graph = *cutAt(g, cuts)
	return &edited
}

func (a *Analysis) edits() *replayEdits {
	if a.Replayed == nil {
		return nil
	}
	return a.Replayed.edits
}

// EditedGraph returns the logic as it was simulated: a net that a replay edits is a port in it.
func (a *Analysis) EditedGraph() *graph.Graph {
	if edits := a.edits(); edits != nil {
		return edits.graph()
	}
	return a.Graph
}

// editedConfig is ReplayConfig with the edits. Its delays must come from editedNetlist.
func (a *Analysis) editedConfig() replay.Config {
	config := a.ReplayConfig()
	if edits := a.edits(); edits != nil {
		config.Edits = edits.levels
	}
	return config
}

// editedNetlist returns the netlist on which the analysis's own stimuli run.
func (a *Analysis) editedNetlist(withDelays bool) (*timed.Netlist, error) {
	options := a.timedOptions()
	options.NoDelays = !withDelays
	switch {
	case !withDelays:
		return timed.New(a.Network(), timed.Delays{}, options)
	case options.Edited == nil || !a.HasDelays():
		return a.TimedNetlist(options.Clocked)
	}
	return timed.New(a.Network(), a.Delays(), options)
}

func (a *Analysis) timedOptions() timed.Options {
	options := timed.Options{Clocked: a.Replayed != nil}
	if edits := a.edits(); edits != nil {
		options.Edited = edits.nodes
	}
	return options
}
