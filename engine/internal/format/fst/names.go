package fst

import (
	"errors"
	"slices"
	"strings"

	"diffpower/engine/internal/activity"
)

func (r *headerReader) unpackNames(c *cursor) (err error) {
	size := c.uint64()
	how := lz4Packing
	switch r.kind {
	case namesGzipBlock:
		how = gzipPacking
	case namesTwiceLZ4Block:
		onceSize := c.varint()
		c.rest, err = r.unpack(lz4Packing, c.rest, onceSize)
		if err != nil {
			return err
		}
	}
	r.names, err = r.unpack(how, c.rest, size)
	return err
}

// The records of the block of names. Any other is a variable of that type.
const (
	attributeRecord    = 252
	attributeEndRecord = 253
	scopeRecord        = 254
	upscopeRecord      = 255
)

const (
	portType  = 18
	realBytes = 8
)

var realTypes = []byte{3, 4, 20, 29}

// typeNames are VCD's words for the types of variable that are not plain nets.
var typeNames = map[byte]string{0: "event", 1: "integer", 2: "parameter", 8: "time", 24: "int", 25: "shortint", 26: "longint", 27: "byte"}

func (r *headerReader) declareAll() error {
	c := &cursor{rest: r.names}
	// An unfinished file has no block of widths.
	lacksWidths := r.header.signals == nil
	var handles uint64
	for len(c.rest) > 0 {
		switch record := c.uint8(); record {
		case scopeRecord:
			c.uint8() // its kind
			name := c.text()
			c.text() // its module
			if err := r.dump.Push(name); err != nil {
				return err
			}
		case upscopeRecord:
			r.dump.Pop()
		case attributeRecord:
			c.take(2)
			c.text()
			c.varint()
		case attributeEndRecord:
		default:
			c.uint8() // its direction
			name := strings.ReplaceAll(c.text(), " ", "")
			length := c.varint()
			handle := c.varint()
			if handle == 0 { // it is no alias
				handles++
				handle = handles
				if lacksWidths {
					r.header.signals = append(r.header.signals, signalOf(record, length))
				}
			}
			if handle > uint64(len(r.header.signals)) {
				return errors.New("it has more signals than the rest of the file")
			}
			if err := r.declare(&r.header.signals[handle-1], record, name); err != nil {
				return err
			}
		}
	}
	return c.err
}

// signalOf returns what the block of widths would say of a variable.
func signalOf(variableType byte, length uint64) signal {
	switch {
	case slices.Contains(realTypes, variableType):
		return signal{size: realBytes}
	case length == 0: // a string
		return signal{}
	}
	return signal{size: uint32(length), isBits: true}
}

func (r *headerReader) declare(s *signal, variableType byte, name string) (err error) {
	if !s.isBits {
		return nil
	}
	declared := activity.Variable{Type: typeNames[variableType], Name: name, Width: int(s.size)}
	if s.Width == 0 {
		s.isPort = variableType == portType && s.size > 2
	}
	if s.isPort {
		declared.Width = (declared.Width - 2) / 3
	}
	s.Run, err = r.dump.Declare(declared, s.Run)
	return err
}
