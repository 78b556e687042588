package equivalence

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/crillab/gophersat/solver"
)

// answer is whether a literal can be true.
type answer uint8

const (
	never answer = iota
	possible
	undecided
)

// A proof is first tried on the few nodes nearest to its goal, with the rest free, as most are
// local. Each further window is so many times as large, until it is the whole cone.
const (
	firstWindow, windowGrowth = 24, 4
	// smallWindow ends a proof that would only simplify later ones.
	smallWindow = firstWindow * windowGrowth * windowGrowth
	wholeCone   = math.MaxInt
)

// prover asks the SAT solver about an and-inverter graph.
type prover struct {
	*aig
	// conflicts bounds each call of the solver. Unlike a time, it gives the same result on any machine.
	conflicts int

	answers map[question]answer
	// solved is by the hash of a window. The bits of a bus mostly have the same one.
	solved map[[sha256.Size]byte]answer
}

type question struct {
	goal          literal
	largestWindow int
}

// canBeTrue tries windows up to a size.
func (p *prover) canBeTrue(goal literal, largestWindow int) answer {
	switch {
	case goal == low:
		return never
	case p.signature(goal) != signature{}:
		return possible
	}
	q := question{goal, largestWindow}
	if _, asked := p.answers[q]; !asked {
		p.answers[q] = p.widen(q)
	}
	return p.answers[q]
}

func (p *prover) widen(q question) answer {
	for size := firstWindow; size <= q.largestWindow; size *= windowGrowth {
		w, isWhole := p.window(q.goal, size)
		hash := w.hash()
		if _, known := p.solved[hash]; !known {
			p.solved[hash] = solve(w.clauses(), p.conflicts)
		}
		if result := p.solved[hash]; result != possible || isWhole {
			return result
		}
	}
	return undecided
}

// window is a goal, and then the result and the two operands of each AND near it. They are
// numbered from 1, and negative for a complement.
type window []int32

func (p *prover) window(goal literal, size int) (w window, isWhole bool) {
	numbers := make(map[int32]int32, min(size, smallWindow))
	var queue []int32
	number := func(l literal) int32 {
		n := numbers[l.node()]
		if n == 0 {
			queue = append(queue, l.node())
			n = int32(len(queue))
			numbers[l.node()] = n
		}
		if l.inverted() {
			return -n
		}
		return n
	}
	w = append(w, number(goal))
	for i := 0; i < len(queue); i++ { //nolint:intrange // the queue grows
		if i == size {
			return w, false
		}
		if node := queue[i]; p.isAnd(node) {
			w = append(w, int32(i+1), number(p.fanins[node][0]), number(p.fanins[node][1]))
		}
	}
	return w, true
}

func (w window) hash() [sha256.Size]byte {
	text := make([]byte, 0, 4*len(w))
	for _, n := range w {
		text = binary.LittleEndian.AppendUint32(text, uint32(n))
	}
	return sha256.Sum256(text)
}

func (w window) clauses() [][]int {
	clauses := append(make([][]int, 0, len(w)), []int{int(w[0])})
	for and := range slices.Chunk(w[1:], 3) {
		out, a, b := int(and[0]), int(and[1]), int(and[2])
		all := []int{-out, a, -out, b, out, -a, -b}
		clauses = append(clauses, all[:2], all[2:4], all[4:])
	}
	return clauses
}

// solverInUse is needed because all of gophersat's solvers share a buffer.
var solverInUse sync.Mutex

// solve gives up after so many conflicts. The solver has no limit and cannot be interrupted, but
// it can send each clause that it learns to a channel. Closing that ends it with a panic.
func solve(clauses [][]int, conflicts int) answer {
	solverInUse.Lock()
	defer solverInUse.Unlock()
	s := solver.New(solver.ParseSlice(clauses))
	s.Certified = true
	s.CertChan = make(chan string)
	done := make(chan solver.Status, 1)
	go func() {
		status := solver.Indet
		defer func() {
			_ = recover() // nothing is proved then
			done <- status
		}()
		status = s.Solve()
	}()
	for range conflicts {
		select {
		case <-s.CertChan:
		case status := <-done:
			return answerOf(status)
		}
	}
	close(s.CertChan)
	return answerOf(<-done)
}

func answerOf(status solver.Status) answer {
	switch status {
	case solver.Unsat:
		return never
	case solver.Sat:
		return possible
	default:
		return undecided
	}
}
