package sdf

import (
	"bytes"
	"math"
	"strconv"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/sexpr"
)

// value is one delay, unless the file has () in its place.
type value struct {
	ns     float32
	stated bool
}

// delays are those of an entry's transitions that end at 0 or 1.
type delays struct {
	rise, fall      value
	zToOne, zToZero value
	isIncrement     bool
}

// enabling returns the delays for an arc from the enable of a three-state output.
func (d delays) enabling() delays {
	if d.zToOne.stated {
		d.rise = d.zToOne
	}
	if d.zToZero.stated {
		d.fall = d.zToZero
	}
	return d
}

// readDelays reads the values that end an entry.
func (r *reader) readDelays() delays {
	r.More()
	return r.readDelaysFromHere()
}

func (r *reader) readDelaysFromHere() delays {
	// The order is 01, 10, 0z, z1, 1z, z0, and then the transitions of x.
	var values [12]value
	count := 0
	for ; r.Kind != sexpr.Closing && !r.Failed(); r.More() {
		if r.Kind != sexpr.Opening {
			r.Failf("found %.40q where a delay in parentheses belongs", r.Text)
			break
		}
		r.More()
		switch {
		case r.Is("RETAIN"):
			r.Skip()
		case count == len(values):
			r.Failf("an entry has more than %d delays", len(values))
		default:
			values[count] = r.readValue()
			count++
		}
	}
	switch count {
	case 0:
		r.Failf("an entry has no delay")
	case 1:
		values[1] = values[0]
	}
	return delays{rise: values[0], fall: values[1], zToOne: values[3], zToZero: values[5], isIncrement: r.increment}
}

// readValue reads one delay from its first token.
func (r *reader) readValue() value {
	hasPulseLimits := r.Kind == sexpr.Opening
	if hasPulseLimits {
		r.tally.pulseLimits++
		r.More()
	}
	var v value
	if r.Kind != sexpr.Closing {
		v = r.parseTriple(r.Joined())
	}
	if hasPulseLimits {
		r.More()
		r.Skip()
	}
	return v
}

// maxDelayNS is a second, which no cell or wire takes.
const maxDelayNS = 1e9

// parseTriple takes the typical figure of min:typ:max, or else the greatest that is given.
func (r *reader) parseTriple(text []byte) value {
	chosen := text
	if least, rest, isTriple := bytes.Cut(text, []byte(":")); isTriple {
		typical, greatest, _ := bytes.Cut(rest, []byte(":"))
		switch {
		case len(typical) > 0:
			chosen = typical
		case len(greatest) > 0:
			chosen = greatest
		default:
			chosen = least
		}
	}
	if len(chosen) == 0 {
		return value{}
	}
	number, err := strconv.ParseFloat(string(chosen), 64)
	ns := number * r.unitNS
	if err != nil || math.IsNaN(ns) || math.Abs(ns) > maxDelayNS {
		r.Failf("%.40q is not a delay; it must be a number or min:typ:max, and less than a second", text)
	}
	return value{ns: float32(ns), stated: true}
}

// store replaces the stated delays, or adds to them in an INCREMENT. file is the one
// that last replaced them.
func (r *reader) store(into *design.EdgeDelays, file *uint16, d delays) {
	r.storeOne(&into.RiseNS, &into.AddedNS[design.Rise], d.rise, d.isIncrement)
	r.storeOne(&into.FallNS, &into.AddedNS[design.Fall], d.fall, d.isIncrement)
	if !d.isIncrement && *file != r.file && (d.rise.stated || d.fall.stated) {
		r.tally.replaced[*file]++
		r.given[r.file]++
		*file = r.file
	}
}

func (r *reader) storeOne(ns, addedNS *float32, v value, isIncrement bool) {
	switch {
	case !v.stated:
		return
	case !isIncrement:
		*addedNS = 0
	case *ns == design.NoDelay:
		*addedNS += v.ns
		return
	default:
		v.ns += *ns
	}
	if v.ns < 0 {
		r.tally.negative++
	}
	*ns = max(v.ns, 0)
}
