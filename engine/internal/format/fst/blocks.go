// Package fst reads GTKWave's Fast Signal Trace files, as Icarus Verilog, Verilator and
// vcd2fst write them.
//
// A file is a sequence of blocks. Its names come last, so it is read through once for
// them, and again for each stream of changes. Only one block is in memory at a time.
// Until its writer closes it, the names are in a second file beside it.
package fst

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/gzip"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
)

// The kinds of block.
const (
	headerBlock         = 0
	changesBlock        = 1
	gapsBlock           = 2
	widthsBlock         = 3
	namesGzipBlock      = 4
	aliasedChangesBlock = 5 // in which signals may share their data
	namesLZ4Block       = 6
	namesTwiceLZ4Block  = 7
	compactChangesBlock = 8 // the same, with a shorter index
	wrapperBlock        = 254
	unfinishedBlock     = 255
)

func hasChanges(kind byte) bool {
	return kind == changesBlock || kind == aliasedChangesBlock || kind == compactChangesBlock
}

// IsStart reports whether the first bytes of a file are those of an FST file.
func IsStart(head []byte) bool {
	const header = "\x00\x00\x00\x00\x00\x00\x00\x01\x49" // a block of kind 0 and 329 bytes
	return bytes.HasPrefix(head, []byte(header)) || bytes.HasPrefix(head, []byte{wrapperBlock, 0, 0, 0})
}

// blockReader steps through the blocks of a file.
type blockReader struct {
	name    string
	file    io.Reader
	wrapped bool // the file is one gzip stream of the real one, in which offsets count

	kind   byte
	offset int64 // of the present block
	size   int64 // of its contents
	end    int64
	// limit, if not 0, is the offset at which to stop.
	limit int64
}

// errUnfinished is within the error for a file that breaks off.
var errUnfinished = errors.New("it is truncated, or its simulation has not closed it")

// each gives the contents of each block to the parser of its kind, or skips the block if
// there is none. The contents are good until the parser returns.
func (r *blockReader) each(parserOf func(kind byte) func(*cursor) error) error {
	var contents bytes.Buffer // it grows only as bytes arrive, whatever a length claims
	for {
		if err := r.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		contents.Reset()
		parse := parserOf(r.kind)
		destination := io.Discard
		if parse != nil {
			destination = boundedBuffer{&contents}
		}
		if _, err := io.CopyN(destination, r.file, r.size); err != nil {
			return r.readError(err)
		}
		if parse == nil {
			continue
		}
		if err := parse(&cursor{rest: contents.Bytes()}); err != nil {
			return r.damaged(err)
		}
	}
}

// next moves to the start of the next block's contents. It returns io.EOF after the last.
func (r *blockReader) next() error {
	r.offset = r.end
	if r.limit > 0 && r.offset >= r.limit {
		return io.EOF
	}
	var start [9]byte // the kind, and a length that counts itself
	if _, err := io.ReadFull(r.file, start[:]); errors.Is(err, io.EOF) && r.offset > 0 {
		return io.EOF
	} else if err != nil {
		return r.readError(err)
	}
	if r.offset == 0 && !IsStart(start[:]) {
		return input.Pos{File: r.name}.Errorf("it does not start as an FST file does; is it one?")
	}
	r.kind = start[0]
	length := binary.BigEndian.Uint64(start[1:])
	switch {
	case r.kind == wrapperBlock && r.offset == 0 && !r.wrapped:
		return r.unwrap()
	case r.kind == unfinishedBlock:
		return r.errorf("this block was never finished; %w", errUnfinished)
	case length < 8 || length > math.MaxInt64/4:
		return r.damaged(errors.New("its length is impossible"))
	}
	r.size = int64(length) - 8
	r.end = r.offset + int64(len(start)) + r.size
	return nil
}

func (r *blockReader) unwrap() error {
	if _, err := io.CopyN(io.Discard, r.file, 8); err != nil { // the unpacked length
		return r.readError(err)
	}
	unzipped, err := gzip.NewReader(r.file)
	if err != nil {
		return r.readError(err)
	}
	r.file = unzipped
	r.wrapped = true
	return r.next()
}

func (r *blockReader) errorf(format string, args ...any) error {
	return input.Pos{File: r.name}.Errorf("at byte %d: %w", r.offset, fmt.Errorf(format, args...))
}

func (r *blockReader) damaged(cause error) error {
	if !isDamage(cause) {
		return r.errorf("%w", cause)
	}
	return r.errorf("the block is damaged: %w; copy or write the file again", cause)
}

// isDamage is false for the errors that a sound file can cause.
func isDamage(err error) bool {
	return !errors.As(err, new(*activity.TooLargeError)) && !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded)
}

func (r *blockReader) readError(err error) error {
	if errors.As(err, new(*activity.TooLargeError)) {
		return r.errorf("%w", err)
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return r.errorf("the file ends within this block; %w", errUnfinished)
	}
	return input.Pos{File: r.name}.ReadError(err)
}
