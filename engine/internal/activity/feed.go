package activity

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync/atomic"
)

// Feed carries changes in batches from a format's parser to a Receiver on another
// core. Parsing and counting toggles take about equally long.
type Feed struct {
	// Changes is the batch being filled. A parser appends to it, and calls Flush often.
	Changes  []Change
	Oddities // for the parser to set

	dump          *Dump
	marks         []mark
	chosen        []bool // by bit, or nil for all
	filters       bool   // it drops the other bits' changes that a parser adds all the same
	time          uint64
	started, off  bool
	full, drained chan batch
	closed        atomic.Bool
}

type batch struct {
	changes []Change
	marks   []mark
}

// mark is an event that follows some of a batch's changes.
type mark struct {
	after int32 // this many changes
	kind  markKind
	time  uint64
}

type markKind uint8

const (
	timeMark markKind = iota
	dumpOffMark
	dumpOnMark
)

// play passes the mark on, and notes its time if it has one.
func (m mark) play(receiver Receiver, time *uint64) error {
	if m.kind != timeMark {
		receiver.SetDumping(m.kind == dumpOnMark)
		return nil
	}
	*time = m.time
	return receiver.Advance(m.time)
}

const (
	// BatchChanges is how many changes fill a batch.
	BatchChanges = 1 << 14
	batches      = 8 // in use at once
)

func (d *Dump) newFeed(chosen []bool, filters bool) *Feed {
	f := &Feed{dump: d, chosen: chosen, filters: filters, full: make(chan batch, batches), drained: make(chan batch, batches)}
	for range batches - 1 {
		f.drained <- batch{}
	}
	return f
}

// FirstWanted returns the first bit of a run, if any of its bits is chosen. A parser can
// skip the other runs.
func (f *Feed) FirstWanted(run Run) (first int32, wanted bool) {
	first = run.First
	if first < 0 {
		first = f.dump.lateBits[^first]
	}
	return first, run.Width > 0 && first != noBit && (f.chosen == nil || slices.Contains(f.chosen[first:first+run.Width], true))
}

// Time returns the time of the last Advance, as the file has it.
func (f *Feed) Time() uint64 { return f.time }

// DumpTime returns that time as the receiver gets it.
func (f *Feed) DumpTime() uint64 {
	return f.time + min(uint64(max(f.dump.ZeroTicks, 0)), math.MaxUint64-f.time)
}

// Advance moves to a time that is not earlier than the present one.
func (f *Feed) Advance(time uint64) {
	if time > f.time || !f.started {
		f.time = time
		f.started = true
		f.mark(timeMark)
	}
}

// Dumping is false within a gap, where a parser must add no changes.
func (f *Feed) Dumping() bool { return !f.off }

// SetDumping starts or ends a gap.
func (f *Feed) SetDumping(on bool) {
	switch {
	case on && f.off:
		f.mark(dumpOnMark)
	case !on && !f.off:
		f.mark(dumpOffMark)
	}
	f.off = !on
}

func (f *Feed) mark(kind markKind) {
	f.marks = append(f.marks, mark{int32(len(f.Changes)), kind, f.DumpTime()})
}

// Flush sends the batch if it is full. It returns false once nothing more is wanted.
func (f *Feed) Flush() bool {
	return len(f.Changes)+len(f.marks) < BatchChanges || f.send()
}

func (f *Feed) send() bool {
	f.full <- batch{f.Changes, f.marks}
	next := <-f.drained
	f.Changes, f.marks = next.changes[:0], next.marks[:0]
	return !f.closed.Load()
}

func (f *Feed) finish() {
	f.full <- batch{f.Changes, f.marks}
	close(f.full)
}

// deliver plays the batches to a receiver. It returns once the parser has finished,
// with the last time that the receiver was given.
func (f *Feed) deliver(ctx context.Context, receiver Receiver) (time uint64, err error) {
	for b := range f.full {
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			err = f.play(b, receiver, &time)
		}
		f.closed.Store(err != nil)
		f.drained <- b
	}
	return time, err
}

func (f *Feed) play(b batch, receiver Receiver, time *uint64) error {
	from := int32(0)
	for _, m := range b.marks {
		f.apply(b.changes[from:m.after], receiver)
		from = m.after
		if err := m.play(receiver, time); err != nil {
			return err
		}
	}
	f.apply(b.changes[from:], receiver)
	return nil
}

func (f *Feed) apply(changes []Change, receiver Receiver) {
	if f.filters {
		changes = slices.DeleteFunc(changes, func(c Change) bool { return !f.chosen[c.Bit] })
	}
	if len(changes) > 0 {
		receiver.Apply(changes)
	}
}

// NoLevel is what DigitLevels has for a character that is not a value.
const NoLevel Level = 0xff

// DigitLevels gives the level that a character of a dump stands for. It takes
// either letter case, and VHDL's nine values.
var DigitLevels = func() (levels [256]Level) {
	for c := range levels {
		levels[c] = NoLevel
	}
	for level, digits := range [...]string{Low: "0lL", High: "1hH", X: "xXuUwW-", Z: "zZ"} {
		for _, c := range digits {
			levels[c] = Level(level)
		}
	}
	return levels
}()

// PortDigit returns the digit for a port's state in extended VCD.
func PortDigit(state rune) rune {
	switch {
	case strings.ContainsRune("DdLl0", state):
		return '0'
	case strings.ContainsRune("UuHh1", state):
		return '1'
	case strings.ContainsRune("ZTFf", state):
		return 'z'
	}
	return 'x'
}

// AddDigits adds the value of a run of bits, whose first is the rightmost digit. A
// value that is short is extended on the left with 0, or with a leading x or z.
// It reports whether all the digits are valid.
func (f *Feed) AddDigits(first, width int32, digits []byte) bool {
	padding := DigitLevels[digits[0]]
	if padding == High {
		padding = Low
	}
	changes, last := f.Changes, len(digits)-1
	for i := range width {
		level := padding
		if int(i) <= last {
			level = DigitLevels[digits[last-int(i)]]
		}
		if level == NoLevel {
			return false
		}
		changes = append(changes, Change{first + i, level})
	}
	f.Changes = changes
	return true
}
