package delay

import (
	"slices"

	"diffpower/engine/internal/logic"
)

// withConstants substitutes the constant pins in an expression.
func (m *Model) withConstants(e *logic.Expr) *logic.Expr {
	if m.constants == "" {
		return e
	}
	return e.Substitute(func(name string) *logic.Expr {
		if pin := m.Cell.Pin(name); pin >= 0 {
			return [...]*logic.Expr{varying: nil, low: logic.False, high: logic.True}[m.constants[pin]]
		}
		return nil
	})
}

// unateness says whether, given the constant pins, an output can move in the same
// direction as an input, and whether it can move in the opposite one.
func (m *Model) unateness(to, from int) (positive, negative bool) {
	function, name := m.Cell.Pins[to].Function, m.Cell.Pins[from].Name
	if function == nil || !slices.Contains(function.Vars(), name) {
		return true, true
	}
	return unatenessOf(m.withConstants(function), name)
}

func unatenessOf(function *logic.Expr, name string) (positive, negative bool) {
	program, names, err := logic.Compile(function)
	if err != nil {
		return true, true
	}
	input := slices.Index(names, name)
	if input < 0 {
		return false, false
	}
	var machine logic.Machine
	same, opposite := machine.Sensitivity(program, slices.Repeat([]logic.Signal{{SP: 0.5}}, len(names)), input)
	return same > 0, opposite > 0
}

// Masks reports whether one value of the input gate forces an output, which the
// input data otherwise affects. That makes the cell an AND or an OR of the two.
func (m *Model) Masks(output, data, gate int, gateHigh bool) bool {
	pins := m.Cell.Pins
	if pins[output].Function == nil {
		return false
	}
	gateValue := logic.False
	if gateHigh {
		gateValue = logic.True
	}
	function := m.withConstants(pins[output].Function)
	masked := function.With(pins[gate].Name, gateValue)
	positive, negative := unatenessOf(function, pins[data].Name)
	return (positive || negative) && (logic.Equivalent(masked, logic.False) || logic.Equivalent(masked, logic.True))
}
