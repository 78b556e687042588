package savings

import (
	"cmp"
	"maps"
	"slices"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim"
)

// A condition has a short form if it depends on so few named nets, and takes so few literals of them.
const mostNamedNets, mostShownLiterals = 12, 10

// table is a truth table over some named nets.
type table []uint64

func (t table) combine(other table, op func(a, b uint64) uint64) table {
	result := make(table, len(t))
	for i := range result {
		result[i] = op(t[i], other[i])
	}
	return result
}

func (t table) and(other table) table {
	return t.combine(other, func(a, b uint64) uint64 { return a & b })
}
func (t table) or(other table) table {
	return t.combine(other, func(a, b uint64) uint64 { return a | b })
}
func (t table) not() table { return t.combine(t, func(a, _ uint64) uint64 { return ^a }) }

func (t table) firstRow() (row int, found bool) {
	for row := range 64 * len(t) {
		if t[row/64]>>(row%64)&1 == 1 {
			return row, true
		}
	}
	return 0, false
}

// inRTLNames writes a condition over the nets that the designer named, or its complement after
// a !, whichever is shorter. It returns "" if neither is short.
func (f *Finder) inRTLNames(c condition) string {
	named, computed := map[int32]bool{}, map[int32]bool{}
	for queue := c.signals(); len(queue) > 0; queue = queue[1:] {
		switch signal := queue[0]; {
		case signal == 0 || named[signal] || computed[signal]:
		case f.isDataNet(signal) && f.netOf(signal).meaningful:
			named[signal] = true
		case f.circuit.IsSource(signal) || len(computed) > coneSize:
			return ""
		default:
			computed[signal] = true
			queue = append(queue, f.circuit.Ops[signal].A, f.circuit.Ops[signal].B)
		}
	}
	if len(computed) == 0 {
		return f.text(c)
	}
	if len(named) > mostNamedNets {
		return ""
	}
	variables := slices.Sorted(maps.Keys(named))
	words := 1 << max(len(variables)-6, 0)
	tables := map[int32]table{0: make(table, words)}
	for i, signal := range variables {
		tables[signal] = make(table, words)
		for word := range words {
			tables[signal][word] = logic.Column(i, word)
		}
	}
	for _, signal := range slices.Sorted(maps.Keys(computed)) {
		op := f.circuit.Ops[signal]
		tables[signal] = tables[op.A].combine(tables[op.B], op.Apply)
	}
	truth := tables[0]
	for _, term := range c {
		truth = truth.or(tableOf(term, tables))
	}
	plain, complement := cover(truth, variables, tables), cover(truth.not(), variables, tables)
	switch plainSize, complementSize := cmp.Or(plain.literals(), 1<<30), cmp.Or(complement.literals(), 1<<30); {
	case min(plainSize, complementSize) > mostShownLiterals:
		return ""
	case plainSize < complementSize || plainSize == complementSize && len(plain) <= len(complement):
		return f.text(plain)
	}
	return "!(" + f.text(complement) + ")"
}

func tableOf(term cube, tables map[int32]table) table {
	result := tables[0].not()
	for _, l := range term {
		if factor := tables[l.Signal()]; l.Inverted() {
			result = result.and(factor.not())
		} else {
			result = result.and(factor)
		}
	}
	return result
}

// cover returns prime cubes whose OR is a truth table, or nil if they take too many literals.
func cover(truth table, variables []int32, tables map[int32]table) (cubes condition) {
	for left := truth; cubes.literals() <= mostShownLiterals; {
		row, found := left.firstRow()
		if !found {
			return cubes
		}
		var term cube
		for i, signal := range variables {
			term = append(term, literalAt(sim.Of(signal), row>>i&1 == 1))
		}
		for i := range slices.Backward(term) {
			wider := slices.Delete(slices.Clone(term), i, i+1)
			if _, isOutside := tableOf(wider, tables).and(truth.not()).firstRow(); !isOutside {
				term = wider
			}
		}
		cubes = append(cubes, term)
		left = left.and(tableOf(term, tables).not())
	}
	return nil
}

// explain returns sentences that help to find a condition in the RTL, given its short form.
func (f *Finder) explain(c condition, short string) string {
	switch short {
	case "":
		return f.origins(c.signals())
	case f.text(c):
		return ""
	}
	return " In the RTL's names, that is " + short + "."
}
