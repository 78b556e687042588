package virus

import (
	"cmp"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/logic"
)

// annealer refines a pair. Each move tries up to 64 changes together, and draws
// one by its gain.
type annealer struct {
	*trial
	rng  *rand.Rand
	best Found
	// effort is, by signal, how many operations a move of that variable alone took.
	effort []float32
	flips  []flip
}

const (
	moveBits = 6
	// The shares of moves that justify a signal, and of the rest that are of one variable.
	justifyingShare, singleShare = 0.3, 0.25
	// cheapEffort is the effort up to which a variable is always let into a move.
	cheapEffort = 30
	// A variable of more than this effort has more at stake, and runs hotter by this
	// power of the ratio, or it would freeze long before the others.
	plainEffort, heatExponent = 100, 0.3
	// fewVariables is as many as it pays to copy at each new best.
	fewVariables = 512
)

func newAnnealer(c *Circuit, rng *rand.Rand) *annealer {
	return &annealer{trial: newTrial(c), rng: rng, effort: make([]float32, c.firstOp())}
}

// run makes moves for so much work. At a temperature of 0 it only climbs.
func (a *annealer) run(work int, temperatureFF float64) Found {
	for end := a.work + work; a.work < end; {
		a.move(float32(temperatureFF))
		if a.Variables <= fewVariables && a.ff > a.best.FF*(1+1e-7) {
			a.best = Found{a.pairIn(a.signals, 0), a.ff}
		}
	}
	now := a.found()
	a.best.keep(now)
	return now
}

func (a *annealer) move(temperatureFF float32) {
	a.work++
	if a.rng.Float32() < justifyingShare {
		a.justifyingMove(temperatureFF)
		return
	}
	first := 1 + a.rng.Int32N(int32(a.Variables))
	if !a.affords(first, cheapEffort) {
		return
	}
	if effort := a.effort[first]; effort > plainEffort {
		temperatureFF *= float32(math.Pow(float64(effort/plainEffort), heatExponent))
	}
	if a.effort[first] == 0 || a.rng.Float32() < singleShare {
		before := a.work
		a.settle(a.draw(a.try([]flip{{first, allFour}}, 4), temperatureFF))
		a.effort[first] = float32(a.work - before)
		return
	}
	width := a.gather(first)
	a.settle(a.draw(a.try(a.flips, width), temperatureFF))
}

func (a *annealer) justifyingMove(temperatureFF float32) {
	width := a.gatherJustified()
	if len(a.flips) == 0 {
		return
	}
	costliest := slices.MaxFunc(a.flips, func(x, y flip) int { return cmp.Compare(a.effort[x.signal], a.effort[y.signal]) })
	if a.affords(costliest.signal, cheapEffort) {
		a.settle(a.draw(a.try(a.flips, width), temperatureFF))
	}
}

// affords lets a costly variable in less often, so that it does not take all the time.
func (a *annealer) affords(signal int32, effort float32) bool {
	chance := a.rng.Float32()
	return a.effort[signal]*chance*chance <= effort
}

// gather chooses six bits of variables that meet in the logic, with a lane for
// each of their values, and returns how many lanes that takes.
func (a *annealer) gather(first int32) (width int) {
	const attempts = 12
	style := a.rng.IntN(4) // flip the first cycle, the second, both together or each alone
	used := 0
	a.flips = a.flips[:0]
	for attempt, signal := 0, first; attempt < attempts && used < moveBits; attempt, signal = attempt+1, a.relative(first) {
		if slices.ContainsFunc(a.flips, func(f flip) bool { return f.signal == signal }) || !a.affords(signal, max(a.effort[first], cheapEffort)) {
			continue
		}
		f := flip{signal: signal}
		column := logic.Column(used, 0)
		used++
		switch style {
		case 0:
			f.first = column
		case 1:
			f.second = column
		case 2:
			f.lanes = lanes{column, column}
		default:
			f.lanes = lanes{column, logic.Column(used, 0)}
			used++
		}
		a.flips = append(a.flips, f)
	}
	return max(1<<used, 4)
}

// relative walks a little way downstream from a variable, and back up to another.
func (a *annealer) relative(signal int32) int32 {
	random := a.rng.Uint64()
	for steps := 1 + random%8; steps > 0 && len(a.Readers(signal)) > 0; steps-- {
		readers := a.Readers(signal)
		signal = readers[a.rng.IntN(len(readers))]
	}
	for ; int(signal) >= a.firstOp(); a.work++ {
		o := &a.Ops[signal]
		random = bits.RotateLeft64(random, -1)
		if random&8 == 0 {
			signal = o.A
		} else {
			signal = o.B
		}
	}
	return signal
}

// draw picks a lane with a chance that grows exponentially with its gain.
func (a *annealer) draw(gainsFF []float32, temperatureFF float32) int {
	const negligible = 10 // temperatures below the best
	topFF := gainsFF[bestLane(gainsFF)]
	var sums [64]float32
	var sum float32
	for lane, gainFF := range gainsFF {
		switch lossFF := topFF - gainFF; {
		case lossFF == 0:
			sum++
		case lossFF < negligible*temperatureFF:
			sum += float32(math.Exp(float64(-lossFF / temperatureFF)))
		}
		sums[lane] = sum
	}
	lane, _ := slices.BinarySearch(sums[:len(gainsFF)], sum*(1-a.rng.Float32()))
	return lane
}
