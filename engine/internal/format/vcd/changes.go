package vcd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"diffpower/engine/internal/input"
)

// player follows the changes.
type player struct {
	*reader
	feed
	from, to     uint64 // the window, in the file's unit
	now          uint64
	started, off bool // a time has been seen; dumping is off
	digits       []byte
}

var errPastWindow = errors.New("the window has ended")

func (r *reader) readChanges(w Window, warn *input.Warnings) error {
	ticks := func(ns float64) uint64 { return uint64(min(math.Round(ns/r.unitNS), 1<<63)) }
	p := &player{reader: r, from: ticks(w.FromNS), to: math.MaxUint64}
	if w.ToNS > 0 {
		p.to = ticks(w.ToNS)
	}
	p.start(r.meter)
	err, file := p.play(), input.Pos{File: r.file.Name}
	p.finish()
	switch endNS := float64(p.now) * r.unitNS; {
	case errors.Is(err, errPastWindow):
	case r.cut:
		warn.Addf(r.pos(), "the last line is unfinished, so the dump may be truncated; it is measured up to %g ns", endNS)
	case err != nil:
		return err
	case p.to != math.MaxUint64 && p.now < p.to && r.clock > 0:
		warn.Addf(file, "the dump ends at %g ns, before the window does", endNS)
	}
	if r.clock == 0 && w != (Window{}) {
		return file.Errorf("nothing was dumped within the window; the dump reaches %g ns", float64(p.now)*r.unitNS)
	} else if r.clock == 0 {
		return file.Errorf("the dump covers no time; it may be truncated")
	}
	r.trace.SpanNS = float64(r.clock) * r.unitNS
	for i, bit := range r.bitOf {
		r.measure(bit, &r.trace.Signals[i])
	}
	return nil
}

func (p *player) play() (err error) {
	for err == nil {
		for p.sendIfFull(); !p.off && p.playScalars(); {
			p.sendIfFull()
		}
		switch word := p.next(); {
		case len(word) == 0:
			return nil
		case levels[word[0]] == invalid:
			err = p.other(word)
		default:
			err = p.change(word[:1], word[1:])
		}
	}
	return fmt.Errorf("%v: %w", p.pos(), err)
}

// playScalars is the short cut for most of a gate-level dump: lines of a level
// and a short code. It starts and stops at the end of a word, and reports
// whether there may be more.
func (p *player) playScalars() bool {
	const ones, spaces, tops = 0x0101010101010101, 0x2020202020202020, 0x8080808080808080
	buf, at, changes, scalars := p.buf, p.at, p.changes, p.codes.scalars
	for at+16 <= len(buf) && len(changes) < batchChanges {
		start := at
		if buf[start] == '\r' {
			start++
		}
		to, code := levels[buf[start+1]], binary.LittleEndian.Uint64(buf[start+2:])
		length := bits.TrailingZeros64((code-spaces-ones|code+ones|code)&tops) / 8 // up to the first byte that is not printable
		if buf[start] != '\n' || to == invalid || length > maxTableCode || buf[start+2+length] > ' ' {
			break
		}
		digits := (code - spaces) & (1<<(8*length) - 1)
		n := digits&0xff + 94*(digits>>8&0xff) + 94*94*(digits>>16&0xff) + 94*94*94*(digits>>24)
		if n >= uint64(len(scalars)) || scalars[n] <= 0 {
			break
		}
		changes = append(changes, change{scalars[n] - 1, to})
		at = start + 2 + length
	}
	p.at, p.line, p.changes = at, p.line+len(changes)-len(p.changes), changes
	return len(changes) >= batchChanges
}

func (p *player) other(word []byte) error {
	switch word[0] {
	case '#':
		return p.advance(word[1:])
	case 'b', 'B':
		return p.change(word[1:], nil)
	case 'r', 'R', 's', 'S':
		p.next()
		return nil
	case '$':
		p.command(string(word))
		return nil
	}
	return fmt.Errorf("found %.40q where a time or a value belongs", word)
}

// change sets a variable. With no code, that is the next word.
func (p *player) change(digits, code []byte) error {
	if len(code) == 0 {
		p.digits = append(p.digits[:0], digits...)
		digits, code = p.digits, p.next()
	}
	switch v, ok := p.codes.find(code); {
	case !ok:
		p.cut = p.cut || len(code) == 0
		return fmt.Errorf("no $var declares the code %.40q", code)
	case v.width == 0 || p.off:
	case len(digits) == 0 || len(digits) > int(v.width) || !p.addVector(v, digits):
		return fmt.Errorf("%.40q is not a value of %s", digits, input.Count(int(v.width), "bit"))
	}
	return nil
}

func (p *player) advance(digits []byte) error {
	var now uint64
	for _, c := range digits {
		if c -= '0'; c > 9 || now > math.MaxUint64/10-1 {
			return fmt.Errorf("%.40q is not a time; it must be a whole number within 64 bits", digits)
		}
		now = 10*now + uint64(c)
	}
	if now < p.now || len(digits) == 0 {
		return fmt.Errorf("time goes back from %d to %q", p.now, digits)
	}
	if start, end := max(p.now, p.from), min(now, p.to); p.started && !p.off && end > start {
		p.mark(end - start)
	}
	if p.now, p.started = now, true; now > p.to {
		return errPastWindow
	}
	return nil
}

func (p *player) command(keyword string) {
	switch keyword {
	case "$dumpoff":
		p.off = true
	case "$dumpon":
		if p.off {
			p.mark(0)
		}
		p.off = false
	case "$end", "$dumpvars", "$dumpall":
	default:
		p.section()
	}
}
