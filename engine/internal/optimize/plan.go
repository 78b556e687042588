package optimize

import (
	"errors"
	"fmt"
	"slices"

	"diffpower/engine/internal/power"
)

// Method is a way to size a design.
type Method string

// The methods.
const (
	Auto   Method = "auto"   // Global, unless timing holds so little back that Greedy will do
	Global Method = "global" // all cells at once, by Lagrangian relaxation
	Greedy Method = "greedy" // one cell at a time, in order of rank
)

// Methods lists the methods.
func Methods() []Method { return []Method{Auto, Global, Greedy} }

// Plan says how to run.
type Plan struct {
	Method  Method // "" means Greedy
	Ranking Ranking
	Limit   int // of cells considered; 0 means none
	// Repair lets a global run spend power and area to close setup timing, and to mend limits.
	Repair bool
	// FixedActivity leaves out what moves do to glitches, and simulates nothing.
	FixedActivity bool
	// Refresh returns the analysis under the present moves, for its gradients.
	Refresh func() (*power.Analysis, error)
	// Step, if set, is told of each cell considered, and may stop the run.
	Step func(Progress) error
	// Sweep, if set, is told of each sweep of a global run.
	Sweep func(Sweep)
}

func (p Plan) mayRelax() bool { return p.Method == Auto || p.Method == Global }

func (p Plan) validate() error {
	switch {
	case p.Method != "" && !slices.Contains(Methods(), p.Method):
		return fmt.Errorf("there is no sizing method %q; choose auto, global or greedy", p.Method)
	case p.mayRelax() && (p.Ranking != BySaving || p.Limit != 0):
		return errors.New("only the greedy method has a limit, or a ranking other than saving")
	case p.Repair && !p.mayRelax():
		return errors.New("the greedy method cannot repair timing")
	}
	return nil
}

// Progress is how far a run has come.
type Progress struct {
	Saving
	Considered int
	// Moves is how many of the Sizer's moves the saving covers. These are final.
	Moves int
	// ReachedLimit says that the plan's limit ended the run.
	ReachedLimit bool
	// ReachedArea says that the run has added nearly all the area that it may.
	ReachedArea bool
	// IsGlobal says that the result is that of a relaxation.
	IsGlobal bool
	// OverLimits counts the pins that a repair has left over a slew or load limit.
	OverLimits int
}
