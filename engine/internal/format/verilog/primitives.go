package verilog

import (
	"fmt"
	"strconv"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// primitive is a gate built into Verilog.
type primitive struct {
	name     string
	op       logic.Op // OpIn for the buffers, which have one data input
	inverted bool
	off      *logic.Expr // for the three-state buffers
}

var primitives = []primitive{
	{name: "and", op: logic.OpAnd},
	{name: "nand", op: logic.OpAnd, inverted: true},
	{name: "or", op: logic.OpOr},
	{name: "nor", op: logic.OpOr, inverted: true},
	{name: "xor", op: logic.OpXor},
	{name: "xnor", op: logic.OpXor, inverted: true},
	{name: "buf"},
	{name: "not", inverted: true},
	{name: "bufif0", off: logic.Var("A2")},
	{name: "bufif1", off: logic.Not(logic.Var("A2"))},
	{name: "notif0", inverted: true, off: logic.Var("A2")},
	{name: "notif1", inverted: true, off: logic.Not(logic.Var("A2"))},
}

func primitiveIndex(word []byte) int {
	for i := range primitives {
		if primitives[i].name == string(word) {
			return i
		}
	}
	return -1
}

// cell describes the primitive with so many terminals as a cell with outputs
// Y, Y2, ... and then inputs A1, A2, ..., none of which loads its net.
func (p primitive) cell(terminals int) (*design.Cell, error) {
	if terminals < 2 || terminals > logic.MaxInputs+1 || p.off != nil && terminals != 3 {
		return nil, fmt.Errorf("the %s gate cannot have %d terminals", p.name, terminals)
	}
	outputs := 1
	if p.op == logic.OpIn && p.off == nil {
		outputs = terminals - 1
	}
	cell := &design.Cell{Name: p.name, Pins: make([]design.CellPin, terminals)}
	var inputs []*logic.Expr
	for i := outputs; i < terminals; i++ {
		cell.Pins[i].Name = "A" + strconv.Itoa(i-outputs+1)
		inputs = append(inputs, logic.Var(cell.Pins[i].Name))
	}
	function := inputs[0]
	if p.op != logic.OpIn {
		function = logic.Join(p.op, inputs...)
	}
	if p.inverted {
		function = logic.Not(function)
	}
	for i := range outputs {
		cell.Pins[i] = design.CellPin{Name: "Y", Direction: design.Output, Function: function, Off: p.off}
		if i > 0 {
			cell.Pins[i].Name += strconv.Itoa(i + 1)
		}
	}
	return cell, nil
}
