package timing

import (
	"cmp"
	"fmt"
	"slices"

	"diffpower/engine/internal/design"
)

// tagID indexes builder.known.
type tagID int32

// dropped is the tag of paths that are false wherever they end.
const dropped tagID = -1

// tag tells apart the arrivals at one net that checks may treat differently.
type tag struct {
	launch clockEdge
	// underway holds the exceptions that the paths have met a pin of, by index.
	underway []stage
}

// stage is how many of an exception's -through lists a path has passed.
type stage struct{ exception, passed int32 }

// mention says that a pin is in a list of an exception: -from if list is -1, or
// else that -through.
type mention struct{ exception, list int32 }

// exceptions follows paths through the timing exceptions.
type exceptions struct {
	list     []design.Exception
	mentions map[design.PinID][]mention
	endingAt map[design.PinID][]int32
	// pinless holds those that neither a pin on the way nor the end pin selects.
	pinless []int32

	known []tag
	ids   map[string]tagID
}

func newExceptions(list []design.Exception) exceptions {
	x := exceptions{list: list, mentions: map[design.PinID][]mention{}, endingAt: map[design.PinID][]int32{}, ids: map[string]tagID{}}
	for i, e := range list {
		id := int32(i)
		if e.From != nil {
			for _, pin := range e.From.Pins {
				x.mentions[pin] = append(x.mentions[pin], mention{id, -1})
			}
		}
		for k, pins := range e.Through {
			for _, pin := range pins {
				x.mentions[pin] = append(x.mentions[pin], mention{id, int32(k)})
			}
		}
		if e.To != nil {
			for _, pin := range e.To.Pins {
				x.endingAt[pin] = append(x.endingAt[pin], id)
			}
		}
		if len(e.Through) == 0 && (e.To == nil || len(e.To.Clocks) > 0) && (e.From == nil || len(e.From.Clocks) > 0) {
			x.pinless = append(x.pinless, id)
		}
	}
	return x
}

func (x *exceptions) intern(t tag) tagID {
	key := fmt.Sprint(t)
	if _, ok := x.ids[key]; !ok {
		x.ids[key], x.known = tagID(len(x.known)), append(x.known, t)
	}
	return x.ids[key]
}

// isFalseFrom reports whether every path from a pin is false.
func (x *exceptions) isFalseFrom(pin design.PinID) bool {
	return slices.ContainsFunc(x.mentions[pin], func(m mention) bool {
		e := &x.list[m.exception]
		return e.Kind == design.FalsePath && e.To == nil && (len(e.Through) == 0 || len(e.Through) == 1 && e.From == nil)
	})
}

func hasClock(ends *design.PathEnds, name string) bool {
	return ends == nil || slices.Contains(ends.Clocks, name)
}

// pass returns the tag of paths once they have passed a pin. A -from pin counts
// only at the start of a path, which takes in a register's output.
func (b *builder) pass(id tagID, pin design.PinID, atStart bool) tagID {
	if len(b.mentions) == 0 || id == dropped || b.mentions[pin] == nil {
		return id
	}
	before := b.known[id]
	after := tag{before.launch, slices.Clone(before.underway)}
	for _, m := range b.mentions[pin] {
		e, passed := &b.list[m.exception], int32(-1)
		if i, found := slices.BinarySearchFunc(before.underway, m.exception, byException); found {
			passed = before.underway[i].passed
		} else if hasClock(e.From, b.clockName(before.launch)) {
			passed = 0
		}
		if m.list != passed || m.list < 0 && !atStart {
			continue
		}
		if e.Kind == design.FalsePath && e.To == nil && int(passed+1) == len(e.Through) {
			return dropped
		}
		if i, found := slices.BinarySearchFunc(after.underway, m.exception, byException); found {
			after.underway[i].passed = passed + 1
		} else {
			after.underway = slices.Insert(after.underway, i, stage{m.exception, passed + 1})
		}
	}
	return b.intern(after)
}

func byException(p stage, exception int32) int { return cmp.Compare(p.exception, exception) }

// governing returns the exception that rules the paths of a tag to an endpoint.
func (b *builder) governing(t tag, end design.PinID, capture string) (ruling *design.Exception) {
	best := int32(-1)
	consider := func(id int32) {
		e := &b.list[id]
		if !hasClock(e.To, capture) && !slices.Contains(b.endingAt[end], id) {
			return
		}
		if ruling == nil || cmp.Or(cmp.Compare(ruling.Kind, e.Kind), cmp.Compare(specificity(e), specificity(ruling)), cmp.Compare(id, best)) > 0 {
			ruling, best = e, id
		}
	}
	for _, p := range t.underway {
		if int(p.passed) == len(b.list[p.exception].Through) {
			consider(p.exception)
		}
	}
	for _, ids := range [][]int32{b.endingAt[end], b.pinless} {
		for _, id := range ids {
			if e := &b.list[id]; len(e.Through) == 0 && hasClock(e.From, b.clockName(t.launch)) {
				consider(id)
			}
		}
	}
	return ruling
}

// specificity ranks exceptions of one kind: pins beat clocks, and starts beat ends.
func specificity(e *design.Exception) (rank int) {
	for _, has := range []bool{e.From != nil && len(e.From.Pins) > 0, e.To != nil && len(e.To.Pins) > 0, len(e.Through) > 0, e.From != nil, e.To != nil} {
		if rank *= 2; has {
			rank++
		}
	}
	return rank
}

// budgetNS returns the time from the launching edge by which the paths of a tag
// must reach an endpoint, before its setup time; false if they are not timed.
func (b *builder) budgetNS(t tag, end design.PinID, capture clockEdge) (float64, bool) {
	rules, from, to := &b.constraints.Timing, b.clockName(t.launch), b.clockName(capture)
	e, clocked := b.governing(t, end, to), t.launch != unclocked && capture != unclocked
	var budgetNS float64
	switch {
	case e != nil && e.Kind == design.FalsePath, clocked && b.areSeparated(from, to):
		return 0, false
	case e != nil && e.Kind == design.MaxDelay:
		budgetNS = e.DelayNS
	case !clocked:
		return 0, false
	default:
		budgetNS = b.separationNS(t.launch, capture)
		if e != nil {
			counted := map[bool]clockEdge{true: t.launch, false: capture}[e.ByLaunch]
			budgetNS += float64(e.Cycles-1) * b.clocks[counted/2].PeriodNS
		}
	}
	uncertaintyNS, between := rules.UncertaintyNS[[2]string{from, to}]
	if !between {
		uncertaintyNS = rules.UncertaintyNS[[2]string{"", to}]
	}
	return budgetNS + rules.LatencyNS[to] - rules.LatencyNS[from] - uncertaintyNS, true
}
