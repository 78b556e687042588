package sdc

import (
	"math"
	"strings"
)

// unit is what the number 1 means, now and in the library.
type unit struct {
	quantity, symbol string
	current, library float64 // in symbol
}

// scale returns the size of a unit that is about to be used.
func (r *reader) scale(u unit) float64 {
	if math.Abs(u.current-u.library) > 1e-9*u.library {
		r.warnf("%s is read in units of %g %s, as the file says, though the library's unit is %g %s; tools that only check set_units would differ",
			u.quantity, u.current, u.symbol, u.library, u.symbol)
	}
	return u.current
}

func (r *reader) ns(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x * r.scale(r.time)
}

func (r *reader) ff(x float64) float64 {
	if x == 0 {
		return 0
	}
	return x * r.scale(r.capacitance)
}

var (
	timeUnitsNS        = map[string]float64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1, "ps": 1e-3, "fs": 1e-6}
	capacitanceUnitsFF = map[string]float64{"f": 1e15, "uf": 1e9, "nf": 1e6, "pf": 1e3, "ff": 1, "af": 1e-3}
)

func (r *reader) setUnits(c *call) {
	r.time.set(c, "-time", timeUnitsNS)
	r.capacitance.set(c, "-capacitance", capacitanceUnitsFF)
}

// set reads a unit such as "ps" or "1.0pF".
func (u *unit) set(c *call, option string, sizes map[string]float64) {
	if !c.has(option) {
		return
	}
	text := strings.ToLower(strings.TrimSpace(c.get(option)))
	digits := strings.TrimRight(text, "abcdefghijklmnopqrstuvwxyz")
	factor := 1.0
	if digits != "" {
		factor = c.parseNumber(option, digits)
	}
	size := sizes[text[len(digits):]]
	if size == 0 || factor < minPositive {
		c.failf("%s is not a unit of %s; write it like %s or 10%[3]s", option, u.quantity, u.symbol)
		return
	}
	u.current = factor * size
}

// setOneUnit serves the commands that Cadence tools write for set_units.
func (r *reader) setOneUnit(c *call) {
	factor := 1.0
	if c.has("factor") {
		factor = c.positive("factor")
	}
	switch {
	case c.err != nil:
	case c.has("-picoseconds"):
		r.time.current = factor * timeUnitsNS["ps"]
	case c.name == "set_time_unit":
		r.time.current = factor
	case c.has("-femtofarads"):
		r.capacitance.current = factor
	default:
		r.capacitance.current = factor * capacitanceUnitsFF["pf"]
	}
}
