package fst

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
)

// changeReader turns blocks, which keep each signal's changes together, into one
// sequence in time order.
type changeReader struct {
	*header
	unpacker
	feed       *activity.Feed
	started    bool         // a block has been read
	nextSwitch []dumpSwitch // those still to come
	firstBits  []int32      // by signal: the first of its bits, or none if it is not wanted

	// Of the present block. The signals that change next at one time form a linked list.
	times    []uint64
	firstDue []int32  // by index in times: a signal, or none
	nextDue  []int32  // by signal
	changes  []cursor // by signal: those still to come
}

const none = -1

// errClosed unwinds the reading when nothing more is wanted.
var errClosed = errors.New("the feed is closed")

func (h *header) readChanges(file io.Reader, feed *activity.Feed) error {
	r := &changeReader{
		header: h, feed: feed, nextSwitch: h.switches,
		firstBits: make([]int32, len(h.signals)), nextDue: make([]int32, len(h.signals)), changes: make([]cursor, len(h.signals)),
	}
	for i, s := range h.signals {
		r.firstBits[i] = none
		if first, wanted := feed.FirstWanted(s.Run); wanted {
			r.firstBits[i] = first
		}
	}
	blocks := &blockReader{name: h.name, file: file, limit: h.wholeUpTo}
	err := blocks.each(func(kind byte) func(*cursor) error {
		if !hasChanges(kind) {
			return nil
		}
		return func(c *cursor) error { return r.readBlock(kind, c) }
	})
	if errors.Is(err, errClosed) {
		return nil
	}
	if h.wholeUpTo > 0 {
		feed.CutAt, feed.Cut = input.Pos{File: h.name}, "the file is unfinished, as its simulation was killed or is still running"
	}
	if err == nil && h.endTime > feed.Time() {
		r.advance(h.endTime)
	}
	return err
}

// readBlock reads a block, whose parts are: starting values, each signal's changes, an
// index of those, and a table of times. The last two are found from the end.
func (r *changeReader) readBlock(kind byte, c *cursor) error {
	startTime := c.uint64()
	c.take(2 * 8) // the end time, and the memory that reading takes
	valuesSize := c.varint()
	valuesPacked := c.varint()
	valuesCount := c.varint()
	values := c.take(valuesPacked)
	c.varint() // the number of signals

	tableEnd := c.takeLast(3 * 8)
	timesSize, timesPacked, timesCount := tableEnd.uint64(), tableEnd.uint64(), tableEnd.uint64()
	times := c.takeLast(timesPacked).rest
	index := c.takeLast(c.takeLast(8).uint64())
	if c.err != nil {
		return c.err
	}
	if !r.started { // later blocks' starting values only repeat what is known
		r.started = true
		r.advance(startTime)
		if err := r.readStartingValues(r.unpackIfSmaller(values, valuesSize), valuesCount); err != nil {
			return err
		}
	}
	if err := r.readTimes(r.unpackIfSmaller(times, timesSize), timesCount); err != nil {
		return err
	}
	if err := r.unpackChanges(c.rest, index, kind == compactChangesBlock); err != nil {
		return err
	}
	return r.merge()
}

// readStartingValues leaves out x, which here means that there is no value yet.
func (r *changeReader) readStartingValues(values *cursor, count uint64) error {
	for i, s := range r.signals[:min(count, uint64(len(r.signals)))] {
		digits := values.take(uint64(s.size))
		if r.firstBits[i] == none || !r.feed.Dumping() || digits == nil {
			continue
		}
		for j, digit := range s.digitsOf(digits) {
			if level := activity.DigitLevels[digit]; level != activity.X && level != activity.NoLevel {
				r.feed.Changes = append(r.feed.Changes, activity.Change{Bit: r.firstBits[i] + s.Width - 1 - int32(j), Level: level})
			}
		}
	}
	return values.err
}

func (r *changeReader) readTimes(steps *cursor, count uint64) error {
	if count > uint64(len(steps.rest)) {
		return cmp.Or(steps.err, errShort)
	}
	const bytesPerTime = 12
	if err := checkRoom(count * bytesPerTime); err != nil {
		return err
	}
	r.times, r.firstDue = slices.Grow(r.times[:0], int(count)), slices.Grow(r.firstDue[:0], int(count))
	var time uint64
	for range count {
		time += steps.varint()
		r.times = append(r.times, time)
		r.firstDue = append(r.firstDue, none)
	}
	return steps.err
}

