package timing

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// Data that reaches a latch after it opens borrows time: it passes straight
// through, and starts the next stage that much later. Such paths can form loops,
// so what they bring to a latch's output is kept in a point that has no fanins, its
// departure, and the departures are iterated until they settle.

type latches struct {
	all    []latch
	byData map[design.PinID]int32
	// pending holds those whose departures may be out of date.
	pending bulk.Worklist
	// failing counts those that cannot lend as much as their data needs.
	failing int
	// wasUnsettled says that the last iteration had to be cut short.
	wasUnsettled bool
}

// latch is one data pin of a latch.
type latch struct {
	data       design.PinID
	endpoint   int32 // -1 if no path to it is checked
	departures []departure
	isFailing  bool
}

// departure is the arrival at one output of the data that borrows after one clock edge.
type departure struct {
	point  pointID
	arcSet int // in the instance's model
	output design.PinID
	edge   clockEdge // that opens the latch
}

// opening is the edge that opens a latch, before the one that a check is against.
type opening struct {
	clock         clockArrival
	edgeNS        float32
	borrowLimitNS float32
}

// addDepartures finds the latches, and makes their departures' points.
func (b *builder) addDepartures() {
	b.latches.byData = map[design.PinID]int32{}
	for id := range design.InstanceID(len(b.netlist.Instances)) {
		model := b.Delays.Model(id)
		if len(model.Checks) == 0 || model.Cell.ClockGate {
			continue
		}
		for i := range model.ArcSets {
			if model.ArcSets[i].Kind == delay.LatchData {
				b.addLatch(id, i)
			}
		}
	}
	b.latches.pending = bulk.NewWorklist(len(b.latches.all))
}

func (b *builder) addLatch(id design.InstanceID, arcSet int) {
	model := b.Delays.Model(id)
	set := &model.ArcSets[arcSet]
	closing := slices.IndexFunc(model.Checks, func(c delay.Check) bool { return c.Pin == set.From && c.Mode == late })
	if closing < 0 {
		return
	}
	enable, opens := model.Checks[closing].ClockPin, model.Checks[closing].ClockEdge.Opposite()
	// A flip-flop's asynchronous input can look the same, but its clock launches on the checked edge.
	if !slices.ContainsFunc(model.ArcSets, func(other delay.ArcSet) bool {
		return other.To == set.To && other.From == enable && other.Kind.IsClocked() && other.Kind.Trigger() == opens
	}) {
		return
	}
	dataPin, output := b.pinOf(id, set.From), b.pinOf(id, set.To)
	index, known := b.latches.byData[dataPin]
	if !known {
		index = int32(len(b.latches.all))
		b.latches.byData[dataPin] = index
		b.latches.all = append(b.latches.all, latch{data: dataPin, endpoint: -1})
	}
	if b.Delays.VertexAt(output) == delay.NoVertex || b.Delays.IsDisabled(dataPin, output) {
		return
	}
	l := &b.latches.all[index]
	for _, arrival := range b.clocksAt(b.pinOf(id, enable), opens) {
		point := b.addPoint(b.intern(newTag(arrival.edge, data)))
		l.departures = append(l.departures, departure{point, arcSet, output, arrival.edge})
	}
}

// draftDepartures feeds a latch's output from its departures. e is the edge from its enable.
func (b *builder) draftDepartures(e *delay.Edge) {
	model, output := b.Delays.Model(e.Instance), b.Delays.DriverOf(e)
	for _, set := range model.ArcSets {
		if set.Kind != delay.LatchData || b.pinOf(e.Instance, set.To) != output {
			continue
		}
		dataPin := b.pinOf(e.Instance, set.From)
		index, isLatch := b.latches.byData[dataPin]
		if !isLatch {
			continue
		}
		for _, d := range b.latches.all[index].departures {
			if d.output == output {
				// The next stage starts at the latch, by whichever pin an exception names it.
				id := b.pass(b.pass(b.startTag(d.edge, e.Pin, e.Pin), dataPin, true), output, true)
				b.draft(id, fanin{d.point, noEdge, unadjusted})
			}
		}
	}
}

// allowBorrowing gives a setup check against a latch's closing edge its opening edge.
func (b *builder) allowBorrowing(end *Endpoint, c *check) {
	arrivals := b.clocksAt(c.clockPin, c.clockTransition.Opposite())
	i := slices.IndexFunc(arrivals, func(arrival clockArrival) bool { return arrival.edge == c.clock.edge.opposite() })
	if i < 0 {
		return
	}
	widthNS := float32(b.pulseWidthNS(c.clock.edge))
	if c.isPathDelay { // that limits the time to the opening edge
		c.edgeNS += widthNS
	}
	c.opening = &opening{clock: arrivals[i], edgeNS: c.edgeNS - widthNS, borrowLimitNS: unlimited}
	for _, key := range [...]design.ClockAt{{Pin: end.Pin}, {Pin: c.clockPin}, {Clock: b.named(c.clock.edge).Clock, Pin: design.NoPin}} {
		if limitNS, stated := b.rules.BorrowLimitNS[key]; stated {
			c.opening.borrowLimitNS = float32(limitNS)
			return
		}
	}
}

