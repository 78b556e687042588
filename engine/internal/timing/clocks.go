package timing

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// clockEdge is twice a clock's index, plus its transition.
type clockEdge int32

// unclocked stands for the edge of paths that no clock launches or captures.
const unclocked clockEdge = -1

func (e clockEdge) opposite() clockEdge { return e ^ 1 }

// scaledClocks returns the clocks with the shortest period made periodNS.
func scaledClocks(constraints *design.Constraints, periodNS float64) []design.Clock {
	clocks, scale := slices.Clone(constraints.Clocks), periodNS/constraints.BasePeriodNS()
	if len(clocks) == 0 {
		return []design.Clock{{Name: "assumed", PeriodNS: periodNS, EdgesNS: []float64{0, periodNS / 2}}}
	}
	for i := range clocks {
		clocks[i].PeriodNS *= scale
		clocks[i].EdgesNS = slices.Clone(clocks[i].EdgesNS)
		for k := range clocks[i].EdgesNS {
			clocks[i].EdgesNS[k] *= scale
		}
	}
	return clocks
}

func (b *builder) clockNamed(name string, falling bool) clockEdge {
	i := slices.IndexFunc(b.clocks, func(c design.Clock) bool { return c.Name == name })
	switch {
	case i < 0:
		return unclocked
	case falling:
		return clockEdge(2*i + fall)
	}
	return clockEdge(2 * i)
}

func (b *builder) clockName(e clockEdge) string {
	if e == unclocked {
		return ""
	}
	return b.clocks[e/2].Name
}

// traceClocks finds, for each clock node, the clock edges that make it rise.
func (b *builder) traceClocks() {
	network := b.graph.Clocks
	b.risesOn = map[graph.NodeID][]clockEdge{}
	for _, root := range network.Roots {
		// A clock that was found rather than defined takes the fastest one's waveform.
		clock := slices.MinFunc(b.clocks, func(x, y design.Clock) int { return cmp.Compare(x.PeriodNS, y.PeriodNS) })
		if root.Clock != nil {
			clock = *root.Clock
		}
		b.risesOn[root.Node] = append(b.risesOn[root.Node], b.clockNamed(clock.Name, root.Inverted))
	}
	var machine logic.Machine
	for _, gate := range network.Gates {
		var edges []clockEdge
		signals := evenOdds(gate.Inputs, b.levels)
		for i, input := range gate.Inputs {
			follows, opposes := machine.Sensitivity(gate.Program, signals, i)
			for _, e := range b.risesOn[input] {
				if follows > 0 {
					edges = append(edges, e)
				}
				if opposes > 0 {
					edges = append(edges, e.opposite())
				}
			}
		}
		slices.Sort(edges)
		b.risesOn[gate.Node] = slices.Compact(edges)
	}
}

// edgesAt returns the clock edges that give a pin one transition.
func (b *builder) edgesAt(pin design.PinID, transition int) []clockEdge {
	edges := b.risesOn[b.graph.PinNode[pin]]
	if transition == fall {
		edges = slices.Clone(edges)
		for i := range edges {
			edges[i] = edges[i].opposite()
		}
	}
	return edges
}

// idealSlewNS returns the slowest stated transition time among some clock edges.
func (b *builder) idealSlewNS(edges []clockEdge, transition int) (slewNS float32) {
	for _, e := range edges {
		if e != unclocked {
			slewNS = max(slewNS, float32([...]float64{rise: b.clocks[e/2].RiseNS, fall: b.clocks[e/2].FallNS}[transition]))
		}
	}
	return slewNS
}

// launcher returns the vertex at which paths start on some clock edges.
func (b *builder) launcher(edges []clockEdge, transition int) vertexID {
	if len(edges) == 0 {
		return nowhere
	}
	key := launcherKey{first: edges[0], transition: transition}
	if len(edges) > 1 {
		key.others = fmt.Sprint(edges[1:])
	}
	if _, ok := b.launchers[key]; !ok {
		slewNS := b.idealSlewNS(edges, transition)
		b.launchers[key], b.launched = vertexID(len(b.vertices)), append(b.launched, edges)
		b.vertices = append(b.vertices, vertex{net: design.NoNet, slewNS: pair{slewNS, slewNS}})
	}
	return b.launchers[key]
}

type launcherKey struct {
	first      clockEdge
	others     string
	transition int
}

// maxCommonCycles bounds the search for the closest edges of two clocks.
const maxCommonCycles = 1000

// separationNS returns the least time from a launching edge to the next
// capturing edge after it.
func (b *builder) separationNS(launch, capture clockEdge) float64 {
	key := [2]clockEdge{launch, capture}
	if least, ok := b.separations[key]; ok {
		return least
	}
	from, to := b.clocks[launch/2], b.clocks[capture/2]
	least, same := math.Inf(1), 1e-6*to.PeriodNS
	for cycle := range maxCommonCycles {
		startNS := float64(cycle) * from.PeriodNS
		if cycle > 0 && math.Abs(math.Remainder(startNS, to.PeriodNS)) < same {
			break
		}
		if cycle == maxCommonCycles-1 {
			b.warn.Addf(input.Pos{}, "clocks %s and %s have no common period within %d cycles, so their closest edges in that time are used; "+
				"set_clock_groups can part them", from.Name, to.Name, maxCommonCycles)
		}
		for i := int(launch % 2); i < len(from.EdgesNS); i += 2 {
			for k := int(capture % 2); k < len(to.EdgesNS); k += 2 {
				gap := to.EdgesNS[k] - startNS - from.EdgesNS[i]
				least = min(least, gap-to.PeriodNS*math.Floor((gap-same)/to.PeriodNS))
			}
		}
	}
	b.separations[key] = least
	return least
}

// openNS returns how long before an edge its clock's opposite one comes.
func (b *builder) openNS(closing clockEdge) float64 {
	return b.separationNS(closing.opposite(), closing)
}

func (b *builder) areSeparated(launch, capture string) bool {
	return slices.ContainsFunc(b.constraints.Timing.Separations, func(groups [][]string) bool {
		groupOf := func(name string) int {
			return slices.IndexFunc(groups, func(group []string) bool { return slices.Contains(group, name) })
		}
		from, to := groupOf(launch), groupOf(capture)
		return from != to && (len(groups) == 1 || from >= 0 && to >= 0)
	})
}
