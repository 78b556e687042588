package main

import "slices"

// statement is a line of a kernel in C, with what it does to registers and to control.
type statement struct {
	code          string
	reads, writes []string
	predicated    bool   // so it may do nothing
	target        string // the label that it branches to, if any
	ends          bool   // it branches or returns
	barrier       int    // its number from 1, if it is one
}

// liveAfter returns the registers that may be read after a statement before they are
// written. A thread keeps only those across a barrier, so the compiler is free to hold
// all of them in the machine's own.
func (k *kernel) liveAfter(index int) []string {
	var registers []string
	for _, s := range k.statements {
		registers = append(registers, s.reads...)
	}
	slices.Sort(registers)
	return slices.DeleteFunc(slices.Compact(registers), func(register string) bool {
		return !k.mayRead(register, index+1, make([]bool, len(k.statements)))
	})
}

// mayRead follows every path from a statement on, until the register is written.
func (k *kernel) mayRead(register string, from int, seen []bool) bool {
	for i := from; i < len(k.statements) && !seen[i]; i++ {
		seen[i] = true
		s := &k.statements[i]
		if slices.Contains(s.reads, register) || s.target != "" && k.mayRead(register, k.labels[s.target], seen) {
			return true
		}
		if !s.predicated && (s.ends || slices.Contains(s.writes, register)) {
			return false
		}
	}
	return false
}
