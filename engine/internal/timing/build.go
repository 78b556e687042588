package timing

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/progress"
)

// builder holds what is needed only until a Timer is built.
type builder struct {
	*Timer
	rules      *design.TimingRules
	exceptions exceptions
	warn       input.Warnings

	tagIDs        map[internKey]tagID
	adjustmentIDs map[adjustment]adjustmentID
	// marked is set for each vertex on whose pins a tag may change.
	marked []bool
	// barriers says of each barrier whether it stops clocks as well as data.
	barriers map[barrierSite]bool

	separations map[[2]clockEdge][2]float64 // by mode
	unrelated   map[[2]int]bool             // the pairs of clocks already warned of

	inputDelays  map[design.PinID][]portDelay
	insideStarts map[delay.Vertex][]design.PinID
	insideEnds   []design.PinID
	gatingChecks map[design.PinID][]deadline // by enable pin

	drafts []draft // the fanins into the vertex being built
}

// trialPeriodNS is so short that, whatever edges a path runs between, its slack
// is minus its length.
const trialPeriodNS = 1e-9

// New times a design. periodNS replaces the shortest clock period unless it is
// 0. If the constraints define no clock either, the longest path is the limit.
func New(ctx context.Context, g *graph.Graph, constraints *design.Constraints, periodNS float64) (*Timer, error) {
	progress.Report(ctx, "timing", 0)
	t := &Timer{Delays: delay.Connect(g, constraints), netlist: g.Netlist, derates: newDerates(&constraints.Timing.Derates, g.Netlist)}
	t.AssumedIO = len(constraints.Clocks) == 0
	t.SelfLimited = t.AssumedIO && periodNS == 0
	t.PeriodNS = cmp.Or(periodNS, constraints.BasePeriodNS())
	t.clocks = scaledClocks(constraints, cmp.Or(t.PeriodNS, trialPeriodNS))
	b := &builder{
		Timer: t, rules: &constraints.Timing, exceptions: newExceptions(constraints.Timing.Exceptions),
		tagIDs: map[internKey]tagID{}, adjustmentIDs: map[adjustment]adjustmentID{}, marked: make([]bool, t.Delays.Vertices()),
		barriers: map[barrierSite]bool{}, separations: map[[2]clockEdge][2]float64{}, unrelated: map[[2]int]bool{},
	}
	if err := b.checkTables(); err != nil {
		return nil, err
	}

	// The structure does not depend on the delays, so they are calculated meanwhile.
	progress.Report(ctx, "timing", 0.2)
	var calculating sync.WaitGroup
	for _, mode := range design.Modes {
		calculating.Go(func() { t.Delays.Calculate(mode) })
	}
	err := b.buildStructure()
	calculating.Wait()
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}

	progress.Report(ctx, "timing", 0.8)
	b.timeAll()
	b.finishWarnings()
	return t, nil
}

func (b *builder) checkTables() error {
	var untimed input.Examples
	anyTimed := false
	for _, cell := range b.netlist.Cells {
		hasTables, hasLogic := false, false
		for _, pin := range cell.Pins {
			hasTables = hasTables || slices.ContainsFunc(pin.Arcs, func(arc design.Arc) bool { return arc.Delay != design.RiseFall{} })
			hasLogic = hasLogic || pin.Direction != design.Input && (pin.Function == nil || len(pin.Function.Vars()) > 0)
		}
		anyTimed = anyTimed || hasTables
		if hasLogic && !hasTables {
			untimed.Add(func() string { return cell.Name })
		}
	}
	if !anyTimed {
		return errors.New("the libraries have no timing tables for these cells; give libraries with cell_rise and cell_fall (NLDM) tables")
	}
	b.warn.AddExamples(untimed, "cell type", "without timing tables, through which no path is timed")
	return nil
}

