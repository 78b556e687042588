// Package verilog reads structural Verilog. A Unit parses the files, and needs no
// library, so they can be read side by side; Link then resolves the cells and
// flattens the hierarchy.
package verilog

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/names"
)

// Limits past which a netlist is refused.
const (
	maxWidth     = 1 << 20     // bits in a bus, an expression or an instance array
	maxNesting   = 256         // of concatenations, and of modules
	maxInstances = 100_000_000 // cells and module instances, flattened
	maxBits      = 400_000_000 // wires, pins or assigned bits, flattened
)

// Source is one parsed file.
type Source struct {
	name    string
	modules []*module
	symbols names.Table // the cell, module and port names that instances mention
	targets []*target   // by symbol, once Link has resolved it
	counts  []int       // by symbol; zero outside kindsUsed
}

// module is a module as written. Signals may be declared after their first
// use, so expressions stay symbolic until Link.
type module struct {
	*design.Module
	pos    input.Pos
	source *Source

	ports     []port
	kinds     []signalKind // parallel to Signals
	instances []instance   // parallel to MemberNames
	conns     []connection
	assigns   []assignment
	terms     []term
	constants []bit

	parameters       []*parameter // that an instance can override, in order
	overrides        []override
	declaredSupplies []int32        // the ids of supply0 and supply1 nets
	supplyNets       map[int32]bool // by id; made on first use
	kindUses         []kindUse      // made on first use
	markedBlackBox   bool
	rangeless        input.Examples // the declarations of buses that leave out the range

	// indexed makes MemberNames findable, and reports a name that is used twice.
	indexed func() error

	// notStructural is why the module cannot be linked. That is an error only
	// if it is needed: simulation models of library cells often come along.
	notStructural error
}

func (m *module) at(line int32) input.Pos { return input.Pos{File: m.pos.File, Line: int(line)} }

// isStub reports whether the module declares outputs but nothing to drive them.
func (m *module) isStub() bool {
	if m.notStructural != nil || len(m.instances) > 0 || len(m.assigns) > 0 {
		return false
	}
	for _, kind := range m.kinds {
		if kind.isPort && kind.direction != design.Input {
			return true
		}
	}
	return false
}

type signalKind struct {
	isPort    bool
	direction design.Direction
}

type port struct {
	name string // empty for a header port such as {a, b}
	expr expr
}

type instance struct {
	kind               int32 // a symbol; the complement of an index in primitives
	line               int32
	firstConn, endConn int32
	// An array of count instances shares its connections. This one takes the
	// slice at position element, counted from the left.
	element, count int32
}

// positional is the port of a connection made by order.
const positional = -1

type connection struct {
	port int32 // a symbol, or positional
	expr expr
}

type assignment struct {
	target, value expr
	line          int32
}

// expr is a whole signal by id, which is by far the most common case; or
// noExpr; or, below that, a reference to a run of terms.
type expr int32

const noExpr expr = -1

func termsFrom(first int) expr { return expr(-2 - first) }
func (e expr) firstTerm() int  { return int(-2 - e) }

type termKind uint8

const (
	wholeSignal termKind = iota
	partSelect
	indexedSelect // a partSelect that runs the way its bus does
	constant
)

// term is one part of a concatenation. A constant's bits are
// constants[left:right], the most significant first.
type term struct {
	signal, left, right int32
	line                int32
	fill                bit // what a constant extends with
	kind                termKind
	last                bool
}

// bit is a wire, by its offset in a module, or one of the values below.
type bit int32

const (
	bitOpen bit = -1 - iota // unconnected, or x
	bitLow
	bitHigh
	bitFloating // z, which only the writer tells from bitOpen
)
