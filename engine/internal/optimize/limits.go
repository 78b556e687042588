package optimize

import (
	"cmp"
	"slices"
	"sync"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/timing"
)

// limits checks max_transition and max_capacitance: a move may neither make a
// violation nor add to one.
type limits struct {
	leastSlewLimitNS float32     // of any pin in the first corner
	excessBefore     []pinExcess // scratch: by timer, then by pin of the instance being tried
}

// pinExcess is how far a pin is over its limits, or 0.
type pinExcess struct{ slewNS, loadFF float32 }

func (e pinExcess) isOver(allowed pinExcess) bool {
	return e.slewNS > allowed.slewNS || e.loadFF > allowed.loadFF
}

// pinLimits is a pin's slew and load in one corner, and what each may be.
type pinLimits struct{ slewNS, maxSlewNS, loadFF, maxLoadFF float32 }

func (l pinLimits) excess() pinExcess {
	return pinExcess{max(l.slewNS-l.maxSlewNS, 0), max(l.loadFF-l.maxLoadFF, 0)}
}

func limitsAt(timer *timing.Timer, pin design.PinID) pinLimits {
	n, delays := timer.Delays.Netlist, timer.Delays
	if n.PinNet[pin] == design.NoNet {
		return pinLimits{}
	}
	var cellPin *design.CellPin
	if !n.IsPort(pin) {
		cellPin = delays.CellPin(pin)
	}
	slewsNS, loadsFF := delays.PinSlewsNS(pin, design.Late), delays.LoadsFF(n.PinNet[pin], design.Late)
	return pinLimits{max(slewsNS[0], slewsNS[1]), slewLimitNS(delays.Constraints, cellPin), max(loadsFF[0], loadsFF[1]), loadLimitFF(delays.Constraints, cellPin)}
}

// noteExcess records the excess at an instance's pins before a move.
func (s *Sizer) noteExcess(id design.InstanceID) {
	first := s.design.Netlist.Instances[id].FirstPin
	s.excessBefore = s.excessBefore[:0]
	for _, timer := range s.timersOf(id) {
		for i := range s.cells[id].Pins {
			s.excessBefore = append(s.excessBefore, limitsAt(timer, first+design.PinID(i)).excess())
		}
	}
}

// checkLimits timers the last move, given its updated delays.
func (s *Sizer) checkLimits(v *legality) {
	first, pins := s.design.Netlist.Instances[v.Instance].FirstPin, len(v.Cell.Pins)
	for t, timer := range s.timersOf(v.Instance) {
		// The new cell's own pins have new limits as well as new values.
		for i, before := range s.excessBefore[t*pins:][:pins] {
			s.checkPin(v, timer, first+design.PinID(i), before)
		}
		for _, change := range timer.Delays.Changes.Slews {
			slewsNS := timer.Delays.SlewsNS(change.Net, design.Late)
			if max(slewsNS[0], slewsNS[1]) > max(change.BeforeNS[0], change.BeforeNS[1]) {
				s.checkOtherPins(v, timer, change.Net, pinExcess{loadFF: unlimited})
			}
		}
		for _, change := range s.loadChangesOf(len(s.Moves) - 1) {
			if change.ff > 0 {
				s.checkOtherPins(v, timer, change.net, pinExcess{slewNS: unlimited})
			}
		}
	}
}

// checkOtherPins checks the pins of a net that are not those of the move's instance.
func (s *Sizer) checkOtherPins(v *legality, timer *timing.Timer, net design.NetID, allowed pinExcess) {
	n := s.design.Netlist
	for _, pin := range timer.Delays.PinsOn(net) {
		if n.IsPort(pin) || n.InstanceOf(pin) != v.Instance {
			s.checkPin(v, timer, pin, allowed)
		}
	}
}

func (s *Sizer) checkPin(v *legality, timer *timing.Timer, pin design.PinID, allowed pinExcess) {
	l := limitsAt(timer, pin)
	switch excess := l.excess(); {
	case excess.slewNS > allowed.slewNS:
		v.refuse(breaksSlewLimit, timer, pin, l.slewNS, l.maxSlewNS)
	case excess.loadFF > allowed.loadFF:
		v.refuse(breaksLoadLimit, timer, pin, l.loadFF, l.maxLoadFF)
	}
}