// unpackChanges unpacks the changes of the wanted signals, and schedules the first of each.
func (r *changeReader) unpackChanges(data []byte, index *cursor, compact bool) error {
	extents, err := readIndex(index, compact, len(r.signals), len(data))
	if err != nil {
		return err
	}
	unpacked := map[extent][]byte{} // for signals that share their changes
	for i, e := range extents {
		if r.firstBits[i] == none || e == (extent{}) {
			continue
		}
		changes, done := unpacked[e]
		if !done {
			changes, err = r.unpackOne(packing(data[0]), &cursor{rest: data[e.start:e.end]})
			if err != nil {
				return err
			}
			unpacked[e] = changes
		}
		r.changes[i] = cursor{rest: changes}
		if err := r.schedule(int32(i), 0); err != nil {
			return err
		}
	}
	return nil
}

func (r *changeReader) unpackOne(how packing, c *cursor) ([]byte, error) {
	size := c.varint()
	if size == 0 { // it is stored as it is
		return c.rest, c.err
	}
	if how != lz4Packing && how != fastLZPacking {
		how = zlibPacking
	}
	return r.unpack(how, c.rest, size)
}

// schedule puts a signal in the list of the time of its next change, if it has one. A
// change starts with a number whose upper bits count the times since the one before.
func (r *changeReader) schedule(id int32, now int) error {
	peek := r.changes[id]
	if len(peek.rest) == 0 {
		return peek.err
	}
	code := peek.varint()
	steps := code >> 1
	if r.signals[id].size == 1 {
		steps = code >> (2 << (code & 1))
	}
	if steps >= uint64(len(r.times)-now) {
		return errors.New("a change lies after its last time")
	}
	due := now + int(steps)
	r.nextDue[id] = r.firstDue[due]
	r.firstDue[due] = id
	return peek.err
}

func (r *changeReader) merge() error {
	for now, time := range r.times {
		if time < r.feed.Time() {
			return errors.New("time goes back")
		}
		r.advance(time)
		for r.firstDue[now] != none {
			id := r.firstDue[now]
			r.firstDue[now] = r.nextDue[id]
			r.readChange(&r.signals[id], r.firstBits[id], &r.changes[id])
			if err := r.schedule(id, now); err != nil {
				return err
			}
			if !r.feed.Flush() {
				return errClosed
			}
		}
		if !r.feed.Flush() {
			return errClosed
		}
	}
	return nil
}

// advance moves to a time, by way of the switches of dumping up to it. If dumping ends at
// that very time, the changes there still count, so that switch waits.
func (r *changeReader) advance(time uint64) {
	isDue := func(switches []dumpSwitch) bool {
		endsNow := switches[0].time == time && !switches[0].on && (len(switches) == 1 || switches[1].time > time)
		return switches[0].time <= time && !endsNow
	}
	for len(r.nextSwitch) > 0 && isDue(r.nextSwitch) {
		r.feed.Advance(max(r.nextSwitch[0].time, r.feed.Time()))
		r.feed.SetDumping(r.nextSwitch[0].on)
		r.nextSwitch = r.nextSwitch[1:]
	}
	r.feed.Advance(time)
}

// otherLevels are the values of a single bit besides 0 and 1: x z h u w l - ?.
var otherLevels = [8]activity.Level{activity.X, activity.Z, activity.High, activity.X, activity.X, activity.Low, activity.X, activity.X}

// digitsOf returns the digits of a value that the file spells out.
func (s *signal) digitsOf(value []byte) []byte {
	if !s.isPort {
		return value
	}
	digits := make([]byte, s.Width)
	for i := range digits {
		digits[i] = byte(activity.PortDigit(rune(value[i])))
	}
	return digits
}

func (r *changeReader) readChange(s *signal, first int32, c *cursor) {
	code := c.varint()
	onlyZerosAndOnes := code&1 == 0
	before := len(r.feed.Changes)
	switch {
	case s.size == 1 && onlyZerosAndOnes:
		r.feed.Changes = append(r.feed.Changes, activity.Change{Bit: first, Level: activity.Level(code >> 1 & 1)})
	case s.size == 1:
		r.feed.Changes = append(r.feed.Changes, activity.Change{Bit: first, Level: otherLevels[code>>1&7]})
	case onlyZerosAndOnes:
		packed := c.take(uint64(s.size+7) / 8) // the leftmost bit is the top one of the first byte
		for i := int32(0); i < s.Width && packed != nil; i++ {
			level := activity.Level(packed[i/8] >> (7 - i%8) & 1)
			r.feed.Changes = append(r.feed.Changes, activity.Change{Bit: first + s.Width - 1 - i, Level: level})
		}
	default:
		digits := c.take(uint64(s.size))
		if digits != nil && !r.feed.AddDigits(first, s.Width, s.digitsOf(digits)) {
			c.fail(errors.New("a value has a digit that is no level"))
		}
	}
	if !r.feed.Dumping() {
		r.feed.Changes = r.feed.Changes[:before]
	}
}
