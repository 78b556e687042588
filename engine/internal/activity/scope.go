package activity

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// view is a trace as seen with one of its scopes taken for the design's top.
type view struct {
	*Trace
	*Matcher
	ctx     context.Context // once it ends, nothing matches
	top     int32
	loosely bool
	places  map[int32]place // by scope
}

// place is what a scope is to the design.
type place struct {
	prefix   string // of the names in it, from the design's top
	outside  bool   // it does not lie within the design's top
	inCell   bool   // it is a library cell's instance, or lies within one
	instance design.InstanceID
	fit      fit // how well its name matches that instance's; unmatched if it only lies within one
}

func (m *Matcher) view(ctx context.Context, t *Trace, top int32, loosely bool) *view {
	return &view{t, m, ctx, top, loosely, map[int32]place{top: {}}}
}

func (v *view) place(scope int32) place {
	p, known := v.places[scope]
	if known {
		return p
	}
	p.outside = scope < v.top
	if !p.outside {
		parent := v.place(v.Trace.Scopes[scope].Parent)
		p = place{prefix: parent.prefix + v.Trace.Scopes[scope].Name, outside: parent.outside, inCell: parent.inCell}
	}
	if !p.outside {
		name := p.prefix[:len(p.prefix)-1]
		if id, f := v.findInstance(name, v.loosely && !p.inCell); f >= otherCase {
			p.inCell, p.instance, p.fit = true, id, f
		}
	}
	v.places[scope] = p
	return p
}

// name returns a signal's name below the top, or its whole one if it is outside.
func (v *view) name(s *Signal) string {
	p := v.place(s.Scope)
	if p.outside {
		p.prefix, _ = v.path(0, s.Scope)
	}
	if !s.Positional {
		return p.prefix + s.Name
	}
	if p.fit != unmatched {
		cell := v.CellOf(p.instance)
		if pins := cell.Buses[s.Name]; int(s.Position) < len(pins) {
			return p.prefix + cell.Pins[pins[len(pins)-1-int(s.Position)]].Name
		}
	} else if bus, ok := v.FindBus(p.prefix + s.Name); ok && s.Position < bus.Width() {
		return design.BitName(p.prefix+s.Name, bus.Index(bus.Width()-1-s.Position))
	}
	return design.BitName(p.prefix+s.Name, s.Position)
}

func (v *view) match(s *Signal) match {
	if v.ctx.Err() != nil {
		return match{}
	}
	p := v.place(s.Scope)
	// A table may mix names with and without the scope, and has no cells' insides.
	if v.IsTable {
		return v.find(v.name(s), v.loosely)
	}
	switch {
	case p.outside:
		return match{}
	case !p.inCell:
		return v.find(v.name(s), v.loosely)
	case p.fit != unmatched:
		if found := v.findInCell(p.instance, v.name(s)[len(p.prefix):], p.fit); found.fit != unmatched {
			return found
		}
	}
	return match{fit: internal}
}

// candidate is a scope with the number of nets that it names as the top.
type candidate struct {
	scope int32
	nets  int
}

const (
	// sampledSignals is how many signals are tried under every scope above them.
	sampledSignals = 5000
	// finalists is how many scopes are then tried on all their signals.
	finalists = 6
)

// candidates returns the scopes that best fit the design, the best first.
func (m *Matcher) candidates(ctx context.Context, t *Trace) (best []candidate) {
	votes := m.vote(ctx, t, 1+len(t.Signals)/sampledSignals)
	if len(votes) == 0 && len(t.Signals) >= sampledSignals {
		votes = m.vote(ctx, t, 1)
	}
	for _, scope := range slices.Sorted(maps.Keys(votes)) {
		best = append(best, candidate{scope, votes[scope]})
	}
	byNets := func(a, b candidate) int { return cmp.Compare(b.nets, a.nets) }
	slices.SortStableFunc(best, byNets)
	if i := slices.IndexFunc(best, func(c candidate) bool { return 4*c.nets < best[0].nets }); i >= 0 {
		best = best[:i]
	}
	best = best[:min(len(best), finalists)]
	for i := 0; i < len(best) && len(best) > 1; i++ {
		best[i].nets = m.view(ctx, t, best[i].scope, true).countNets()
	}
	slices.SortStableFunc(best, byNets)
	return best
}

