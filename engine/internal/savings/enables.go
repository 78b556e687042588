package savings

import (
	"context"
	"math/bits"
	"slices"

	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
)

// Synthesis merges a register's enable into the logic around it, differently for
// each bit. So an enable is found from behaviour: take a cycle in which a register
// reloads its own value, and drop the values of nearby shared nets one by one, for
// as long as the rest still prove that it does.

const (
	// fewestBits is the smallest group worth a clock gate, as in synthesis tools.
	fewestBits = 3
	// coneSize is how many signals upstream of a register are searched for its enable.
	coneSize = 200
	// A condition has at most so many cubes, each with so many literals.
	mostCubes, mostLiterals = 4, 4
	// leastGain is the share of the cycles that a cube must add to a condition.
	leastGain = 0.02
)

// flipFlop is a register that sometimes reloads its own value.
type flipFlop struct {
	*sim.Register
	sink *clockSink
	// nearby lists the nets in its cone that several operations read.
	nearby []int32
	// reloads is 1 where the next value is the present one, whichever that is.
	reloads, reloadsAtRandom waves.Wave
	pattern                  uint64 // a hash of those
}

// enable is a condition under which some flip-flops on one clock keep their values.
type enable struct {
	keeps              condition
	domain             *clockDomain
	idle, idleAtRandom waves.Wave
}

type enableSearch struct {
	*Finder
	prover    *prover
	flipFlops []*flipFlop
	users     map[int32][]*flipFlop // by signal: those that have it nearby

	found    []*enable
	bySignal map[int32][]*enable // under the signal of each that has the fewest users
	seen     map[string]bool
}

func (f *Finder) findEnables(ctx context.Context) *enableSearch {
	s := &enableSearch{
		Finder: f, prover: newProver(f.circuit, f.inactive),
		users: map[int32][]*flipFlop{}, bySignal: map[int32][]*enable{}, seen: map[string]bool{},
	}
	for _, domain := range f.domains() {
		for i, sink := range domain.sinks {
			for k := 0; k < len(sink.registers) && !interrupted(ctx, i); k++ {
				s.addFlipFlop(sink, sink.registers[k])
			}
		}
	}
	// Searching takes time, and the bits of a bus would all find the same. So a
	// flip-flop is searched if it is one of the first two near some net, or among
	// several that reload in just the same cycles.
	const enough = 2
	searchedNear := map[int32]int{}
	alike, searchedAlike := map[uint64]int{}, map[uint64]int{}
	for _, r := range s.flipFlops {
		alike[r.pattern]++
	}
	for i, r := range s.flipFlops {
		if ctx.Err() != nil {
			break
		}
		progress.Report(ctx, "finding enables", float64(i)/float64(len(s.flipFlops)))
		r.nearby = slices.DeleteFunc(r.nearby, func(signal int32) bool { return len(s.users[signal]) < fewestBits })
		isNew := alike[r.pattern] >= fewestBits && searchedAlike[r.pattern] < enough ||
			slices.ContainsFunc(r.nearby, func(signal int32) bool { return searchedNear[signal] < enough })
		if !isNew || s.isExplained(r) {
			continue
		}
		searchedAlike[r.pattern]++
		for _, signal := range r.nearby {
			searchedNear[signal]++
		}
		s.search(r)
	}
	return s
}

// isShared reports whether a signal is read widely enough to be a control.
func (f *Finder) isShared(signal int32) bool {
	return len(f.circuit.Readers(signal)) >= fewestBits && f.isDataNet(signal)
}

func (s *enableSearch) addFlipFlop(sink *clockSink, register *sim.Register) {
	state := register.State.Signal()
	s.prover.focus(coneSize, register.Next.Signal())
	if !s.prover.inPart[state] {
		return
	}
	r := &flipFlop{Register: register, sink: sink, reloads: s.reloads(register, s.workload)}
	if r.reloads.SP() < leastGain {
		return
	}
	r.reloadsAtRandom = s.reloads(register, s.random)
	for _, word := range slices.Concat(r.reloads, r.reloadsAtRandom) {
		const oddMultiplier = 0x9e3779b97f4a7c15
		r.pattern = bits.RotateLeft64((r.pattern^word)*oddMultiplier, 31)
	}
	for _, signal := range s.prover.part {
		if signal != state && s.isShared(signal) {
			r.nearby = append(r.nearby, signal)
			s.users[signal] = append(s.users[signal], r)
		}
	}
	s.flipFlops = append(s.flipFlops, r)
	sink.bits = append(sink.bits, r)
}

// reloads computes the prover's part again with the register's state inverted.
// Shared nets keep their values, as an enable may depend on what it enables.
func (s *enableSearch) reloads(r *sim.Register, w *waves.Waves) waves.Wave {
	state, next := r.State.Signal(), r.Next.Signal()
	flipped := map[int32]waves.Wave{state: condition{{r.State ^ 1}}.wave(w)}
	of := func(signal int32) waves.Wave {
		if wave, ok := flipped[signal]; ok {
			return wave
		}
		return w.Of(signal)
	}
	for _, signal := range s.prover.part {
		op := s.circuit.Ops[signal]
		if signal > state && (flipped[op.A] != nil || flipped[op.B] != nil) && (signal == next || len(s.circuit.Readers(signal)) <= 2*fewestBits) {
			flipped[signal] = make(waves.Wave, w.Width)
			waves.Apply(op, flipped[signal], of(op.A), of(op.B))
		}
	}
	reloads, flippedNext := make(waves.Wave, w.Width), of(next)
	for i := range reloads {
		same := ^(wordOf(w, r.Next, i) ^ wordOf(w, r.State, i))
		reloads[i] = same & (flippedNext[i] ^ w.Of(next)[i])
	}
	return reloads
}

// mayKeep reports whether the samples allow that a flip-flop keeps its value under an enable.
func (e *enable) mayKeep(r *flipFlop) bool {
	return e.domain == r.sink.domain && implies(e.idleAtRandom, r.reloadsAtRandom) && implies(e.idle, r.reloads)
}

// proves reports whether it does.
func (s *enableSearch) proves(e *enable, r *flipFlop) bool {
	s.prover.focus(2*coneSize, append(e.keeps.signals(), r.Next.Signal())...)
	return !slices.ContainsFunc(e.keeps, func(term cube) bool { return !s.prover.provesEqual(r.Next, r.State, term, thoroughSplits) })
}

// isExplained reports whether a known enable covers nearly all of a flip-flop's reloads.
func (s *enableSearch) isExplained(r *flipFlop) bool {
	for _, signal := range r.nearby {
		for _, e := range s.bySignal[signal] {
			if e.mayKeep(r) && e.idle.SP() > r.reloads.SP()-leastGain && s.proves(e, r) {
				return true
			}
		}
	}
	return false
}