func (b *builder) buildStructure() error {
	b.tags = bulk.Reserve[tagID](b.Delays.Vertices() * 9 / 8)
	b.firstFanin = append(bulk.Reserve[int32](cap(b.tags)), 0)
	b.fanins = bulk.Reserve[fanin](len(b.Delays.Edges) * 9 / 8)
	b.internAdjustment(adjustment{}) // unadjusted

	b.markPins()
	b.addClockPoints()
	b.addDepartures()
	b.findGatingChecks()
	b.findInsideEnds()
	b.indexInputDelays()
	if err := b.addDataPoints(); err != nil {
		return err
	}
	b.addEndpoints()
	b.Delays.PrepareUpdates()
	b.prepareUpdates()
	return nil
}

// markPins marks the nets of the pins that the constraints name.
func (b *builder) markPins() {
	mark := func(pin design.PinID) {
		if pin != design.NoPin {
			b.markNet(b.netlist.PinNet[pin])
		}
	}
	for pin := range b.exceptions.mentions {
		mark(pin)
	}
	for key := range b.rules.LatencyNS {
		mark(key.Pin)
	}
	for key := range b.rules.UncertaintyNS {
		mark(key.Pin)
	}
	for key := range b.rules.ClockSenses {
		mark(key.Pin)
	}
}

func (b *builder) internAdjustment(a adjustment) adjustmentID {
	id, known := b.adjustmentIDs[a]
	if !known {
		id = adjustmentID(len(b.adjustments))
		b.adjustmentIDs[a] = id
		b.adjustments = append(b.adjustments, a)
	}
	return id
}

// draft is a fanin and the tag of the point that it feeds.
type draft struct {
	tag tagID
	fanin
}

func (b *builder) draft(id tagID, f fanin) {
	if id != dropped {
		b.drafts = append(b.drafts, draft{id, f})
	}
}

// addDrafts makes a point for each tag among the drafts, with its fanins.
func (b *builder) addDrafts() {
	byTag := func(x, y draft) int { return int(x.tag - y.tag) }
	if !slices.IsSortedFunc(b.drafts, byTag) {
		slices.SortStableFunc(b.drafts, byTag)
	}
	for i, d := range b.drafts {
		b.fanins = bulk.Append(b.fanins, d.fanin)
		if i+1 == len(b.drafts) || b.drafts[i+1].tag != d.tag {
			b.addPoint(d.tag)
		}
	}
	b.drafts = b.drafts[:0]
}

func (b *builder) timeAll() {
	b.isPlain = b.derates.none && !b.Delays.HasWireDelays()
	for _, mode := range design.Modes {
		b.arrivalsNS[mode] = bulk.Make[delay.Pair](len(b.tags))
	}
	if b.givesCredit() {
		for _, mode := range design.Modes {
			b.launches[mode] = make([][2][]launch, len(b.tags))
		}
	}
	b.setOrigins()
	for point := b.clockPoints[0]; b.isClockPoint(point); point++ {
		b.evaluateClock(point)
	}
	b.clearDepartures()

	var modes sync.WaitGroup
	for _, mode := range design.Modes {
		modes.Go(func() {
			for point := b.dataPoints[0]; int(point) < len(b.tags); point++ {
				b.evaluateData(point, mode)
			}
			if mode == late {
				b.borrowFromNothing()
			}
			b.checkAll(mode)
		})
	}
	modes.Wait()

	if worstNS := b.WorstSlackNS(late); b.SelfLimited && worstNS != unlimited {
		b.PeriodNS = float64(-worstNS)
		b.slackOffsetNS = -worstNS
		b.checkAll(late)
	}
}

func (b *builder) checkAll(mode design.Mode) {
	for i := range b.Endpoints {
		b.Endpoints[i].SlackNS[mode] = b.worstCheck(&b.Endpoints[i], mode).slackNS
	}
}

func (b *builder) finishWarnings() {
	b.warnOfLowPulses()
	b.warn.AddExamples(b.Delays.NotIdeal, "pin", "in set_ideal_network, set_ideal_latency or set_ideal_transition that drives no ideal net, so not honoured")
	b.warn.AddExamples(b.Delays.Loops, "timing loop", "cut, so no path is timed around")
	for _, what := range slices.Sorted(maps.Keys(b.rules.Unhonoured)) {
		b.warn.Addf(input.Pos{}, "%s is not honoured (%s)", what, input.Count(b.rules.Unhonoured[what], "use"))
	}
	b.Warnings = b.warn.List()
}
