package savings

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/savings/draft"
	"diffpower/engine/internal/sim"
)

// Behind a clock gate, a register's feedback multiplexer always passes the new data, so D can be
// wired to that. But D then toggles with the data in every cycle, which may cost more than the
// multiplexer did. Where many words share a write bus, a bank of them gets the bus through gates
// that are open only while one of its words is written.

// bypass is a register's D pin, with the signal that it could take instead.
type bypass struct {
	pin      design.PinID
	source   sim.Literal
	register *sim.Register
}

// word is the registers behind one clock gate that have a bypass.
type word struct {
	enable   control
	clocks   clockSet
	bypasses []bypass
}

// bypassCone is how many signals upstream of a register are tried as its data.
const bypassCone = 16

// bankSizes are the numbers of words that may share an isolated bus.
var bankSizes = []int{2, 4, 8, 16, 64}

func (f *Finder) bypasses(ctx context.Context) (savings []Saving) {
	arrays := arraysOf(f.findWords(ctx))
	for i, words := range arrays {
		if ctx.Err() != nil {
			return nil
		}
		progress.Report(ctx, "removing multiplexers", float64(i)/float64(len(arrays)))
		// The quiet words share banks, which are then rarely open.
		slices.SortStableFunc(words, func(a, b *word) int {
			return cmp.Compare(f.chance(f.literalOf(a.enable)), f.chance(f.literalOf(b.enable)))
		})
		var best bypassPlan
		for _, size := range bankSizes {
			if plan := f.planBypasses(words, size); plan.savingW() > best.savingW() {
				best = plan
			}
			if size >= len(words) {
				break
			}
		}
		if best.savingW() > 0 {
			savings = append(savings, f.describeBypasses(best))
		}
	}
	return savings
}

func (f *Finder) literalOf(c control) sim.Literal {
	return literalAt(f.circuit.Literals[c.node], !c.activeLow)
}

func (f *Finder) findWords(ctx context.Context) (words []*word) {
	p := newProver(f.circuit, f.inactive)
	for _, domain := range f.domains() {
		gate := f.gateBefore(domain.node)
		if gate == nil || len(domain.modes) > 0 || f.opensForOtherTests(gate, domain) || ctx.Err() != nil {
			continue
		}
		w := &word{enable: control{f.PinNode[gate.enablePin], gate.enableLow}, clocks: domain.clocks}
		if f.casesAt(gate.enablePin) != 0 || !f.isDataNet(f.literalOf(w.enable).Signal()) {
			continue
		}
		for _, sink := range domain.sinks {
			for i, r := range sink.registers {
				pin, _, ok := dataPin(f.Netlist, sink.instance, i)
				if !ok || !f.mayRead(f.PinNode[pin]) {
					continue
				}
				if source, found := f.findSource(p, f.circuit.Literals[f.PinNode[pin]], f.literalOf(w.enable)); found {
					w.bypasses = append(w.bypasses, bypass{pin, source, r})
				}
			}
		}
		if len(w.bypasses) > 0 {
			words = append(words, w)
		}
	}
	return words
}

// opensForOtherTests reports whether a gate has a test input that its registers do not scan under.
// They then keep their values only by their multiplexers.
func (f *Finder) opensForOtherTests(gate *existingGate, domain *clockDomain) bool {
	n := f.Netlist
	for i, cellPin := range n.CellOf(gate.instance).Pins {
		pin := n.Instances[gate.instance].FirstPin + design.PinID(i)
		isTest := cellPin.Role == design.RoleControlRestsLow || cellPin.Role == design.RoleControlRestsHigh
		if isTest && f.isScanEnable(pin) && !slices.Contains(domain.tests, control{f.NetNode[n.PinNet[pin]], cellPin.Role == design.RoleControlRestsHigh}) {
			return true
		}
	}
	return false
}

// findSource returns the furthest signal near data that is proved to equal it while enable is true.
func (f *Finder) findSource(p *prover, data, enable sim.Literal) (source sim.Literal, found bool) {
	p.focus(bypassCone, data.Signal())
	nearby := slices.Clone(p.part)
	p.focus(coneSize, data.Signal(), enable.Signal())
	for _, signal := range nearby { // in ascending order, so the furthest come first
		for _, l := range []sim.Literal{sim.Of(signal), sim.Of(signal) ^ 1} {
			differs := condition{{enable, data, l ^ 1}, {enable, data ^ 1, l}}
			if signal == data.Signal() || !f.isDataNet(signal) || differs.isEverTrue(f.random) || differs.isEverTrue(f.preview) {
				continue
			}
			if f.bestNode(l) != noNode && p.provesEqual(data, l, cube{enable}, thoroughSplits) {
				return l, true
			}
		}
	}
	return 0, false
}

