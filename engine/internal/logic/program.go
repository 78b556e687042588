package logic

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits on one cell output.
const (
	MaxInputs = 64
	// MaxRepeated bounds the inputs that stand twice after factoring, because
	// exact evaluation takes four cases for each.
	MaxRepeated = 8
)

// Instr is one instruction of the stack machine.
type Instr struct {
	Op    Op
	Input uint8 // for OpIn
}

// Program is a function in post-order bytecode. Inputs are numbered in order
// of first use, so cells that differ only in pin names compile alike.
type Program struct {
	Code   []Instr
	Inputs int
	// Repeated lists the inputs that Code reads more than once. With these
	// fixed, the operands of every instruction are independent.
	Repeated []uint8
}

// Compile factors e and returns its bytecode and the name of each input.
// Variables that do not affect e may be dropped.
func Compile(e *Expr) (*Program, []string, error) {
	names := e.Vars()
	if len(names) > MaxInputs {
		return nil, nil, fmt.Errorf("it has %d inputs, over the limit of %d", len(names), MaxInputs)
	}
	if len(names) <= maxTableVars {
		if better := factor(emit(e), names); better != nil && len(better.Repeated()) <= len(e.Repeated()) {
			e = better
		}
	}
	p := emit(e)
	if len(p.Repeated) > MaxRepeated {
		return nil, nil, fmt.Errorf("it repeats %d inputs even when factored, over the limit of %d", len(p.Repeated), MaxRepeated)
	}
	return p, e.Vars(), nil
}

// Equivalent reports whether two expressions always agree. Past 16 variables it
// recognises only the same text.
func Equivalent(a, b *Expr) bool {
	difference := Xor(a, b)
	if len(difference.Vars()) > maxTableVars {
		return a.String() == b.String()
	}
	return !slices.ContainsFunc(emit(difference).table(), func(word uint64) bool { return word != 0 })
}

func emit(e *Expr) *Program {
	names := e.Vars()
	p := &Program{Inputs: len(names)}
	for _, name := range e.Repeated() {
		p.Repeated = append(p.Repeated, uint8(slices.Index(names, name)))
	}
	var visit func(*Expr)
	visit = func(e *Expr) {
		switch e.Op {
		case OpIn:
			p.Code = append(p.Code, Instr{OpIn, uint8(slices.Index(names, e.Name))})
		case OpConst0, OpConst1:
			p.Code = append(p.Code, Instr{Op: e.Op})
		default:
			for i, arg := range e.Args {
				visit(arg)
				if i > 0 || e.Op == OpNot {
					p.Code = append(p.Code, Instr{Op: e.Op})
				}
			}
		}
	}
	visit(e)
	return p
}

var mnemonics = [...]string{"IN", "CONST_0", "CONST_1", "NOT", "AND", "OR", "XOR"}

func (op Op) String() string { return mnemonics[op] }

// String lists the bytecode. Equal strings mean equal programs.
func (p *Program) String() string {
	words := make([]string, len(p.Code))
	for i, in := range p.Code {
		words[i] = in.Op.String()
		if in.Op == OpIn {
			words[i] += "(" + strconv.Itoa(int(in.Input)) + ")"
		}
	}
	return strings.Join(words, " ")
}

// Apply computes a binary operator bit by bit.
func (op Op) Apply(a, b uint64) uint64 {
	switch op {
	case OpAnd:
		return a & b
	case OpOr:
		return a | b
	default:
		return a ^ b
	}
}

// Run executes p over any kind of value. It calls step once per instruction
// with the operands that the instruction pops, and pushes the result.
func Run[T any](p *Program, step func(in Instr, a, b T) T) T {
	var none T
	stack := make([]T, 0, 8)
	for _, in := range p.Code {
		switch top := len(stack) - 1; in.Op {
		case OpIn, OpConst0, OpConst1:
			stack = append(stack, step(in, none, none))
		case OpNot:
			stack[top] = step(in, stack[top], none)
		default:
			stack[top-1] = step(in, stack[top-1], stack[top])
			stack = stack[:top]
		}
	}
	return stack[0]
}

// EvalBits evaluates p on 64 input vectors at once, one in each bit.
func (p *Program) EvalBits(inputs []uint64) uint64 {
	return Run(p, func(in Instr, a, b uint64) uint64 {
		switch in.Op {
		case OpIn:
			return inputs[in.Input]
		case OpConst0:
			return 0
		case OpConst1:
			return ^uint64(0)
		case OpNot:
			return ^a
		default:
			return in.Op.Apply(a, b)
		}
	})
}

// Expr returns the expression that p computes from inputs.
func (p *Program) Expr(inputs []*Expr) *Expr {
	return Run(p, func(in Instr, a, b *Expr) *Expr {
		switch in.Op {
		case OpIn:
			return inputs[in.Input]
		case OpConst0:
			return False
		case OpConst1:
			return True
		case OpNot:
			return Not(a)
		default:
			return Join(in.Op, a, b)
		}
	})
}
