package table

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"diffpower/engine"
)

// term tests a row. It may use and grow scratch.
type term func(row int, scratch *[]byte) bool

func (t *Table) filter(ctx context.Context, filter string) ([]int32, error) {
	terms, err := t.parseFilter(filter)
	if err != nil {
		return nil, err
	}
	if t.omits != nil {
		terms = slices.Insert(terms, 0, func(row int, _ *[]byte) bool { return !t.omits(row) })
	}
	rows := make([]int32, t.Rows)
	kept := make([][]int32, chunks(t.Rows))
	err = inChunks(ctx, t.Rows, func(chunk, from, to int) {
		var scratch []byte
		passed := rows[from:from]
		for row := from; row < to; row++ {
			if !slices.ContainsFunc(terms, func(matches term) bool { return !matches(row, &scratch) }) {
				passed = append(passed, int32(row))
			}
		}
		kept[chunk] = passed
	})
	rows = rows[:0]
	for _, passed := range kept {
		rows = append(rows, passed...)
	}
	return rows, err
}

var (
	spacedOperator = regexp.MustCompile(`\s*(<=|>=|!=|==|=|<|>)\s*`)
	comparison     = regexp.MustCompile(`^([^<>=!]*)(<=|>=|!=|==|=|<|>)(.*)$`)
)

func (t *Table) parseFilter(filter string) (terms []term, err error) {
	for word := range strings.FieldsSeq(spacedOperator.ReplaceAllString(filter, "$1")) {
		parts := comparison.FindStringSubmatch(word)
		if parts == nil {
			terms = append(terms, t.nameTerm(word))
			continue
		}
		column, err := t.Column(parts[1])
		if err != nil {
			return nil, err
		}
		next, err := column.compare(parts[2], parts[3])
		if err != nil {
			return nil, err
		}
		terms = append(terms, next)
	}
	return terms, nil
}

// nameColumns is how many of a table's first text columns a bare word searches.
const nameColumns = 2

func (t *Table) nameTerm(word string) term {
	pattern, negated := strings.CutPrefix(word, "!")
	var alternatives []term
	for _, c := range t.Columns {
		if c.Text != nil && len(alternatives) < nameColumns {
			alternatives = append(alternatives, c.matcher(pattern, !strings.ContainsAny(pattern, "*?")))
		}
	}
	matches := anyOf(alternatives...)
	return func(row int, scratch *[]byte) bool { return matches(row, scratch) != negated }
}

func anyOf(terms ...term) term {
	return func(row int, scratch *[]byte) bool {
		return slices.ContainsFunc(terms, func(matches term) bool { return matches(row, scratch) })
	}
}

// Literal returns a name as a filter's pattern for it. What would be read as an
// operator or a space becomes a ?.
func Literal(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("<>=!", r) || unicode.IsSpace(r) {
			return '?'
		}
		return r
	}, name)
}

// matcher matches the whole text against a pattern, or looks for a part of it.
// A pattern without capitals ignores case.
func (c Column) matcher(pattern string, part bool) term {
	ignoreCase := pattern == strings.ToLower(pattern)
	needle := []byte(pattern)
	return func(row int, scratch *[]byte) bool {
		text := c.Text((*scratch)[:0], row)
		*scratch = text
		for i := 0; ignoreCase && i < len(text); i++ {
			if 'A' <= text[i] && text[i] <= 'Z' {
				text[i] += 'a' - 'A'
			}
		}
		if part {
			return bytes.Contains(text, needle)
		}
		return engine.Match(pattern, string(text))
	}
}

func (c Column) compare(operator, operand string) (term, error) {
	less := operator[0] == '<' || operator == "!="
	equal := strings.HasSuffix(operator, "=") && operator != "!="
	greater := operator[0] == '>' || operator == "!="
	if c.Number == nil {
		if less != greater {
			return nil, fmt.Errorf("%s is text; compare it with = or !=", c.Key)
		}
		matches := c.matcher(operand, false)
		if c.isPath && operator != "==" {
			matches = anyOf(matches, c.matcher(operand+".*", false), c.matcher(operand+"/*", false))
		}
		return func(row int, scratch *[]byte) bool { return matches(row, scratch) == equal }, nil
	}
	limit, err := c.Unit.Parse(operand)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", c.Key, err)
	}
	if less == greater && limit != 0 && c.Unit != Count { // = and != go by the digits on screen
		shown := c.Unit.Format(limit)
		near := max(1e-3*math.Abs(limit), map[Unit]float64{Ratio: 1e-4, Share: 1e-3}[c.Unit])
		return func(row int, _ *[]byte) bool {
			x := c.Number(row)
			return equal == (float32(x) == float32(limit) || math.Abs(x-limit) < near && c.Unit.Format(x) == shown)
		}, nil
	}
	// Results carry float32 precision, so tr<=0.1 must be tested in that.
	return func(row int, _ *[]byte) bool {
		x := float32(c.Number(row))
		y := float32(limit)
		return less && x < y || equal && x == y || greater && x > y
	}, nil
}
