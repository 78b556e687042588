package timing

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// incremental is the state that following cell swaps needs.
type incremental struct {
	pendingClocks bulk.Worklist    // vertices
	pendingData   [2]bulk.Worklist // vertices, by mode
	pendingChecks [2]bulk.Worklist // endpoints, by mode

	// users holds, by clock point, what depends on it besides other clock points.
	users []clockUsers
	// latchesInto holds the latches that drive each vertex.
	latchesInto map[delay.Vertex][]int32
	// slewUsers holds the endpoints that read a vertex's slew as that of their clock, but not its arrival.
	slewUsers map[delay.Vertex][]int32

	merging [2][2][]launch // scratch, by mode and transition
	retimed [2]int64       // by mode
}

// Retimed returns for how many nets updates have found the arrivals anew, as a measure of their work.
func (t *Timer) Retimed() int64 { return t.retimed[early] + t.retimed[late] }

type clockUsers struct {
	launches  []delay.Vertex
	endpoints []int32
}

// Changes lists what an update altered. The slews are in Delays.Changes.
type Changes struct {
	// Slacks holds setup slacks at Late and hold slacks at Early.
	Slacks [2][]SlackChange
}

// SlackChange is an index in Endpoints whose slack was BeforeNS.
type SlackChange struct {
	Endpoint int32
	BeforeNS float32
}

func (b *builder) prepareUpdates() {
	vertices := b.Delays.Vertices()
	b.pendingClocks = bulk.NewWorklist(vertices)
	for _, mode := range design.Modes {
		b.pendingData[mode] = bulk.NewWorklist(vertices)
		b.pendingChecks[mode] = bulk.NewWorklist(len(b.Endpoints))
	}
	b.users = make([]clockUsers, len(b.clockVertices))
	for v := range delay.Vertex(vertices) {
		first, end := b.dataPoints.of(v)
		for _, f := range b.fanins[b.firstFanin[first]:b.firstFanin[end]] {
			if b.isOnClockNet(f.from) {
				b.users[f.from].launches = appendNew(b.users[f.from].launches, v)
			}
		}
	}
	b.latchesInto = map[delay.Vertex][]int32{}
	b.slewUsers = map[delay.Vertex][]int32{}
	for i := range b.Endpoints {
		b.indexEndpoint(int32(i))
	}
}

// isOnClockNet reports whether a point is on a net of a clock network.
func (t *Timer) isOnClockNet(point pointID) bool {
	return point >= t.clockPoints[0] && t.isClockPoint(point)
}

// appendNew appends a number unless it is the last one already.
func appendNew(list []int32, number int32) []int32 {
	if len(list) > 0 && list[len(list)-1] == number {
		return list
	}
	return append(list, number)
}

func (b *builder) indexEndpoint(index int32) {
	end := &b.Endpoints[index]
	uses := func(point pointID) {
		if b.isOnClockNet(point) {
			b.users[point].endpoints = appendNew(b.users[point].endpoints, index)
		}
	}
	for _, mode := range design.Modes {
		for _, c := range b.checksOf(end, mode) {
			uses(c.point)
			uses(c.clock.point)
			if c.opening != nil {
				uses(c.opening.clock.point)
			}
			// The tables read the clock pin's slew, even if its arrival is not used.
			if c.usesTables && !c.clock.isPropagated && !b.Delays.IsIdealClock(c.clockPin) {
				v := b.Delays.VertexAt(c.clockPin)
				b.slewUsers[v] = appendNew(b.slewUsers[v], index)
			}
		}
	}
	if end.Kind == LatchData {
		i := b.latches.byData[end.Pin]
		b.latches.all[i].endpoint = index
		for _, d := range b.latches.all[i].departures {
			v := b.Delays.VertexAt(d.output)
			b.latchesInto[v] = appendNew(b.latchesInto[v], i)
		}
	}
}

// SetCell gives an instance an equivalent cell, whose pins must be in the same
// order. To undo that, set the old cell again. Timing follows at the next Update.
func (t *Timer) SetCell(id design.InstanceID, cell *design.Cell) {
	t.Delays.SetCell(id, t.Version(cell))
}

