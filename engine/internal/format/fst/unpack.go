package fst

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"
	"github.com/pierrec/lz4/v4"
)

// packing is a way to compress part of a block, under the letter that files have for it.
type packing byte

const (
	zlibPacking   packing = 'Z'
	lz4Packing    packing = '4'
	fastLZPacking packing = 'F'
	gzipPacking   packing = 'g' // ours: a block's kind says when it is used
)

// maxRatio is a little more than any of the packings can achieve. It keeps a damaged
// length from taking all memory.
const maxRatio = 1100

var errPacking = errors.New("compressed data do not unpack to their stated length")

// unpacker decompresses. It reuses its zlib state, as a block has a stream for each signal.
type unpacker struct {
	source bytes.Reader
	zlib   io.ReadCloser
	// uncheckedBytes have been unpacked since the last check of memory.
	uncheckedBytes uint64
}

func (u *unpacker) unpack(how packing, packed []byte, size uint64) ([]byte, error) {
	if size > maxRatio*uint64(len(packed)) {
		return nil, errPacking
	}
	u.uncheckedBytes += size
	if u.uncheckedBytes >= roomStepBytes {
		if err := checkRoom(u.uncheckedBytes); err != nil {
			return nil, err
		}
		u.uncheckedBytes = 0
	}
	plain := make([]byte, size)
	var n int
	var err error
	switch how {
	case lz4Packing:
		n, err = lz4.UncompressBlock(packed, plain)
	case fastLZPacking:
		n, err = unpackFastLZ(packed, plain)
	default:
		n, err = u.inflate(how, packed, plain)
	}
	if err != nil || n != len(plain) {
		return nil, errPacking
	}
	return plain, nil
}

// unpackIfSmaller reads a part that is compressed with zlib unless that saved nothing.
func (u *unpacker) unpackIfSmaller(packed []byte, size uint64) *cursor {
	if uint64(len(packed)) == size {
		return &cursor{rest: packed}
	}
	plain, err := u.unpack(zlibPacking, packed, size)
	return &cursor{rest: plain, err: err}
}

func (u *unpacker) inflate(how packing, packed, plain []byte) (int, error) {
	u.source.Reset(packed)
	stream, err := u.openStream(how)
	if err != nil {
		return 0, err
	}
	n, err := io.ReadFull(stream, plain)
	if err != nil {
		return n, err
	}
	extra, err := io.CopyN(io.Discard, stream, 1) // reading to the end checks the checksum
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n + int(extra), err
}

func (u *unpacker) openStream(how packing) (io.Reader, error) {
	if how == gzipPacking {
		return gzip.NewReader(&u.source)
	}
	if resetter, ok := u.zlib.(zlib.Resetter); ok {
		return u.zlib, resetter.Reset(&u.source, nil)
	}
	stream, err := zlib.NewReader(&u.source)
	if err == nil {
		u.zlib = stream
	}
	return stream, err
}

// unpackFastLZ decodes either level of FastLZ, and returns the length of the result. The
// top three bits of an instruction are the length of a match, or 0 for literal bytes;
// those of the first instruction give the level instead.
func unpackFastLZ(packed, plain []byte) (int, error) {
	c := &cursor{rest: packed}
	first := c.uint8()
	isLevel2 := first>>5 == 1
	out := plain[:0]
	for instruction := first & 31; c.err == nil; instruction = c.uint8() {
		if instruction < 32 {
			out = append(out, c.take(uint64(instruction)+1)...)
		} else {
			length, distance := readFastLZMatch(c, instruction, isLevel2)
			if distance > len(out) || len(out)+length > len(plain) {
				return 0, errors.New("a match lies outside the data")
			}
			for range length { // byte by byte, as a match may overlap its own output
				out = append(out, out[len(out)-distance])
			}
		}
		if len(c.rest) == 0 {
			break
		}
	}
	return len(out), c.err
}

func readFastLZMatch(c *cursor, instruction byte, isLevel2 bool) (length, distance int) {
	const longMatch, farMatch = 7, 1<<13 - 1
	length = int(instruction >> 5)
	for more := length == longMatch; more; {
		extra := c.uint8()
		length += int(extra)
		more = isLevel2 && extra == 255
	}
	distance = int(instruction&31)<<8 | int(c.uint8())
	if isLevel2 && distance == farMatch {
		distance += int(c.uint8()) << 8
		distance += int(c.uint8())
	}
	return length + 2, distance + 1
}
