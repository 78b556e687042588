package optimize

import (
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// stop is a net that a sweep passes, and the instance to size there, or delay.NoInstance.
type stop struct {
	net       design.NetID
	instance  design.InstanceID
	wantsSwap bool
}

// planSweeps groups the driven nets by logic depth. The readers of a net are then sized at
// about the same time, before the cells behind any of them have used up its slack.
func (r *relaxation) planSweeps() {
	delays := r.delays()
	for _, timer := range r.Corners {
		r.hasSameEdges = append(r.hasSameEdges, slices.Equal(timer.Delays.Edges, delays.Edges))
	}
	depths, isPlanned := make([]int, delays.Vertices()), make([]bool, len(r.cells))
	for v := range delay.Vertex(delays.Vertices()) {
		first, end := delays.EdgesInto(v)
		if first == end {
			continue
		}
		at := stop{net: delays.NetOf(v), instance: delay.NoInstance}
		for _, e := range delays.Edges[first:end] {
			depths[v] = max(depths[v], depths[e.From]+1)
			if e.Instance != delay.NoInstance && r.families[e.Instance] != nil && !isPlanned[e.Instance] {
				at.instance = e.Instance
			}
		}
		if at.instance != delay.NoInstance {
			isPlanned[at.instance] = true
		}
		if depths[v] > len(r.stops) {
			r.stops = append(r.stops, nil)
		}
		r.stops[depths[v]-1] = append(r.stops[depths[v]-1], at)
	}
}

// sweepRules says what a sweep may do to the setup slack of the nets at a cell.
type sweepRules struct {
	// leastNS is the slack that a net should have. No swap may leave the nets lacking
	// more than growth times what they lack of it now.
	leastNS, growth float32
	// urgency, unless 0, makes the sweep swap only cells whose nets lack slack or
	// break a limit, and adds so many times the price of what they lack to the cost.
	urgency float64
	// keepsArea forbids swaps that would take the area over its limit.
	keepsArea bool
}

// sweep goes through the nets in topological order, gives each driver its cheapest
// variant. Most cells stay as they are, so all
// threads look for those that would not, and these are then decided one by one.
func (r *relaxation) sweep(rules sweepRules) {
	r.refusedArea = 0
	for _, stops := range r.stops {
		r.forEach(len(stops), func(i int) {
			id := stops[i].instance
			stops[i].wantsSwap = id != delay.NoInstance && r.cheapestVariant(id, rules, unlimitedArea) != r.chosen[id]
		})
		for _, at := range stops {
			if !at.wantsSwap {
				continue
			}
			r.decide(at.instance, rules)
		}
		r.updateLocals(stops)
	}
}

var unlimitedArea = math.Inf(1)

// decide gives an instance its cheapest variant for which there is room.
func (r *relaxation) decide(id design.InstanceID, rules sweepRules) {
	k := r.cheapestVariant(id, rules, unlimitedArea)
	room := max(r.maxArea-r.area, 0)
	if growth := r.growth(Move{id, r.families[id].cells[k]}); rules.keepsArea && growth > room {
		r.refusedArea += growth
		k = r.cheapestVariant(id, rules, r.cells[id].Area+room)
	}
	if k != r.chosen[id] {
		r.swap(id, k)
	}
}

func (r *relaxation) updateLocals(stops []stop) {
	for _, t := range r.locals {
		update := func(i int) { t.update(t.delays.VertexOf(stops[i].net)) }
		if r.hasSameEdges[t.corner] {
			r.forEach(len(stops), update)
			continue
		}
		for i := range stops { // with other constants, they may depend on one another
			update(i)
		}
	}
}

// forEach calls do for each number below count, on all threads.
func (r *relaxation) forEach(count int, do func(i int)) {
	const perJob = 128
	parallel.For(max(r.analysis.Threads, 1), (count+perJob-1)/perJob, func(_, job int) {
		for i := job * perJob; i < min((job+1)*perJob, count); i++ {
			do(i)
		}
	})
}

// swap gives an instance another variant.
func (r *relaxation) swap(id design.InstanceID, k int32) {
	old := r.chosen[id]
	r.choose(id, k)
	for _, t := range r.locals {
		t.swapped(id, r.families[id].models[t.corner][old])
	}
}

// choose sets a variant without recording a move, and leaves the timers to be updated.
func (r *relaxation) choose(id design.InstanceID, k int32) {
	r.chosen[id] = k
	r.setCell(id, r.families[id].cells[k])
	r.setTimedCell(id, r.families[id].cells[k])
}