// UpdateDelays recalculates the loads, slews and delays that the cells set since
// the last call affect, which is quick. Arrivals and slacks wait for Update.
func (t *Timer) UpdateDelays() {
	t.Delays.Update()
	for _, mode := range design.Modes {
		for _, v := range t.Delays.Changes.Retimed[mode] {
			t.pendingData[mode].Add(v)
			t.queueEndpointsAt(v, mode)
			if !t.clockPoints.isEmpty(v) {
				t.pendingClocks.Add(v)
			}
			for _, i := range t.slewUsers[v] {
				t.queueEndpoint(i, mode.Opposite())
			}
			for _, i := range t.latchesInto[v] {
				t.latches.pending.Add(i)
			}
		}
	}
}

// Update brings all timing up to date. The outcome is the same to the last bit as
// timing the design afresh. Delays.Changes then covers the cells set since the last
// UpdateDelays, and Changes all those since the last Update.
func (t *Timer) Update() {
	t.UpdateDelays()
	t.propagateClocks()
	t.Delays.Changes.EachMode(t.propagateData)
	t.updateBorrowing()
	t.Delays.Changes.EachMode(t.updateChecks)
}

func (t *Timer) updateChecks(mode design.Mode) {
	changes := t.Changes.Slacks[mode][:0]
	for i := range t.pendingChecks[mode].Drain {
		end := &t.Endpoints[i]
		if slackNS := t.worstCheck(end, mode).slackNS; slackNS != end.SlackNS[mode] {
			changes = append(changes, SlackChange{i, end.SlackNS[mode]})
			end.SlackNS[mode] = slackNS
		}
	}
	t.Changes.Slacks[mode] = changes
}

// propagateClocks goes all the way down from each changed net, since a credit can
// change where the arrivals further on do not.
func (t *Timer) propagateClocks() {
	for v := range t.pendingClocks.Drain {
		first, end := t.clockPoints.of(v)
		for point := first; point < end; point++ {
			t.evaluateClock(point)
			t.queueUsers(&t.users[point])
		}
		for _, reader := range t.Delays.Readers(v) {
			if !t.clockPoints.isEmpty(reader) {
				t.pendingClocks.Add(reader)
			}
		}
	}
}

func (t *Timer) queueUsers(users *clockUsers) {
	for _, mode := range design.Modes {
		for _, v := range users.launches {
			t.pendingData[mode].Add(v)
		}
		for _, i := range users.endpoints {
			t.queueEndpoint(i, mode)
		}
	}
}

func (t *Timer) propagateData(mode design.Mode) {
	for v := range t.pendingData[mode].Drain {
		t.retimed[mode]++
		changed := false
		first, end := t.dataPoints.of(v)
		for point := first; point < end; point++ {
			changed = t.evaluateData(point, mode) || changed
		}
		if !changed {
			continue
		}
		for _, reader := range t.Delays.Readers(v) {
			t.pendingData[mode].Add(reader)
		}
		t.queueEndpointsAt(v, mode)
	}
}

func (t *Timer) queueEndpointsAt(v delay.Vertex, mode design.Mode) {
	for i := t.firstEndpoint[v]; i < t.firstEndpoint[v+1]; i++ {
		t.queueEndpoint(i, mode)
	}
}

func (t *Timer) queueEndpoint(i int32, mode design.Mode) {
	t.pendingChecks[mode].Add(i)
	if end := &t.Endpoints[i]; end.Kind == LatchData && mode == late {
		t.latches.pending.Add(t.latches.byData[end.Pin])
	}
}

func (t *Timer) evaluateClock(point pointID) {
	for _, mode := range design.Modes {
		t.arrivalsNS[mode][point] = t.arrive(point, mode)
	}
	t.noteClockArrival(point)
}

// evaluateData recomputes a data point, and reports whether it changed.
func (t *Timer) evaluateData(point pointID, mode design.Mode) (changed bool) {
	arrivalNS := t.arrive(point, mode)
	changed = arrivalNS != t.arrivalsNS[mode][point]
	t.arrivalsNS[mode][point] = arrivalNS
	if t.launches[mode] != nil {
		changed = t.mergeLaunches(point, mode) || changed
	}
	return changed
}
