package timing

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/progress"
)

// builder holds what is needed only until a Timer is built.
type builder struct {
	*Timer
	exceptions
	warn input.Warnings

	levels      []level // by node
	clocks      []design.Clock
	risesOn     map[graph.NodeID][]clockEdge
	separations map[[2]clockEdge]float64
	launchers   map[launcherKey]vertexID
	launched    [][]clockEdge // by vertex
}

// New times a design. periodNS replaces the shortest clock period unless it is
// 0. If the constraints define no clock either, the longest path is the limit.
func New(ctx context.Context, g *graph.Graph, constraints *design.Constraints, periodNS float64) (*Timer, error) {
	t := &Timer{graph: g, netlist: g.Netlist, constraints: constraints, library: modelCache{}, inputDelays: constraints.InputDelays}
	t.AssumedIO = len(constraints.Clocks) == 0
	t.SelfLimited = t.AssumedIO && periodNS == 0
	t.PeriodNS = cmp.Or(periodNS, constraints.BasePeriodNS())
	b := &builder{
		Timer: t, exceptions: newExceptions(constraints.Timing.Exceptions), levels: propagateLevels(g),
		clocks:      scaledClocks(constraints, cmp.Or(t.PeriodNS, trialPeriodNS)),
		separations: map[[2]clockEdge]float64{}, launchers: map[launcherKey]vertexID{}, launched: [][]clockEdge{nil},
	}
	steps := []func() error{b.prepare, b.connect, b.routeTags, b.addEndpoints, b.timeAll}
	for i, step := range steps {
		progress.Report(ctx, "timing", float64(i)/float64(len(steps)))
		if err := cmp.Or(step(), ctx.Err()); err != nil {
			return nil, err
		}
	}
	b.finishWarnings()
	return t, nil
}

// trialPeriodNS is so short that, whatever edges a path runs between, its slack
// is minus its length.
const trialPeriodNS = 1e-9

func (b *builder) prepare() error {
	b.chooseModels()
	var untimed input.Examples
	timed := false
	for _, cell := range b.netlist.Cells {
		hasTables := slices.ContainsFunc(b.library.get(cell, "").links, func(l link) bool { return len(l.steps) > 0 })
		if timed = timed || hasTables; !hasTables && slices.ContainsFunc(cell.Pins, func(p design.CellPin) bool {
			return p.Direction != design.Input && (p.Function == nil || len(p.Function.Vars()) > 0)
		}) {
			untimed.Add(func() string { return cell.Name })
		}
	}
	if !timed {
		return errors.New("the libraries have no timing tables for these cells; give libraries with cell_rise and cell_fall (NLDM) tables")
	}
	b.warn.AddExamples(untimed, "cell type", "without timing tables, through which no path is timed")
	b.traceClocks()
	b.indexPins()
	return nil
}

// indexPins lists each net's pins, and sums their loads.
func (b *builder) indexPins() {
	n := b.netlist
	b.pinsFF = graph.PinLoadsFF(n, b.constraints)
	b.netPins = bulk.NewIndex(len(n.NetWire), func(add func(int32, design.PinID)) {
		for pin, net := range n.PinNet {
			if net != design.NoNet {
				add(int32(net), design.PinID(pin))
			}
		}
	})
}

// maxSlotsPerNet bounds, on average, the arrivals that exceptions keep apart.
const maxSlotsPerNet = 64

// routeTags gives each vertex a slot for every tag that can reach it.
func (b *builder) routeTags() error {
	vertices := len(b.vertices) - 1
	b.tags, b.routes = bulk.Reserve[tagID](vertices), bulk.Reserve[int32](len(b.edges))
	for v := range vertexID(vertices) {
		first := len(b.tags)
		b.vertices[v].firstSlot = int32(first)
		if int(v) < len(b.launched) {
			for _, launch := range b.launched[v] {
				b.tags = append(b.tags, b.intern(tag{launch: launch}))
			}
		}
		for i := range b.edgesInto(v) {
			b.route(&b.edgesInto(v)[i], first)
		}
		if len(b.tags) > maxSlotsPerNet*vertices+1<<20 {
			return errors.New("the timing exceptions tell too many paths apart; merge those that differ only in -from or -through")
		}
	}
	b.vertices[vertices].firstSlot = int32(len(b.tags))
	b.arrivalsNS = bulk.Make[pair](len(b.tags)) // those of clock edges stay 0
	return nil
}

func (b *builder) route(e *edge, firstSlot int) {
	e.firstRoute = int32(len(b.routes))
	for slot, end := b.slotsOf(e.from); slot < end; slot++ {
		id := b.tags[slot]
		if len(b.mentions) > 0 {
			in, out := b.pinsOf(e)
			atStart := b.vertices[e.from].net == design.NoNet
			id = b.pass(b.pass(id, in, atStart), out, atStart)
		}
		at := slices.Index(b.tags[firstSlot:], id)
		switch {
		case id == dropped:
			b.routes = bulk.Append(b.routes, -1)
		case at < 0:
			b.routes, b.tags = bulk.Append(b.routes, int32(len(b.tags))), bulk.Append(b.tags, id)
		default:
			b.routes = bulk.Append(b.routes, int32(firstSlot+at))
		}
	}
}

// pinsOf returns the pins at the two ends of an edge; for a port, NoPin and the port.
func (t *Timer) pinsOf(e *edge) (in, out design.PinID) {
	if e.owner < 0 {
		return design.NoPin, design.PinID(^e.owner)
	}
	first, l := t.netlist.Instances[e.owner].FirstPin, &t.models[e.owner].links[e.link]
	return first + design.PinID(l.From), first + design.PinID(l.To)
}

func (b *builder) timeAll() error {
	b.pending = newWorklist(len(b.vertices))
	for v := vertexID(len(b.launched)); int(v) < len(b.vertices)-1; v++ {
		b.refreshLoad(v)
		b.evaluate(v, true)
	}
	for i := range b.Endpoints {
		b.Endpoints[i].SlackNS, _, _ = b.check(&b.Endpoints[i])
	}
	if worstNS := b.WorstSlackNS(); b.SelfLimited && worstNS != unlimited {
		b.PeriodNS = float64(-worstNS)
		b.graceNS = -worstNS
		for i := range b.Endpoints {
			b.Endpoints[i].SlackNS, _, _ = b.check(&b.Endpoints[i])
		}
	}
	return nil
}

func (b *builder) finishWarnings() {
	var borrowing, propagated input.Examples
	for _, end := range b.Endpoints {
		if end.Kind == LatchData && end.SlackNS < 0 {
			borrowing.Add(func() string { return b.netlist.PinName(end.Pin) })
		}
	}
	b.warn.AddExamples(borrowing, "latch input", "arriving after the latch opens; borrowing is not modelled, so the paths beyond are timed too favourably")
	for _, clock := range b.clocks {
		if clock.Propagated {
			propagated.Add(func() string { return clock.Name })
		}
	}
	b.warn.AddExamples(propagated, "clock", "under set_propagated_clock, which is not honoured; all clocks are ideal")
	unhonoured := b.constraints.Timing.Unhonoured
	for _, what := range slices.Sorted(maps.Keys(unhonoured)) {
		b.warn.Addf(input.Pos{}, "%s is not honoured (%s)", what, input.Count(unhonoured[what], "use"))
	}
	b.Warnings = b.warn.List()
}
