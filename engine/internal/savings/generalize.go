package savings

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// search adds the enables that one flip-flop suggests. Which literals survive depends
// on the order in which they are dropped, so it tries keeping the likeliest, and
// keeping the most widely shared.
func (s *enableSearch) search(r *flipFlop) {
	s.prover.focus(coneSize, r.Next.Signal())
	s.searchBy(r, s.chance)
	s.searchBy(r, func(l sim.Literal) float64 { return float64(len(s.circuit.Readers(l.Signal()))) })
}

func (s *enableSearch) searchBy(r *flipFlop, worth func(sim.Literal) float64) {
	var found condition
	left := slices.Clone(r.reloads)
	for try := 0; try < 2*mostCubes && left.SP() >= leastGain; try++ {
		term := s.valuesIn(r, left, try)
		worths := map[sim.Literal]float64{}
		for _, l := range term {
			worths[l] = worth(l)
		}
		slices.SortStableFunc(term, func(a, b sim.Literal) int { return cmp.Compare(worths[a], worths[b]) })
		term, proved := s.generalize(r, term)
		for i := range left {
			left[i] &^= term.word(s.workload, i)
		}
		if proved && len(term) > 0 {
			slices.Sort(term)
			found = append(found, term)
		}
		if try > 2*len(found) {
			break // its reloads are mostly coincidences of data
		}
	}
	s.addWidening(found, r.sink.domain)
}

// valuesIn returns the values of a flip-flop's nearby nets in one cycle in which
// cycles is 1. Each try starts to look at another place.
func (s *enableSearch) valuesIn(r *flipFlop, cycles waves.Wave, try int) (term cube) {
	word := try * len(cycles) / (2 * mostCubes)
	for cycles[word] == 0 {
		word = (word + 1) % len(cycles)
	}
	const stride = 23 // lanes from one try to the next
	start := (try + 1) * stride
	lane := (bits.TrailingZeros64(bits.RotateLeft64(cycles[word], -start)) + start) % 64
	for _, signal := range r.nearby {
		term = append(term, literalAt(sim.Of(signal), s.workload.Of(signal)[word]>>lane&1 == 1))
	}
	return term
}

// generalize drops literals, from the first on, while the rest prove that a flip-flop
// keeps its value. It returns false if too many are needed, or not even all will do.
func (s *enableSearch) generalize(r *flipFlop, term cube) (cube, bool) {
	suffices := func(term cube) bool {
		// The samples are far quicker than the prover at showing that it does not.
		for i, reloads := range r.reloadsAtRandom {
			if term.word(s.random, i)&^reloads != 0 {
				return false
			}
		}
		return s.prover.provesEqual(r.Next, r.State, term, quickSplits)
	}
	if !suffices(term) {
		return term, false
	}
	// Most literals are idle, so they go in runs that halve when one fails.
	for kept, run := 0, len(term)/2; kept < len(term); {
		run = min(max(run, 1), len(term)-kept)
		shorter := slices.Concat(term[:kept], term[kept+run:])
		switch {
		case suffices(shorter):
			term = shorter
		case run > 1:
			run /= 2
		default:
			kept++
			if kept > mostLiterals {
				return term, false
			}
			run = (len(term) - kept) / 2
		}
	}
	return term, true
}

// addWidening adds the likeliest cube as an enable, then that with the cube which
// adds most to it, and so on.
func (s *enableSearch) addWidening(cubes []cube, domain *clockDomain) {
	var keeps condition
	for covered := 0.0; len(keeps) < mostCubes; {
		var best condition
		bestCovered := covered + leastGain
		for _, term := range cubes {
			wider := append(slices.Clip(keeps), term)
			if share := wider.wave(s.workload).SP(); share > bestCovered {
				best, bestCovered = wider, share
			}
		}
		if best == nil {
			return
		}
		keeps, covered = best, bestCovered
		s.add(keeps, domain)
	}
}

func (s *enableSearch) add(keeps condition, domain *clockDomain) {
	key := fmt.Sprint(domain.sinks[0].instance, slices.SortedFunc(slices.Values(keeps), slices.Compare))
	if s.seen[key] {
		return
	}
	s.seen[key] = true
	e := &enable{keeps: keeps, domain: domain, idle: keeps.wave(s.workload), idleAtRandom: keeps.wave(s.random)}
	s.found = append(s.found, e)
	rarest := s.rarest(e)
	s.bySignal[rarest] = append(s.bySignal[rarest], e)
}

// rarest returns the signal of an enable that the fewest flip-flops have nearby.
func (s *enableSearch) rarest(e *enable) int32 {
	return slices.MinFunc(e.keeps.signals(), func(a, b int32) int { return cmp.Compare(len(s.users[a]), len(s.users[b])) })
}
