package savings

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"diffpower/engine/internal/sim"
)

// idleLogic is logic whose value nothing uses while a condition is true.
type idleLogic struct {
	when    condition
	signals []int32 // in ascending order
	powerW  float64 // of those
	chance  float64 // of the condition
	// wastedW estimates what gating would save: powerW, times the chance of the
	// condition in two cycles running. Each further literal takes a little off, so
	// that of two conditions that do about as well the shorter comes first.
	wastedW float64
}

func (g *dataGating) newIdleLogic(when condition, signals []int32) *idleLogic {
	const perLiteral = 0.92
	wave := when.wave(g.preview)
	idle := &idleLogic{when: when, signals: signals, powerW: g.sumW(signals), chance: wave.SP()}
	idle.wastedW = wave.HighInBoth() * idle.powerW * math.Pow(perLiteral, float64(when.literals()-1))
	return idle
}

const (
	// leastIdle is the share of the cycles for which logic must be idle.
	leastIdle = 0.05
	// For every so many signals, one control is tried together with others.
	signalsPerSeed, fewestSeeds = 2000, 64
	// A seed is joined by up to mostJoined controls, each the best of partnersTried.
	mostJoined, partnersTried = 3, 4
	// mostBlockers bounds the controls that are remembered for one signal.
	mostBlockers = 12
)

type idleSearch struct {
	*dataGating
	observed *observability
	// coneW is, by signal, its power with its share of its cone's.
	coneW []float64
	// blockers lists, by signal, the controls that block some of its uses.
	blockers map[int32][]sim.Literal
	found    []*idleLogic
	// The cubes that are in found, and those that have been grown.
	seen, grown map[cubeKey]bool
}

// cubeKey is a cube's literals in order.
type cubeKey [mostJoined + 1]sim.Literal

func keyOf(term cube) (key cubeKey) {
	copy(key[:], slices.Sorted(slices.Values(term)))
	return key
}

// findIdleLogic returns what single controls and a few together leave unused, the
// most wasteful first.
func (g *dataGating) findIdleLogic(ctx context.Context) []*idleLogic {
	s := &idleSearch{
		dataGating: g, observed: g.newObservability(),
		blockers: map[int32][]sim.Literal{}, seen: map[cubeKey]bool{}, grown: map[cubeKey]bool{},
	}
	g.users = s.observed.allUsers
	s.sumCones()
	type seed struct {
		control    sim.Literal
		potentialW float64
	}
	var seeds []seed
	enables := g.clockEnables()
	for signal := range int32(len(g.circuit.Ops)) {
		if interrupted(ctx, int(signal)) {
			return nil
		}
		if !g.isShared(signal) && !enables[signal] || s.observed.values[signal] != unknown {
			continue
		}
		for _, control := range []sim.Literal{sim.Of(signal), sim.Of(signal) ^ 1} {
			if potentialW, partly := s.try(cube{control}); potentialW > g.leastW {
				seeds = append(seeds, seed{control, potentialW})
				s.noteBlocker(control, partly)
			}
		}
	}
	slices.SortStableFunc(seeds, func(a, b seed) int { return cmp.Compare(b.potentialW, a.potentialW) })
	for _, seed := range seeds[:min(len(seeds), fewestSeeds+len(g.circuit.Ops)/signalsPerSeed)] {
		if ctx.Err() == nil {
			s.grow(cube{seed.control})
		}
	}
	slices.SortStableFunc(s.found, func(a, b *idleLogic) int { return cmp.Compare(b.wastedW, a.wastedW) })
	return s.found
}

// clockEnables returns the signals that gate clocks. Each controls many registers,
// though it may have only one reader.
func (f *Finder) clockEnables() map[int32]bool {
	enables := map[int32]bool{}
	for _, gate := range f.Clocks.Gates {
		for _, input := range gate.Inputs {
			if signal := f.circuit.Literals[input].Signal(); f.isDataNet(signal) {
				enables[signal] = true
			}
		}
	}
	return enables
}

