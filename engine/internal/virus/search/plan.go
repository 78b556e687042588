package search

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
)

// Goal says which kind of virus to look for. The zero value is the paper's: a
// pair of vectors, with the registers free in both.
type Goal struct {
	// Reachable asks for a sequence of vectors for the input ports alone, from reset.
	Reachable bool
	// Sustain is the number of cycles over which such a sequence's switching is
	// averaged: 1 for the peak cycle. It is 0 unless Reachable is set.
	Sustain int
}

// MaxSustain is the longest window that a search takes.
const MaxSustain = 4096

// Validate reports a goal that cannot be searched for.
func (g Goal) Validate() error {
	if !g.Reachable && g.Sustain != 0 {
		return errors.New("only a reachable virus can be sustained, as the other kind is a single pair of vectors")
	}
	if g.Reachable && (g.Sustain < 1 || g.Sustain > MaxSustain) {
		return fmt.Errorf("a virus can be sustained for 1 to %d cycles, not %d", MaxSustain, g.Sustain)
	}
	return nil
}

// Methods lists the methods that can search for a goal, the default first.
func Methods(g Goal) []virus.Method {
	all := []virus.Method{virus.Portfolio, virus.Published, virus.TwoVector, virus.Evolution, virus.Greedy, virus.Random, virus.Refine}
	return slices.DeleteFunc(all, func(m virus.Method) bool { return g.Reachable && !reachable.Supports(m) })
}

// Vectors is two consecutive vectors, each with a value for every startpoint.
type Vectors struct{ V0, V1 []bool }

// Plan is engine.SearchPlan, which documents its fields.
type Plan struct {
	Method      virus.Method
	Beta        bool
	Goal        Goal
	From        Vectors
	FromVectors [][]bool
	Time        time.Duration
	Steps       int
}

// Validate reports a plan that no target could follow.
func (p *Plan) Validate() error {
	switch {
	case !slices.Contains(Methods(Goal{}), p.Method):
		return fmt.Errorf("there is no method %q", p.Method)
	case !slices.Contains(Methods(p.Goal), p.Method):
		return fmt.Errorf("the method %s searches only pairs of vectors; for a reachable virus, choose from %v", p.Method, Methods(p.Goal))
	case p.Time < 0 || p.Steps < 0:
		return errors.New("a budget cannot be negative")
	}
	return p.Goal.Validate()
}

// islands returns how many searches run side by side. Under a budget of steps that must
// not depend on the threads. Fewer do for plain ascents, and on a large design, where
// one search averages over enough parts.
func (p *Plan) islands(threads, nodes int) int {
	const largeNodes = 200_000
	switch {
	case p.Time > 0:
		return max(threads, 2)
	case p.Method == virus.TwoVector || nodes > largeNodes:
		return 2
	}
	return 4
}