// opensNS returns the time after which data borrows.
func (t *Timer) opensNS(c *check, transition design.Transition) float32 {
	o := c.opening
	crprNS, _ := t.crpr(c, transition, &o.clock)
	return o.edgeNS + t.captureLatencyNS(c, &o.clock, c.clockTransition.Opposite()) + crprNS - c.uncertaintyNS
}

// borrowed returns when the data that borrows after a clock edge passes a latch's
// input, counted from that edge, and whether any comes too late to pass. With
// inFull, all that borrows takes as much as it may.
func (t *Timer) borrowed(l *latch, edge clockEdge, inFull bool) (passesNS delay.Pair, fails bool) {
	passesNS = delay.NeverPair(late)
	end := &t.Endpoints[l.endpoint]
	checks := t.checksOf(end, late)
	for i := range checks {
		c := &checks[i]
		if c.opening == nil || c.opening.clock.edge != edge {
			continue
		}
		for _, transition := range design.Transitions {
			r, opensNS := t.requireByEdge(end, c, transition), t.opensNS(c, transition)
			if r.arrivalNS <= opensNS || r.requiredNS == unlimited {
				continue
			}
			atNS := min(r.requiredNS, opensNS+c.opening.borrowLimitNS)
			fails = fails || inFull || r.arrivalNS > atNS
			if !inFull {
				atNS = min(atNS, r.arrivalNS)
			}
			passesNS[transition] = max(passesNS[transition], atNS-c.opening.edgeNS)
		}
	}
	return passesNS, fails
}

// depart brings a latch's departures up to date, and queues the outputs that change.
func (t *Timer) depart(l *latch, inFull bool) (changed bool) {
	if l.endpoint < 0 {
		return false
	}
	id := t.netlist.InstanceOf(l.data)
	isFailing := false
	for _, d := range l.departures {
		passesNS, fails := t.borrowed(l, d.edge, inFull)
		isFailing = isFailing || fails
		delaysNS := t.Delays.ArcDelaysNS(id, &t.Delays.Model(id).ArcSets[d.arcSet], late)
		delaysNS = scaled(delaysNS, t.derates.of(t.Delays, id).Cell[design.DataPath][late])
		changed = t.setDeparture(d, through(passesNS, &delaysNS, late)) || changed
	}
	t.setFailing(l, isFailing)
	return changed
}

func (t *Timer) setFailing(l *latch, isFailing bool) {
	switch {
	case isFailing && !l.isFailing:
		t.latches.failing++
	case l.isFailing && !isFailing:
		t.latches.failing--
	}
	l.isFailing = isFailing
}

func (t *Timer) setDeparture(d departure, arrivalNS delay.Pair) (changed bool) {
	changed = t.arrivalsNS[late][d.point] != arrivalNS
	t.arrivalsNS[late][d.point] = arrivalNS
	if changed {
		t.pendingData[late].Add(t.Delays.VertexAt(d.output))
	}
	return changed
}

// clearDepartures starts all departures with no data. Hold checks never borrow.
// What has passed a latch was launched further back, so it gets no credit.
func (b *builder) clearDepartures() {
	for point := pointID(len(b.clockVertices)); point < b.dataPoints[0]; point++ {
		for _, mode := range design.Modes {
			b.arrivalsNS[mode][point] = delay.NeverPair(mode)
			if lists := b.launches[mode]; lists != nil {
				lists[point] = lists[zeroPoint]
			}
		}
	}
}

// borrowRound updates the pending latches and what follows them. It reports
// whether a departure changed.
func (t *Timer) borrowRound(inFull bool) (changed bool) {
	for i := range t.latches.pending.Drain {
		changed = t.depart(&t.latches.all[i], inFull) || changed
	}
	t.propagateData(late)
	return changed
}

// maxBorrowRounds bounds the iteration. Each round takes borrowing one latch further.
const maxBorrowRounds = 256

// settle iterates the departures from where they are, and reports whether they settled.
func (t *Timer) settle() bool {
	for range min(len(t.latches.all)+2, maxBorrowRounds) {
		if !t.borrowRound(false) {
			return true
		}
	}
	return false
}

// borrowFromNothing finds the departures when none is set yet. A loop that is
// longer than its clock cycles borrows a little more in each round, for a long
// time. The iteration then starts again from the other side, with full borrowing.
func (t *Timer) borrowFromNothing() {
	t.queueLatches()
	t.latches.wasUnsettled = !t.settle()
	if !t.latches.wasUnsettled {
		return
	}
	t.queueLatches()
	t.borrowRound(true)
	t.queueLatches()
	t.settle()
}

func (t *Timer) queueLatches() {
	for i := range t.latches.all {
		t.latches.pending.Add(int32(i))
	}
}

// updateBorrowing finds the departures after a change. A failing latch can keep a
// loop borrowing after the cause has gone, so then the iteration starts afresh.
func (t *Timer) updateBorrowing() {
	if len(t.latches.all) == 0 {
		return
	}
	if t.latches.failing == 0 && !t.latches.wasUnsettled && t.settle() && t.latches.failing == 0 {
		return
	}
	for i := range t.latches.all {
		for _, d := range t.latches.all[i].departures {
			t.setDeparture(d, delay.NeverPair(late))
		}
	}
	t.propagateData(late)
	t.borrowFromNothing()
}
