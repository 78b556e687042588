package verilog

import (
	"math/big"
	"slices"
	"strings"
)

// unsizedWidth is the least width of a constant that states none.
const unsizedWidth = 32

// separators drops what may stand between the digits of a constant.
var separators = strings.NewReplacer("_", "", " ", "", "\t", "")

// number appends the term for a constant. Its leading decimal digits, which
// may be empty, have been read: they are the size if a base follows.
func (p *parser) number(digits string) {
	size := -1
	text := "d" + digits
	based := p.tok.kind == tokBased
	if based {
		text = strings.ToLower(string(p.tok.text))
		if digits != "" {
			size = p.count(digits)
		}
	}
	text, signed := strings.CutPrefix(separators.Replace(text), "s")
	if len(text) == 1 && size < 0 && strings.ContainsAny(text, "01xz") { // '0 and '1 fill any width
		p.next()
		value := digitBits(text[0], 1)
		p.constantTerm(value, value[0])
		return
	}
	bits := constantBits(text)
	if bits == nil {
		p.failf("%.20s'%.40s is not a valid constant", digits, text)
	}
	if based {
		p.next()
	}
	padding, fill := bitLow, bitLow
	if bits[0] != bitHigh {
		padding = bits[0]
	}
	if size < 0 {
		size = max(unsizedWidth, len(bits))
		fill = padding
	}
	bits = fit(bits, size, padding)
	if signed && size > 0 {
		fill = bits[0]
	}
	p.constantTerm(bits, fill)
}

func (p *parser) constantTerm(bits []bit, fill bit) {
	p.m.terms = append(p.m.terms, p.newConstant(bits, fill))
}

func (p *parser) newConstant(bits []bit, fill bit) term {
	first := int32(len(p.m.constants))
	if len(p.m.constants)+len(bits) > maxBits {
		p.failf("the constants of module %s exceed the limit of %d bits", p.m.Name, maxBits)
	}
	p.m.constants = append(p.m.constants, bits...)
	return term{kind: constant, left: first, right: int32(len(p.m.constants)), fill: fill, line: p.line()}
}

// constantBits converts a base letter and its digits, or returns nil.
func constantBits(text string) (bits []bit) {
	if len(text) < 2 {
		return nil
	}
	base, digits := text[0], text[1:]
	if value, ok := new(big.Int).SetString(digits, 10); ok && base == 'd' {
		base = 'b'
		digits = value.Text(2)
	} else if base == 'd' && len(digits) == 1 && strings.ContainsAny(digits, "xz?") {
		base = 'b'
	}
	width, known := map[byte]int{'b': 1, 'o': 3, 'h': 4}[base]
	for i := range len(digits) {
		next := digitBits(digits[i], width)
		if !known || next == nil {
			return nil
		}
		bits = append(bits, next...)
	}
	return bits
}

func digitBits(digit byte, width int) []bit {
	switch digit {
	case 'x':
		return slices.Repeat([]bit{bitOpen}, width)
	case 'z', '?':
		return slices.Repeat([]bit{bitFloating}, width)
	}
	value := strings.IndexByte("0123456789abcdef"[:1<<width], digit)
	if value < 0 {
		return nil
	}
	bits := slices.Repeat([]bit{bitLow}, width)
	for i := range bits {
		if value>>(width-1-i)&1 == 1 {
			bits[i] = bitHigh
		}
	}
	return bits
}

// fit truncates bits on the left, or extends them there with fill.
func fit(bits []bit, width int, fill bit) []bit {
	if len(bits) >= width {
		return bits[len(bits)-width:]
	}
	return append(slices.Repeat([]bit{fill}, width-len(bits)), bits...)
}