func (s *idleSearch) sumCones() {
	s.coneW = make([]float64, len(s.circuit.Ops))
	for signal := range int32(len(s.coneW)) {
		if s.circuit.IsSource(signal) {
			continue
		}
		s.coneW[signal] = s.dynamicW[signal]
		for _, operand := range s.circuit.Operands(signal) {
			s.coneW[signal] += s.coneW[operand] / float64(max(s.users[operand], 1))
		}
	}
}

func (s *idleSearch) noteBlocker(control sim.Literal, signals []int32) {
	for _, signal := range signals {
		if len(s.blockers[signal]) < mostBlockers {
			s.blockers[signal] = append(s.blockers[signal], control)
		}
	}
}

// try notes the logic that a cube leaves unused. It returns the signals that keep
// some users, and the waste counting those in part.
func (s *idleSearch) try(term cube) (potentialW float64, partly []int32) {
	idle := condition{term}.wave(s.preview).HighInBoth()
	if idle < leastIdle {
		return 0, nil
	}
	o, start := s.observed, s.observed.checkpoint()
	defer o.restore(start)
	o.block(term)
	unused := o.unused[start.unused:]
	wastedW := idle * s.sumW(unused)
	if key := keyOf(term); wastedW > s.leastW && !s.seen[key] {
		s.seen[key] = true
		s.found = append(s.found, s.newIdleLogic(condition{term}, slices.Sorted(slices.Values(unused))))
	}
	potentialW = wastedW
	partly = o.partlyUsed(start)
	for _, signal := range partly {
		blocked := 1 - float64(o.users[signal])/float64(o.allUsers[signal])
		potentialW += idle * blocked * s.coneW[signal]
	}
	return potentialW, partly
}

// grow joins a cube with the controls that block other uses of the same signals.
// A result that goes to two registers is idle only while neither loads it.
func (s *idleSearch) grow(term cube) {
	potentialW, partly := s.try(term)
	for len(term) <= mostJoined {
		sharedW := map[sim.Literal]float64{}
		for _, signal := range partly {
			for _, control := range s.blockers[signal] {
				sharedW[control] += s.coneW[signal]
			}
		}
		for control := range sharedW {
			sharedW[control] *= condition{append(slices.Clip(term), control)}.wave(s.preview).HighInBoth()
		}
		for _, control := range term {
			delete(sharedW, control)
		}
		partners := slices.Sorted(maps.Keys(sharedW))
		slices.SortStableFunc(partners, func(a, b sim.Literal) int { return cmp.Compare(sharedW[b], sharedW[a]) })
		var best cube
		potentialW /= 2 // each control shortens the idle time, which only the last may make up for
		for _, partner := range partners[:min(len(partners), partnersTried)] {
			joined := append(slices.Clip(term), partner)
			if joinedW, joinedPartly := s.try(joined); joinedW > potentialW {
				best, potentialW, partly = joined, joinedW, joinedPartly
			}
		}
		// Seeds that block the same logic soon arrive at the same cube.
		if best == nil || s.grown[keyOf(best)] {
			return
		}
		s.grown[keyOf(best)] = true
		term = best
	}
}

// widen adds to a condition the others under which most of the same logic is idle,
// as a unit is for each code that selects another.
func (g *dataGating) widen(idle *idleLogic, others []*idleLogic) *idleLogic {
	for len(idle.when) < mostCubes {
		best := idle
		for _, other := range others {
			// This bound on the waste of the two together spares most intersections.
			if other == idle || min(other.powerW, idle.powerW)*min(idle.chance+other.chance, 1) <= best.wastedW {
				continue
			}
			if signals := intersect(idle.signals, other.signals); g.sumW(signals) > best.wastedW {
				if both := g.newIdleLogic(slices.Concat(idle.when, other.when), signals); both.wastedW > best.wastedW {
					best = both
				}
			}
		}
		if best == idle {
			break
		}
		idle = best
	}
	return idle
}

// intersect returns the signals that are in both of two ascending lists.
func intersect(a, b []int32) (both []int32) {
	for len(a) > 0 && len(b) > 0 {
		switch {
		case a[0] < b[0]:
			a = a[1:]
		case a[0] > b[0]:
			b = b[1:]
		default:
			both = append(both, a[0])
			a, b = a[1:], b[1:]
		}
	}
	return both
}
