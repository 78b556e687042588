package liberty

import (
	"math"
	"strconv"
	"strings"

	"diffpower/engine/internal/input"
)

// grid is the numbers of a values or index attribute, in the file's units.
type grid struct {
	numbers []float32
	row     int   // how many each string holds
	ragged  bool  // the strings differ in that
	err     error // about the first word that is not a number
}

func (g *grid) clear() { *g = grid{numbers: g.numbers[:0]} }

var separatesNumbers = setOf(", \t\r\n")

// addRow appends a list of numbers. It returns the first word that is not one.
func (g *grid) addRow(text []byte) (bad []byte) {
	numbers := g.numbers
	for at := 0; at < len(text); {
		if separatesNumbers[text[at]] {
			at++
			continue
		}
		value, end := input.PlainDecimal(text, at)
		if end == at || end < len(text) && !separatesNumbers[text[end]] {
			for end < len(text) && !separatesNumbers[text[end]] {
				end++
			}
			var ok bool
			value, ok = parseNumber(string(text[at:end]))
			if !ok {
				return text[at:end]
			}
		}
		numbers = append(numbers, float32(value))
		at = end
	}
	if n := len(numbers) - len(g.numbers); n > 0 {
		g.ragged = g.ragged || g.row != 0 && g.row != n
		g.numbers, g.row = numbers, n
	}
	return nil
}

// addValues is addRow for a table's values. A bad one is the fault of its cell
// alone, so the error waits in g until the table is used.
func (g *grid) addValues(text []byte, pos input.Pos) {
	if bad := g.addRow(text); bad != nil && g.err == nil {
		g.err = pos.Errorf("%q in a table is not a number; correct it", brief(string(bad)))
	}
}

// parseNumber reads a decimal number that a float32 can hold.
func parseNumber(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil && fitsFloat32(value) && !strings.ContainsAny(text, "xX_")
}

func fitsFloat32(value float64) bool { return math.Abs(value) <= math.MaxFloat32 }

// evaluate computes a number, or an expression of numbers and variables with
// + - * / and parentheses.
func evaluate(text string, variables map[string]float64) (float64, bool) {
	if value, ok := parseNumber(text); ok {
		return value, true
	}
	c := calculator{rest: text, variables: variables}
	value := c.sum(0)
	return value, strings.TrimSpace(c.rest) == "" && fitsFloat32(value)
}

// calculator reads arithmetic. A fault makes the result NaN.
type calculator struct {
	rest      string
	variables map[string]float64
}

func (c *calculator) accept(operator string) (ok bool) {
	c.rest, ok = strings.CutPrefix(strings.TrimSpace(c.rest), operator)
	return ok
}

func (c *calculator) sum(depth int) float64 {
	for value := c.product(depth); ; {
		switch {
		case c.accept("+"):
			value += c.product(depth)
		case c.accept("-"):
			value -= c.product(depth)
		default:
			return value
		}
	}
}

func (c *calculator) product(depth int) float64 {
	for value := c.operand(depth); ; {
		switch {
		case c.accept("*"):
			value *= c.operand(depth)
		case c.accept("/"):
			value /= c.operand(depth)
		default:
			return value
		}
	}
}

func (c *calculator) operand(depth int) float64 {
	switch {
	case depth > maxNesting:
		return math.NaN()
	case c.accept("-"):
		return -c.operand(depth + 1)
	case c.accept("+"):
		return c.operand(depth + 1)
	case c.accept("("):
		if value := c.sum(depth + 1); c.accept(")") {
			return value
		}
		return math.NaN()
	}
	word := c.word()
	if value, ok := parseNumber(word); ok {
		return value
	}
	if value, ok := c.variables[word]; ok {
		return value
	}
	return math.NaN()
}

func (c *calculator) word() string {
	n := 0
	for ; n < len(c.rest); n++ {
		b := c.rest[n]
		signsExponent := (b == '-' || b == '+') && n > 0 && !isLetter(c.rest[0]) && c.rest[n-1]|0x20 == 'e'
		if !isLetter(b) && b-'0' > 9 && b != '.' && !signsExponent {
			break
		}
	}
	word := c.rest[:n]
	c.rest = c.rest[n:]
	return word
}
