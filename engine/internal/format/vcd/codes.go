package vcd

import (
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/bulk"
)

// codes finds variables by their identifier codes. Simulators count those up
// from "!", so nearly all fit a table; any others go in a map.
type codes struct {
	count   int
	vectors []activity.Run // and what is not measured
	// By number: 1 more than a scalar's bit, the complement of an index in vectors, or 0.
	scalars []int32
	others  map[string]activity.Run
}

const maxTableCode = 4

// number reads a code with its first character as the lowest digit, or returns -1.
func number(code []byte) (n int) {
	if len(code) > maxTableCode {
		return -1
	}
	for _, c := range slices.Backward(code) {
		if c > '~' {
			return -1
		}
		n = 94*n + int(c-' ')
	}
	return n
}

func (c *codes) add(code []byte, v activity.Run) {
	c.count++
	n := number(code)
	if n < 0 || n >= max(len(c.scalars), 1<<20+16*c.count) {
		if c.others == nil {
			c.others = map[string]activity.Run{}
		}
		c.others[string(code)] = v
		return
	}
	if n >= len(c.scalars) {
		c.scalars = bulk.Append(c.scalars, make([]int32, n+1-len(c.scalars))...)
	}
	if v.Width == 1 {
		c.scalars[n] = 1 + v.First
		return
	}
	c.scalars[n] = ^int32(len(c.vectors))
	c.vectors = bulk.Append(c.vectors, v)
}

func (c *codes) find(code []byte) (activity.Run, bool) {
	switch n := number(code); {
	case uint(n) >= uint(len(c.scalars)) || c.scalars[n] == 0:
		v, ok := c.others[string(code)]
		return v, ok
	case c.scalars[n] < 0:
		return c.vectors[^c.scalars[n]], true
	default:
		return activity.Run{First: c.scalars[n] - 1, Width: 1}, true
	}
}
