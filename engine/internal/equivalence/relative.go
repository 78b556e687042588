package equivalence

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// A SAT solver cannot tell in time that two copies of a multiplier agree while the data gates
// before one of them are open. But that follows from the structure: a cell whose inputs are
// as they were has its old output. So each net carries the condition under which it may
// differ, and is the original's own literal otherwise. The solver is left with the cycles in
// which a gate is closed, and there the multiplier does not matter.

// relativeToOriginal lowers a computed net that the original has too.
func (s *side) relativeToOriginal(net design.NetID) literal {
	driver, was := s.drivers[net], s.original.net(net)
	mayDiffer := s.outputMayDiffer(driver)
	if mayDiffer == low {
		return was
	}
	now := s.mux(mayDiffer, s.output(driver), was)
	if s.signature(now) == s.signature(was) && s.canBeTrue(s.xor(now, was), smallWindow) == never {
		return was
	}
	s.mayDiffer[net] = mayDiffer
	return now
}

func (s *side) outputMayDiffer(output design.PinID) literal {
	id := s.InstanceOf(output)
	cell, first := s.CellOf(id), s.Instances[id].FirstPin
	function, old := s.CellPinOf(output).Function, s.original.CellPinOf(output).Function
	if cell.ClockGate || function != old && (old == nil || !logic.Equivalent(function, old)) {
		return high
	}
	mayDiffer := low
	for _, name := range function.Vars() {
		if index := cell.Pin(name); index >= 0 {
			mayDiffer = s.or(mayDiffer, s.inputMayDiffer(first+design.PinID(index)))
		}
	}
	return mayDiffer
}

func (s *side) inputMayDiffer(pin design.PinID) literal {
	old := s.original.PinNet[pin]
	switch {
	case old == design.NoNet && s.PinNet[pin] == design.NoNet:
		return low
	case old == design.NoNet:
		return high
	}
	old, inversion := s.beforeRemovedBuffers(old)
	now, ungated := s.pin(pin), s.net(old)^inversion
	// An OR is an AND of the complements.
	closed := s.and(s.closedBy(now, ungated), s.closedBy(now.not(), ungated.not()))
	return s.or(s.mayDiffer[old], closed)
}

// beforeRemovedBuffers follows a net of the original back through the buffers and inverters that
// are gone. inversion is high if the net that it returns had the other value.
func (s *side) beforeRemovedBuffers(net design.NetID) (from design.NetID, inversion literal) {
	o, was := s.original, s.original.net(net)
	for s.hasNewDriver(net) && o.isComputed(o.drivers[net]) && !s.loopCuts[net] {
		inputs := o.NetsOf(o.InstanceOf(o.drivers[net]))
		i := slices.IndexFunc(inputs, func(in design.NetID) bool { return in != design.NoNet && in != net && o.net(in).node() == was.node() })
		if len(inputs) != 2 || i < 0 {
			break
		}
		net = inputs[i]
	}
	return net, o.net(net) ^ was
}

// closedBy returns the condition under which gated is not ungated, if it is that ANDed with
// another signal, and otherwise high. Clock gates keep their form, and so count as neither.
func (s *side) closedBy(gated, ungated literal) literal {
	if gated == ungated {
		return low
	}
	operands, isAnd := s.operands(gated)
	for i, operand := range operands {
		control := operands[1-i]
		if _, isLatch := s.latchOf[control.node()]; isAnd && operand == ungated && !isLatch {
			return control.not()
		}
	}
	return high
}