// countNets returns the number of distinct nets that the signals within the top name.
func (v *view) countNets() int {
	nets := map[design.Site]bool{}
	for i := range v.Signals {
		s := &v.Signals[i]
		if v.place(s.Scope).outside {
			continue
		}
		if found := v.match(s); found.fit >= otherCase {
			nets[netOf(found.site)] = true
		}
	}
	return len(nets)
}

// vote counts, for each scope, the sampled signals that match with it as the top.
func (m *Matcher) vote(ctx context.Context, t *Trace, stride int) map[int32]int {
	votes := map[int32]int{}
	views := map[int32]*view{}
	for i := 0; i < len(t.Signals); i += stride {
		s := &t.Signals[i]
		for top := s.Scope; ; top = t.Scopes[top].Parent {
			if views[top] == nil {
				views[top] = m.view(ctx, t, top, true)
			}
			if views[top].match(s).fit >= otherCase {
				votes[top]++
			}
			if top == 0 {
				break
			}
		}
	}
	return votes
}

// chooseTop finds the scope that was asked for, or else the one that fits best.
// A testbench may repeat its design's ports, so a scope wins a tie with one above it.
func (m *Matcher) chooseTop(ctx context.Context, t *Trace, asked string) (int32, error) {
	file := input.Pos{File: t.File}
	if id, found := t.findScope(asked); found {
		return id, nil
	}
	if t.IsTable && (asked != "" || m.view(ctx, t, 0, false).matchesAll()) {
		return 0, nil
	}
	best := m.candidates(ctx, t)
	switch {
	case asked != "":
		return 0, file.Errorf("there is no scope %s; %s", asked, t.suggest(best))
	case len(best) == 0:
		return 0, nil
	}
	top := best[0]
	fitting := []candidate{top} // and those apart from it that fit about as well
	for _, c := range best[1:] {
		_, below := t.path(top.scope, c.scope)
		_, above := t.path(c.scope, top.scope)
		switch {
		case below && c.nets == top.nets && top.scope != 0, t.isSimulatorsOwn(top.scope):
			top = c
			fitting[0] = c
		case !below && !above && 10*c.nets >= 9*top.nets && !t.isSimulatorsOwn(c.scope):
			fitting = append(fitting, c)
		}
	}
	if len(fitting) > 1 {
		return 0, file.Errorf("several scopes fit %s; %s", m.Top(), t.suggest(fitting))
	}
	return top.scope, nil
}

// isSimulatorsOwn is true of a scope such as Verilator's $rootio, which repeats the ports.
func (t *Trace) isSimulatorsOwn(scope int32) bool {
	return strings.HasPrefix(t.Scopes[scope].Name, "$")
}

func (v *view) matchesAll() bool {
	for i := range v.Signals {
		if v.match(&v.Signals[i]).fit < exact {
			return false
		}
	}
	return true
}

// plainPath makes slashes and dots alike.
func plainPath(path string) string {
	return strings.Trim(strings.ReplaceAll(unescape(path), ".", "/"), "/")
}

// fitOfScope compares a scope with a plainPath. It returns exact, otherCase or unmatched.
func (t *Trace) fitOfScope(id int32, name string) fit {
	if !strings.HasSuffix(strings.ToLower(name), strings.ToLower(plainPath(t.Scopes[id].Name))) {
		return unmatched
	}
	switch path := plainPath(t.scopeName(id)); {
	case path == name:
		return exact
	case strings.EqualFold(path, name):
		return otherCase
	}
	return unmatched
}

// findScope takes another letter case if that is unambiguous.
func (t *Trace) findScope(name string) (int32, bool) {
	name = plainPath(name)
	var inOtherCase []int32
	for id := int32(1); int(id) < len(t.Scopes) && name != ""; id++ {
		switch t.fitOfScope(id, name) {
		case exact:
			return id, true
		case otherCase:
			inOtherCase = append(inOtherCase, id)
		default:
		}
	}
	if len(inOtherCase) == 1 {
		return inOtherCase[0], true
	}
	return 0, false
}

func (t *Trace) suggest(candidates []candidate) string {
	var names []string
	for _, c := range candidates {
		name := cmp.Or(t.scopeName(c.scope), "none")
		if len(candidates) > 1 {
			name += fmt.Sprintf(" (%s)", input.Count(c.nets, "net"))
		}
		names = append(names, name)
	}
	if names == nil {
		return "and no other fits the design"
	}
	return "give --scope " + strings.Join(names, " or ")
}
