package activity

import (
	"cmp"
	"context"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// Binding ties the names of a trace to a netlist. It needs only a dump's header.
type Binding struct {
	*view
	matches []match // by signal
	// clockPeriodsNS has, by bit, the periods that Measure found.
	clockPeriodsNS map[int32]float64
	// stepNS is the usual time between changes of the inputs, if the dump has no clock.
	stepNS float64
}

// Bind matches a trace's names, under the given scope or else the one that fits best.
func (m *Matcher) Bind(ctx context.Context, t *Trace, scope string) (*Binding, error) {
	top, err := m.chooseTop(ctx, t, scope)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	b := &Binding{view: m.view(ctx, t, top, true), matches: make([]match, 0, len(t.Signals))}
	b.matchNew()
	return b, ctx.Err()
}

// matchNew matches the signals that have been added since the last call.
func (b *Binding) matchNew() {
	for i := len(b.matches); i < len(b.Signals); i++ {
		b.matches = bulk.Push(b.matches, b.match(&b.Signals[i]))
	}
}

// BoundBit is a bit of a dump with the place in the netlist that it shows.
type BoundBit struct {
	Bit int32
	// Site has a pin if the name is that of a port, a cell's pin or a register.
	Site     design.Site
	Inverted bool // the site has the complement of the bit
	Exact    bool // the name matched as it is, rather than loosely
	// NeverKnown says that the bit was measured, and had neither 0 nor 1 up to the window's end.
	NeverKnown bool
}

// Bits returns the best name of each net that a dump shows, in the file's order. One
// bit may show several nets.
func (b *Binding) Bits() []BoundBit {
	var bits []BoundBit
	for _, i := range b.bestSignals(func(int) bool { return true }) {
		found := b.matches[i]
		bits = append(bits, BoundBit{
			Bit: b.Signals[i].Bit, Site: found.site, Inverted: found.inverted, Exact: found.fit >= exact, NeverKnown: b.Signals[i].isNeverKnown(),
		})
	}
	return bits
}

// netOf makes all the sites of one net alike.
func netOf(site design.Site) design.Site {
	if site.Net != design.NoNet {
		site.Pin = design.NoPin
	}
	return site
}

// isBound reports whether a signal stands for one place in the netlist.
func (b *Binding) isBound(signal int) bool {
	found := b.matches[signal]
	if found.fit < otherCase {
		return false
	}
	// Open inputs share one node, so none of them can speak for it.
	site := found.site
	isOpenInput := site.Net == design.NoNet && !b.IsPort(site.Pin) && b.CellPinOf(site.Pin).Direction == design.Input
	return b.IsTable || !isOpenInput
}

// bestSignals returns, of the usable signals, the one that best matches each net: a
// simulator names a net many times. Every row of a table counts, as later ones override.
func (b *Binding) bestSignals(usable func(signal int) bool) []int32 {
	var signals []int32
	placeOf := map[design.Site]int32{} // in signals
	for i, found := range b.matches {
		if !b.isBound(i) || !usable(i) {
			continue
		}
		net := netOf(found.site)
		place, seen := placeOf[net]
		switch {
		case !seen || b.IsTable:
			placeOf[net] = int32(len(signals))
			signals = append(signals, int32(i))
		case found.fit > b.matches[signals[place]].fit:
			signals[place] = int32(i)
		}
	}
	return signals
}

// Activities returns what a measured trace says of each net.
func (b *Binding) Activities() []design.SiteActivity {
	signals := b.bestSignals(func(i int) bool { return !b.Signals[i].isNeverKnown() })
	activities := make([]design.SiteActivity, len(signals))
	for i, signal := range signals {
		activities[i] = b.activity(&b.Signals[signal], b.matches[signal])
	}
	return activities
}

func (b *Binding) activity(s *Signal, found match) design.SiteActivity {
	a := design.SiteActivity{Site: found.site, Activity: design.Activity{
		Pos: input.Pos{File: b.File, Line: int(s.Line)}, SpanNS: b.SpanNS, Traced: !b.IsTable,
		SP: float64(s.SP), HasSP: s.SP != Unstated, Toggles: float64(s.Toggles), HasToggles: s.Toggles != Unstated,
	}}
	if found.inverted {
		a.SP = 1 - a.SP
	}
	if a.Traced {
		a.Site = netOf(a.Site)
		a.ClockPeriodNS = cmp.Or(b.clockPeriodsNS[s.Bit], b.stepNS)
	}
	return a
}