// arraysOf puts each word with the first one that takes most of the same signals.
func arraysOf(words []*word) (arrays [][]*word) {
	arrayOf := map[int32]int{} // by signal
	for _, w := range words {
		votes := map[int]int{}
		for _, b := range w.bypasses {
			if array, known := arrayOf[b.source.Signal()]; known && arrays[array][0].clocks == w.clocks {
				votes[array]++
			}
		}
		chosen := len(arrays)
		for _, array := range slices.Sorted(maps.Keys(votes)) {
			if 2*votes[array] > len(w.bypasses) {
				chosen = array
			}
		}
		if chosen == len(arrays) {
			arrays = append(arrays, nil)
		}
		arrays[chosen] = append(arrays[chosen], w)
		for _, b := range w.bypasses {
			if _, known := arrayOf[b.source.Signal()]; !known {
				arrayOf[b.source.Signal()] = chosen
			}
		}
	}
	return arrays
}

// bank is some words, with their bypasses by source.
type bank struct {
	enables  []control
	sources  []sim.Literal
	bySource map[sim.Literal][]bypass
}

func (f *Finder) newBank(words []*word) bank {
	b := bank{bySource: map[sim.Literal][]bypass{}}
	for _, w := range words {
		b.enables = append(b.enables, w.enable)
		for _, each := range w.bypasses {
			if b.bySource[each.source] == nil {
				b.sources = append(b.sources, each.source)
			}
			b.bySource[each.source] = append(b.bySource[each.source], each)
		}
	}
	if slices.ContainsFunc(words, func(w *word) bool {
		return !f.mayRead(w.enable.node) || f.launchedBy[f.literalOf(w.enable).Signal()]&^w.clocks != 0
	}) {
		b.enables = nil // it cannot be isolated
	}
	return b
}

// bypassPlan is the draft for one array.
type bypassPlan struct {
	*draft.Draft
	draft.Estimate
	made     []bypass
	isolated int // bits of the bus, in all banks
}

func netSavingW(e draft.Estimate) float64 { return e.FreedW + e.MovedW - e.AddedW }

func (p bypassPlan) savingW() float64 {
	if p.LateNS > 0 {
		return 0
	}
	return netSavingW(p.Estimate)
}

// planBypasses decides for each bank and each bit of its bus whether to keep the multiplexers, to
// wire the bit directly, or to isolate it.
func (f *Finder) planBypasses(words []*word, bankSize int) bypassPlan {
	d := f.drafts.New()
	plan := bypassPlan{Draft: d}
	for inBank := range slices.Chunk(words, bankSize) {
		b := f.newBank(inBank)
		var open, standIn draft.Term
		if b.enables != nil {
			apart := f.drafts.New()
			standIn = apart.Shared(apart.Or(readControls(apart, b.enables)...), len(b.sources))
		}
		for _, source := range b.sources {
			directW, isolatedW := f.tryBypass(b, source, nil), 0.0
			if b.enables != nil && len(b.bySource[source]) > 1 {
				isolatedW = f.tryBypass(b, source, new(standIn.Copy()))
			}
			switch {
			case max(directW, isolatedW) <= 0:
				continue
			case isolatedW <= directW:
				f.wireBypass(d, b, source, nil)
			default:
				if open.Wire == nil {
					open = d.Buffered(d.Or(readControls(d, b.enables)...))
				}
				f.wireBypass(d, b, source, &open)
				plan.isolated++
			}
			plan.made = append(plan.made, b.bySource[source]...)
		}
	}
	if len(plan.made) > 0 {
		plan.Estimate = d.Finish()
	}
	return plan
}

// wireBypass moves the pins that take one source in a bank. With open, that isolates them.
func (f *Finder) wireBypass(d *draft.Draft, b bank, source sim.Literal, open *draft.Term) {
	var data draft.Term
	if open == nil {
		data = f.read(d, source)
	} else {
		data = d.Pass(f.read(d, source^1).Not(), *open) // a NAND is cheaper than an AND
	}
	for _, each := range b.bySource[source] {
		d.Move(each.pin, data)
	}
}

// tryBypass returns what one source of a bank would save.
func (f *Finder) tryBypass(b bank, source sim.Literal, open *draft.Term) float64 {
	d := f.drafts.New()
	f.wireBypass(d, b, source, open)
	estimate := d.Finish()
	if estimate.LateNS > 0 || !estimate.CanBeMade {
		return 0
	}
	return netSavingW(estimate) - f.areaPriceW*estimate.Area
}

func (f *Finder) describeBypasses(plan bypassPlan) Saving {
	s := Saving{Kind: ClockGate, SavingW: plan.savingW(), CostW: plan.AddedW}
	var names []string
	for _, b := range plan.made {
		names = append(names, f.netOf(b.register.State.Signal()).name)
		s.Members = append(s.Members, f.Driver[f.firstNode[b.register.State.Signal()]])
		s.Sinks = append(s.Sinks, b.pin)
	}
	s.Pin = s.Members[0]
	s.Target = listBuses(names, 2)
	s.Array = commonestArray(names)
	s.Why = fmt.Sprintf("These %s are clocked only when they load, so their feedback multiplexers can go.", input.Count(len(plan.made), "register"))
	if plan.isolated > 0 {
		s.Why += fmt.Sprintf(" %s keep the write bus still for each bank of words that is not written.", input.Count(plan.isolated, "new gate"))
	}
	s.change = f.newChange(plan.Draft, plan.Estimate, "wr_"+lastPart(s.Array))
	return s
}
