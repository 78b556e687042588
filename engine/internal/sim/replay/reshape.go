package replay

import (
	"math/rand/v2"
	"slices"
)

// shaper changes a net's level in each cycle so that it has a given number of toggles and
// of ones. It leaves as many toggles as it can where they were, since when a net toggles
// decides what follows from it.
type shaper struct {
	levels []uint8
	// These are what is still to be added, or if negative to be taken away.
	toggles, ones int
	order         []int // all cycles but the first, shuffled
}

// Reshape returns the levels with about so many more toggles and ones; either may be
// negative. It comes within one toggle, and as near to the ones as the toggles allow.
func Reshape(levels []uint8, moreToggles, moreOnes int, seed uint64) []uint8 {
	toggles, ones := countLevels(levels)
	wantedOnes := min(max(ones+moreOnes, 0), len(levels))
	rarer := min(wantedOnes, len(levels)-wantedOnes)
	wantedToggles := min(max(toggles+moreToggles, min(rarer, 1)), 2*rarer, len(levels)-1)
	if wantedToggles == 0 || wantedToggles == 1 && toggles != 1 {
		return regular(len(levels), wantedToggles, wantedOnes)
	}

	s := shaper{levels: slices.Clone(levels), toggles: wantedToggles - toggles, ones: wantedOnes - ones}
	s.order = rand.New(rand.NewPCG(seed, 0)).Perm(len(levels))
	s.order = slices.DeleteFunc(s.order, func(cycle int) bool { return cycle == 0 })
	s.removePulses()
	s.addPulses()
	if s.toggles > 1 { // random pulses leave gaps, and so cannot reach the highest rates
		return regular(len(levels), wantedToggles, wantedOnes)
	}
	s.moveEdges()
	return s.levels
}

func countLevels(levels []uint8) (toggles, ones int) {
	for cycle, level := range levels {
		ones += int(level)
		if cycle > 0 && level != levels[cycle-1] {
			toggles++
		}
	}
	return toggles, ones
}

// surplus returns the level that there is too much of.
func (s *shaper) surplus() uint8 {
	if s.ones < 0 {
		return 1
	}
	return 0
}

func (s *shaper) flip(cycle int) {
	s.ones += 2*int(s.levels[cycle]) - 1
	s.levels[cycle] ^= 1
}

func (s *shaper) togglesAt(cycle int) bool { return s.levels[cycle] != s.levels[cycle-1] }

// removePulses flips whole runs of the surplus level, so that both levels keep their share.
func (s *shaper) removePulses() {
	for removed := true; removed && s.toggles < -1; {
		removed = false
		for _, cycle := range s.order {
			level := s.levels[cycle]
			if s.toggles >= -1 || !s.togglesAt(cycle) || level != s.surplus() {
				continue
			}
			for ; cycle < len(s.levels) && s.levels[cycle] == level; cycle++ {
				s.flip(cycle)
			}
			s.toggles += 2
			if cycle == len(s.levels) { // no toggle ended the run
				s.toggles--
			}
			removed = true
		}
	}
}

// addPulses flips single cycles within runs: those of the surplus level, while there are any.
func (s *shaper) addPulses() {
	for _, anyLevel := range []bool{false, true} {
		for _, cycle := range s.order {
			isWithinRun := cycle+1 < len(s.levels) && !s.togglesAt(cycle) && !s.togglesAt(cycle+1)
			if s.toggles > 1 && isWithinRun && (anyLevel || s.levels[cycle] == s.surplus()) {
				s.flip(cycle)
				s.toggles -= 2
			}
		}
	}
}

// moveEdges shortens runs of the surplus level, each as far as to one cycle.
func (s *shaper) moveEdges() {
	for _, cycle := range s.order {
		if s.ones == 0 || !s.togglesAt(cycle) {
			continue
		}
		surplus, step := s.surplus(), 1
		if s.levels[cycle] != surplus {
			cycle, step = cycle-1, -1
		}
		for next := cycle + step; s.ones != 0 && next >= 0 && next < len(s.levels) && s.levels[next] == surplus; next += step {
			s.flip(next - step)
		}
	}
}

// regular returns evenly spaced runs, starting with the commoner level.
func regular(cycles, toggles, ones int) []uint8 {
	total := [2]int{cycles - ones, ones}
	level := uint8(0)
	if total[1] > total[0] {
		level = 1
	}
	var levels []uint8
	for runs := toggles + 1; runs > 0; runs-- {
		length := total[level] / ((runs + 1) / 2)
		levels = append(levels, slices.Repeat([]uint8{level}, length)...)
		total[level] -= length
		level ^= 1
	}
	return levels
}
