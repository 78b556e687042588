package savings

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// Kind is a kind of change that saves power.
type Kind string

// The kinds.
const (
	ClockGate Kind = "clock-gate"
	DataGate  Kind = "data-gate"
	Glitch    Kind = "glitch"
	Resize    Kind = "resize"
)

// Saving is a suggested change. Those of one kind do not overlap, so their savings
// add up; those of different kinds may save the same power.
type Saving struct {
	Kind   Kind
	Target string
	// SavingW is of total power. It is net of CostW, the power of the cells to add.
	SavingW, CostW float64
	Why            string
	// Condition says when to close a clock gate or a data gate, as an expression of
	// nets, and Idle is the share of the cycles in which it is true.
	Condition string
	Idle      float64
	Pin       design.PinID   // the best one to inspect
	Members   []design.PinID // the outputs of the cells, or the drivers of the nets, to change

	// RTLCondition is Condition in the names that the designer wrote, if that is short.
	RTLCondition string
	// Cell is the library's clock gate to use, so many Copies of it, or the new cell of a resize.
	Cell   string
	Copies int
	Sinks  []design.PinID // the input pins to move to a new net
	// Array is the register array that most of the members belong to, such as cpuregs.
	Array string

	change *Change
}

// Advice is some savings, with what they rest on in sentences.
type Advice struct {
	Savings     []Saving // by kind, and within each the largest first
	Assumptions []string
	// Warnings are those of the timing that resizes rest on.
	Warnings []string
}

var searches = map[Kind]func(*Finder, context.Context) (Advice, error){
	ClockGate: (*Finder).clockGates,
	DataGate:  (*Finder).dataGateAdvice,
	Glitch:    (*Finder).glitches,
}

// Find looks for savings of some kinds, side by side. It calls prepare only if there is
// something to look for.
func Find(ctx context.Context, kinds []Kind, glitchesOff bool, prepare func() (Design, error)) (*Advice, error) {
	advice := &Advice{}
	var searched []Kind
	for _, kind := range kinds {
		switch {
		case searches[kind] == nil:
			return nil, fmt.Errorf("a result has no savings of the kind %q; choose clock-gate, data-gate or glitch", kind)
		case kind == Glitch && glitchesOff:
			advice.Assumptions = append(advice.Assumptions, "No glitch is listed, as glitches are off.")
		case !slices.Contains(searched, kind):
			searched = append(searched, kind)
		}
	}
	if len(searched) == 0 {
		return advice, nil
	}
	d, err := prepare()
	if err != nil {
		return nil, err
	}
	f := New(d)
	found := make([]Advice, len(searched))
	errs := make([]error, len(searched))
	parallel.For(f.Threads, len(searched), func(_, i int) {
		own := *f
		own.drafts = f.newDrafts()
		found[i], errs[i] = searches[searched[i]](&own, ctx)
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	advice.Assumptions = slices.Insert(advice.Assumptions, 0, f.Basis())
	for i, kind := range searched {
		for _, s := range found[i].Savings {
			s.Kind = kind
			advice.Savings = append(advice.Savings, s)
		}
		advice.Assumptions = append(advice.Assumptions, found[i].Assumptions...)
	}
	return advice, nil
}
