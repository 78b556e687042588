package main

import (
	"fmt"
	"slices"

	"diffpower/engine/internal/logic"
)

// family is a logic function that the library offers in several strengths.
type family struct {
	name, about string
	inputs      []string
	outputs     []output
	effort      milli // logical effort: input capacitance against an inverter's of equal drive
	transistors int
	buffered    bool // an inverter follows the logic and supplies the drive
	balanced    bool // rises as fast as it falls
	storage     storage
	next, clear string // what the stored bit IQ takes when clocked, and when it drops to 0
}

type output struct {
	name, function string
	parasitic      milli // delay with no load, in units of tau
}

type storage int

const (
	stateless storage = iota
	flipFlop          // stores on the rising edge of CK
	gateLatch         // open while CK is low
)

var (
	pinsA   = []string{"A"}
	pinsAB  = []string{"A", "B"}
	pinsABC = []string{"A", "B", "C"}
)

func y(function string, parasitic milli) []output { return []output{{"Y", function, parasitic}} }

var families = []*family{
	{name: "INV", about: "Inverter", inputs: pinsA, outputs: y("!A", 1000), effort: 1000, transistors: 2},
	{name: "BUF", about: "Buffer", inputs: pinsA, outputs: y("A", 2000), effort: 1000, transistors: 4, buffered: true},
	{name: "NAND2", about: "Two-input NAND", inputs: pinsAB, outputs: y("!(A & B)", 2000), effort: 1333, transistors: 4},
	{name: "NAND3", about: "Three-input NAND", inputs: pinsABC, outputs: y("!(A & B & C)", 3000), effort: 1667, transistors: 6},
	{name: "NOR2", about: "Two-input NOR", inputs: pinsAB, outputs: y("!(A | B)", 2000), effort: 1667, transistors: 4},
	{name: "NOR3", about: "Three-input NOR", inputs: pinsABC, outputs: y("!(A | B | C)", 3000), effort: 2333, transistors: 6},
	{name: "AND2", about: "Two-input AND", inputs: pinsAB, outputs: y("A & B", 3000), effort: 1333, transistors: 6, buffered: true},
	{name: "OR2", about: "Two-input OR", inputs: pinsAB, outputs: y("A | B", 3000), effort: 1667, transistors: 6, buffered: true},
	{name: "XOR2", about: "Exclusive OR", inputs: pinsAB, outputs: y("A ^ B", 5000), effort: 3000, transistors: 12, buffered: true},
	{name: "XNOR2", about: "Exclusive NOR", inputs: pinsAB, outputs: y("!(A ^ B)", 5000), effort: 3000, transistors: 12, buffered: true},
	{name: "AOI21", about: "AND into NOR", inputs: pinsABC, outputs: y("!((A & B) | C)", 2333), effort: 2000, transistors: 6},
	{name: "OAI21", about: "OR into NAND", inputs: pinsABC, outputs: y("!((A | B) & C)", 2667), effort: 2000, transistors: 6},
	{
		name: "MUX2", about: "Multiplexer. S stands twice in its function",
		inputs: []string{"A", "B", "S"}, outputs: y("(A & !S) | (B & S)", 5000),
		effort: 2000, transistors: 12, buffered: true,
	},
	{
		name: "HA", about: "Half adder",
		inputs: pinsAB, outputs: []output{{"S", "A ^ B", 5000}, {"CO", "A & B", 3000}},
		effort: 3500, transistors: 16, buffered: true,
	},
	{
		name: "FA", about: "Full adder",
		inputs:  []string{"A", "B", "CI"},
		outputs: []output{{"S", "A ^ B ^ CI", 8000}, {"CO", "(A & B) | (A & CI) | (B & CI)", 5000}},
		effort:  5000, transistors: 28, buffered: true,
	},
	{
		name: "DFF", about: "Flip-flop",
		inputs: []string{"CK", "D"}, outputs: []output{{"Q", "IQ", 11000}, {"QN", "IQN", 9000}},
		effort: 1200, transistors: 24, buffered: true, storage: flipFlop, next: "D",
	},
	{
		name: "DFFR", about: "Flip-flop, cleared at once while RN is low",
		inputs: []string{"CK", "D", "RN"}, outputs: []output{{"Q", "IQ", 12000}},
		effort: 1200, transistors: 26, buffered: true, storage: flipFlop, next: "D", clear: "!RN",
	},
	{
		name: "SDFFR", about: "Scan flip-flop with clear: stores SI in place of D while SE is high",
		inputs: []string{"CK", "D", "RN", "SE", "SI"}, outputs: []output{{"Q", "IQ", 12000}},
		effort: 1200, transistors: 34, buffered: true, storage: flipFlop, next: "(D & !SE) | (SI & SE)", clear: "!RN",
	},
	{
		name: "CLKBUF", about: "Clock buffer, with equal rise and fall",
		inputs: pinsA, outputs: y("A", 2000),
		effort: 1250, transistors: 5, buffered: true, balanced: true,
	},
	{
		name: "CLKGATE", about: "Clock gate: passes a pulse if E or TE was high before it began",
		inputs: []string{"CK", "E", "TE"}, outputs: []output{{"GCK", "CK & IQ", 4000}},
		effort: 1500, transistors: 20, buffered: true, balanced: true, storage: gateLatch, next: "E | TE",
	},
	{name: "TIEHI", about: "Constant 1", outputs: y("1", 0), transistors: 2},
	{name: "TIELO", about: "Constant 0", outputs: y("0", 0), transistors: 2},
}

// cell is a family at one drive strength.
type cell struct {
	*family
	drive int
}

var drives = []int{1, 2, 4}

func (f *family) cells() []cell {
	if len(f.inputs) == 0 {
		return []cell{{f, 1}}
	}
	var cells []cell
	for _, drive := range drives {
		cells = append(cells, cell{f, drive})
	}
	return cells
}

func (c cell) String() string { return fmt.Sprintf("%s_X%d", c.name, c.drive) }

// pins lists the inputs, then the outputs.
func (f *family) pins() []string {
	pins := slices.Clone(f.inputs)
	for _, out := range f.outputs {
		pins = append(pins, out.name)
	}
	return pins
}

func findCell(name string) cell {
	for _, f := range families {
		for _, c := range f.cells() {
			if c.String() == name {
				return c
			}
		}
	}
	panic("no cell " + name)
}

// truthTable holds a function's value for row r in bit r.
type truthTable uint64

func (t truthTable) at(row int) bool { return t>>row&1 == 1 }

// tabulate evaluates a Liberty function. Bit i of a row is variable i.
func tabulate(function string) (truthTable, []string) {
	expr, _, err := logic.Parse(function)
	if err != nil {
		panic(err)
	}
	expr = expr.With("IQN", logic.Not(logic.Var("IQ")))
	variables := expr.Vars()
	var table truthTable
	for row := range 1 << len(variables) {
		if expr.Eval(func(name string) bool { return row>>slices.Index(variables, name)&1 == 1 }) {
			table |= 1 << row
		}
	}
	return table, variables
}

// sense says, in Liberty's words, which way a rising input can move an output.
func (out output) sense(pin string) string {
	table, variables := tabulate(out.function)
	input := slices.Index(variables, pin)
	var rises, falls bool
	for row := range 1 << len(variables) {
		before, after := table.at(row), table.at(row|1<<input)
		rises = rises || !before && after
		falls = falls || before && !after
	}
	switch {
	case rises && falls:
		return "non_unate"
	case falls:
		return "negative_unate"
	}
	return "positive_unate"
}
