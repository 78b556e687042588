package verilog

import (
	"encoding/binary"
	"math/bits"

	"diffpower/engine/internal/input"
)

// cursor is a place in the window's buffer, with the line that it is on.
type cursor struct {
	buf  []byte
	at   int
	line int
}

// peek passes over blanks, and returns the next byte, or 0 at the end of the buffer.
func (c *cursor) peek() byte {
	for ; c.at < len(c.buf); c.at++ {
		next := c.buf[c.at]
		if classes[next] != isBlank {
			return next
		}
		if next == '\n' {
			c.line++
		}
	}
	return 0
}

func (c *cursor) accept(punctuation byte) bool {
	if c.peek() != punctuation {
		return false
	}
	c.at++
	return true
}

// run returns the bytes of a class that come next.
func (c *cursor) run(class uint8) []byte {
	rest := c.buf[c.at:min(len(c.buf), c.at+input.MaxToken)]
	for n, next := range rest {
		if classes[next]&class == 0 {
			c.at += n
			return rest[:n]
		}
	}
	return nil // it is too long, or may go on past the buffer
}

const (
	wordBytes = 8
	eachByte  = 0x0101010101010101
)

// name returns a plain or escaped name, or nothing.
func (c *cursor) name() []byte {
	if first := c.peek(); classes[first] != inName|inEscaped && first != '_' {
		return c.escapedName()
	}
	if len(c.buf)-c.at >= 2*wordBytes {
		text := (*[2 * wordBytes]byte)(c.buf[c.at:])
		n := namePrefix(binary.LittleEndian.Uint64(text[:wordBytes]))
		if n == wordBytes {
			n += namePrefix(binary.LittleEndian.Uint64(text[wordBytes:]))
		}
		if n < len(text) && text[n] != '$' {
			c.at += n
			return text[:n]
		}
	}
	return c.run(inName)
}

func (c *cursor) escapedName() []byte {
	if !c.accept('\\') {
		return nil
	}
	return c.run(inEscaped)
}

// namePrefix returns how many bytes at the start of a word are letters, digits or "_".
func namePrefix(word uint64) int {
	fits := within(word|eachByte*0x20, 'a', 'z') | within(word, '0', '9') | within(word, '_', '_')
	return bits.TrailingZeros64((word|^fits)&(eachByte*0x80)) / 8
}

// acceptWord passes over a word and the space after it, if they come next.
func (c *cursor) acceptWord(word string) bool {
	rest := c.buf[c.at:]
	if len(rest) <= len(word) || rest[len(word)] != ' ' || string(rest[:len(word)]) != word {
		return false
	}
	c.at += len(word) + 1
	return true
}

// within sets the top bit of each ASCII byte of a word that lies from low to high.
func within(word, low, high uint64) uint64 {
	return (word + eachByte*(0x80-low)) &^ (word + eachByte*(0x7f-high))
}

// index returns the number of a bit select whose "[" has been read.
func (c *cursor) index() (index int32, ok bool) {
	digits := c.run(inNumber)
	return decimal(digits), len(digits) > 0 && digits[0] != '_' && len(digits) <= maxPlainDigits && c.accept(']')
}

// maxPlainDigits keeps an index below maxIndex.
const maxPlainDigits = 8

func decimal(digits []byte) (value int32) {
	for _, digit := range digits {
		if digit != '_' {
			value = 10*value + int32(digit-'0')
		}
	}
	return value
}
