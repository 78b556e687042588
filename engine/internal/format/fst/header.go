package fst

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
)

// header is what a stream needs besides the blocks of changes. It is not changed once
// read, so streams can share it.
type header struct {
	name     string
	endTime  uint64
	signals  []signal // by handle, less one
	switches []dumpSwitch
	// wholeUpTo is where the whole blocks of an unfinished file end. It is 0 in a finished one.
	wholeUpTo int64
}

// signal is what one or more variables name.
type signal struct {
	// size is that of a value in a block's starting values: a byte for each bit.
	size   uint32
	isBits bool // rather than a real or a string
	// isPort says that it is of extended VCD. Its value is a state for each bit, and two strengths.
	isPort bool
	activity.Run
}

// dumpSwitch is a $dumpon or a $dumpoff.
type dumpSwitch struct {
	time uint64
	on   bool
}

type headerReader struct {
	blockReader
	unpacker
	header *header
	dump   *activity.Header
	names  []byte // unpacked, until the widths are known too
	// firstChangesEnd is the end of the first block of changes, once that has started.
	firstChangesEnd int64
}

// NamesSuffix ends the name of the second file, in which a writer keeps the names until it closes the first.
const NamesSuffix = ".hier"

// Open reads the names of a file into a dump. Each stream of its changes gets the file again,
// at its start, from reopen. readNames returns the file with NamesSuffix.
func Open(dump *activity.Header, file io.Reader, reopen func(context.Context) (io.ReadCloser, error), readNames func() ([]byte, error)) (*activity.Dump, error) {
	h := &header{name: dump.File}
	r := &headerReader{blockReader: blockReader{name: h.name, file: file}, header: h, dump: dump}
	err := r.readBlocks()
	if err == nil && (r.names == nil || h.signals == nil) {
		err = r.errorf("the file ends without the names of its signals; %w", errUnfinished)
	}
	if errors.Is(err, errUnfinished) {
		err = r.takeUnfinished(err, readNames)
	}
	if err != nil {
		return nil, err
	}
	if err := r.declareAll(); err != nil && isDamage(err) {
		return nil, input.Pos{File: h.name}.Errorf("its names are damaged: %w; copy or write the file again", err)
	} else if err != nil {
		return nil, input.Pos{File: h.name}.Errorf("%w", err)
	}
	r.dump.Read = func(ctx context.Context, feed *activity.Feed) error {
		file, err := reopen(ctx)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it is only read
		return h.readChanges(file, feed)
	}
	return dump.Dump, nil
}

// takeUnfinished prepares to read the blocks before the present one, or explains the cause further.
func (r *headerReader) takeUnfinished(cause error, readNames func() ([]byte, error)) error {
	if r.firstChangesEnd == 0 || r.firstChangesEnd > r.offset {
		return fmt.Errorf("%w, and it has no whole block of changes", cause)
	}
	r.header.wholeUpTo, r.header.endTime = r.offset, 0
	if r.names != nil && r.header.signals != nil {
		return nil
	}
	names, err := readNames()
	if err != nil {
		return fmt.Errorf("%w. It can be read only with the file %s%s beside it, in which the simulator keeps the signals' names until it ends; "+
			"copy that file too, or simulate again", cause, filepath.Base(r.name), NamesSuffix)
	}
	r.names, r.header.signals = names, nil
	return nil
}

func (r *headerReader) readBlocks() error {
	parsers := map[byte]func(*cursor) error{
		headerBlock: r.readHeader, widthsBlock: r.readWidths, gapsBlock: r.readGaps,
		namesGzipBlock: r.unpackNames, namesLZ4Block: r.unpackNames, namesTwiceLZ4Block: r.unpackNames,
	}
	return r.each(func(kind byte) func(*cursor) error {
		if hasChanges(kind) && r.firstChangesEnd == 0 {
			r.firstChangesEnd = r.end
		}
		return parsers[kind]
	})
}

func (r *headerReader) readHeader(c *cursor) error {
	c.uint64() // the start time, which the first block of changes repeats
	r.header.endTime = c.uint64()
	c.take(6 * 8) // a test of byte order, the writer's memory, and four counts
	exponent := int8(c.uint8())
	if exponent < -21 || exponent > 2 {
		return errors.New("its time scale is impossible")
	}
	r.dump.UnitNS = math.Pow10(int(exponent) + 9)
	c.take(128 + 119 + 1) // the writer, the date and the language
	r.dump.ZeroTicks = int64(c.uint64())
	return c.err
}

func (r *headerReader) readWidths(c *cursor) error {
	const realWidth, stringWidth = 0, math.MaxUint32
	size := c.uint64()
	count := c.uint64()
	widths := r.unpackIfSmaller(c.rest, size)
	if count > uint64(len(widths.rest)) {
		return cmp.Or(widths.err, errShort)
	}
	const bytesPerSignal = 100 // with a stream's
	if err := checkRoom(count * bytesPerSignal); err != nil {
		return err
	}
	r.header.signals = make([]signal, count)
	for i := range r.header.signals {
		switch width := uint32(widths.varint()); width {
		case realWidth:
			r.header.signals[i].size = realBytes
		case stringWidth:
		default:
			r.header.signals[i] = signal{size: width, isBits: true}
		}
	}
	return cmp.Or(c.err, widths.err)
}

func (r *headerReader) readGaps(c *cursor) error {
	var time uint64
	for count := c.varint(); count > 0 && c.err == nil; count-- {
		on := c.uint8() != 0
		time += c.varint()
		r.header.switches = append(r.header.switches, dumpSwitch{time, on})
	}
	return c.err
}