// violations returns the pins that are over a limit in one corner.
func (s *Sizer) violations(timer *timing.Timer) map[design.PinID]pinExcess {
	delays, least := timer.Delays, leastLimits(timer.Delays)
	// Without resistance a net's pins share its slew, so most nets need no look at them.
	isClear := func(net design.NetID, pins []design.PinID) bool {
		slewsNS, loadsFF := delays.SlewsNS(net, design.Late), delays.LoadsFF(net, design.Late)
		return max(slewsNS[0], slewsNS[1]) <= least.maxSlewNS && max(loadsFF[0], loadsFF[1]) <= least.maxLoadFF &&
			!delays.HasWireDelays() && !delays.IsIdealClock(pins[0])
	}
	over := map[design.PinID]pinExcess{}
	var mu sync.Mutex
	parallel.AllRanges(len(s.design.Netlist.NetWire), func(from, to int) {
		for net := design.NetID(from); net < design.NetID(to); net++ {
			pins := delays.PinsOn(net)
			if len(pins) == 0 || isClear(net, pins) {
				continue
			}
			for _, pin := range pins {
				if excess := limitsAt(timer, pin).excess(); excess != (pinExcess{}) {
					mu.Lock()
					over[pin] = excess
					mu.Unlock()
				}
			}
		}
	})
	return over
}

// leastLimits returns the tightest limits of any pin of the present cells.
func leastLimits(delays *delay.Calculator) driverLimits {
	least := limitsOfDriver(delays.Constraints, nil)
	seen := make([]*design.Cell, len(delays.Netlist.Cells)) // the last in place of each loaded one
	for id, inst := range delays.Netlist.Instances {
		cell := delays.Cell(design.InstanceID(id))
		for i := 0; cell != seen[inst.Cell] && i < len(cell.Pins); i++ {
			l := limitsOfDriver(delays.Constraints, &cell.Pins[i])
			least = driverLimits{min(least.maxSlewNS, l.maxSlewNS), min(least.maxLoadFF, l.maxLoadFF)}
		}
		seen[inst.Cell] = cell
	}
	return least
}

// nearsLimit reports whether an output with a slew might break a limit on its net.
func (s *Sizer) nearsLimit(output *design.CellPin, net design.NetID, slewNS float32) bool {
	const near = 0.9
	loadsFF := s.delays().LoadsFF(net, design.Late)
	return slewNS > near*s.leastSlewLimitNS || max(loadsFF[0], loadsFF[1]) > loadLimitFF(s.design.Constraints, output)
}

func (s *Sizer) findLeastSlewLimit() {
	s.leastSlewLimitNS = slewLimitNS(s.design.Constraints, nil)
	for _, cell := range slices.Concat(s.equivalents...) {
		for i := range cell.Pins {
			s.leastSlewLimitNS = min(s.leastSlewLimitNS, slewLimitNS(s.design.Constraints, &cell.Pins[i]))
		}
	}
}

// tighter returns the lower of two limits, in which 0 stands for none.
func tighter(a, b float32) float32 { return min(cmp.Or(a, unlimited), cmp.Or(b, unlimited)) }

// slewLimitNS takes nil for a port.
func slewLimitNS(constraints *design.Constraints, pin *design.CellPin) float32 {
	designNS := float32(constraints.Timing.MaxSlewNS)
	if pin == nil {
		return tighter(0, designNS)
	}
	return tighter(pin.MaxSlewNS, designNS)
}

// loadLimitFF takes nil for a port.
func loadLimitFF(constraints *design.Constraints, pin *design.CellPin) float32 {
	designFF := float32(constraints.Timing.MaxLoadFF)
	if pin == nil || pin.Direction == design.Input {
		return tighter(0, designFF)
	}
	return tighter(pin.MaxLoadFF, designFF)
}
