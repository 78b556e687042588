package activity

import (
	"context"
	"errors"
	"math"

	"diffpower/engine/internal/input"
)

// Level is the value of one bit.
type Level uint8

// The levels.
const (
	Low Level = iota
	High
	X
	Z
)

// Change gives a bit a level, which may be the one that it has already.
type Change struct {
	Bit   int32
	Level Level
}

// Receiver takes the changes of a dump in time order.
type Receiver interface {
	// Advance moves to a later time, in the dump's unit. An error ends the stream.
	Advance(time uint64) error
	// Apply takes changes at the present time; those before the first Advance are
	// starting values. One time may take several calls, and a bit may change more than
	// once in it, when the last change is its outcome. The slice is reused afterwards.
	Apply(changes []Change)
	// SetDumping marks the start (false) or the end (true) of a gap in the dump. No
	// changes come within a gap, and those at its end are starting values.
	SetDumping(on bool)
}

// ErrStop is what a Receiver returns to end a stream early, without fault.
var ErrStop = errors.New("the receiver has seen enough")

// Dump is a VCD or FST file whose header has been read. Its changes stay in the
// file, and can be streamed any number of times, also concurrently.
type Dump struct {
	// Trace has the names. Its signals have activity only after Binding.Measure.
	*Trace
	// Bits counts the distinct bits. Signals that are aliases share one.
	Bits int
	// UnitNS is 0 if the file does not say; Binding.Measure then finds it.
	UnitNS float64
	// Ignored are the oddities of the header that were passed over.
	Ignored input.Examples
	// Read parses the file's changes into a feed, until they end or the feed is closed.
	Read func(ctx context.Context, feed *Feed) error

	// ZeroTicks is what a waveform viewer adds to the file's times: $timezero. Streams
	// add it only if it is positive, as their times cannot be negative.
	ZeroTicks int64

	roomBytes int64 // of memory, before the header was read
	postponed []postponed
	lateBits  []int32    // the first of each run that started without bits, or noBit
	kept      *Recording // by Binding.Measure, unless there is too much
}

// Streamed converts a window from a waveform viewer's times to those of the dump's streams.
func (d *Dump) Streamed(w Window) Window {
	if w != (Window{}) {
		w.FromNS += d.lateNS()
	}
	if w.ToNS > 0 {
		w.ToNS += d.lateNS()
	}
	return w
}

// lateNS returns how much later times are in a stream than in a waveform viewer.
func (d *Dump) lateNS() float64 { return max(-float64(d.ZeroTicks), 0) * d.UnitNS }

// Ticks converts a time to the dump's unit.
func (d *Dump) Ticks(ns float64) uint64 { return uint64(min(math.Round(ns/d.UnitNS), 1<<63)) }

// Ending says how a stream ended.
type Ending struct {
	Time    uint64 // of the last Advance
	Stopped bool   // by the receiver
	Oddities
}

// Oddities are what a parser has passed over. Each is zero unless it happened.
type Oddities struct {
	// CutAt is the place where a truncated file breaks off, and Cut says how.
	CutAt input.Pos
	Cut   string
	// RoundedAt is the place of the first time that had a fraction.
	RoundedAt input.Pos
	// UndeclaredAt is the place of the first change of a code that no variable has.
	UndeclaredAt   input.Pos
	UndeclaredCode string
	UndeclaredTime uint64
}

// Stream hands the dump's changes to a receiver, from the start of the file and in
// constant memory. If chosen is not nil, it has an entry for each bit, and only the
// chosen bits are passed on. The receiver runs on the caller's goroutine while
// another one parses ahead.
func (d *Dump) Stream(ctx context.Context, chosen []bool, receiver Receiver) (Ending, error) {
	return d.stream(ctx, d.newFeed(chosen, chosen != nil), receiver)
}

// StreamBound is Stream for the bits that Binding.Measure looked at, up to the end of its
// window. It reads the file again only if their changes did not fit in memory.
func (d *Dump) StreamBound(ctx context.Context, chosen []bool, receiver Receiver) (Ending, error) {
	if d.kept != nil {
		return d.kept.Stream(ctx, chosen, receiver)
	}
	return d.Stream(ctx, chosen, receiver)
}

func (d *Dump) stream(ctx context.Context, feed *Feed, receiver Receiver) (Ending, error) {
	var readErr error
	go func() {
		readErr = d.Read(ctx, feed)
		feed.finish()
	}()
	time, err := feed.deliver(ctx, receiver)
	switch {
	case errors.Is(err, ErrStop):
		feed.CutAt, feed.Cut = input.Pos{}, "" // the parser ran ahead
		return Ending{Time: time, Stopped: true, Oddities: feed.Oddities}, nil
	case err != nil:
		return Ending{Time: time}, err
	}
	return Ending{Time: time, Oddities: feed.Oddities}, readErr
}
