package vcd

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/bits"
	"strconv"
	"strings"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
)

// changeReader parses what follows the declarations.
type changeReader struct {
	scanner
	codes  *codes
	feed   *activity.Feed
	digits []byte // a value, kept while its code is scanned
}

func (h *header) readChanges(name string, file io.Reader, feed *activity.Feed) error {
	r := &changeReader{scanner: scanner{name: name, file: file, line: h.endLine}, codes: &h.codes, feed: feed}
	if _, err := io.CopyN(io.Discard, file, h.endOffset); err != nil {
		return r.pos().ReadError(err)
	}
	err := r.readAll()
	switch {
	case r.readError() != nil:
		return r.readError()
	case r.cut:
		feed.CutAt, feed.Cut = r.pos(), "the last line is unfinished, so the dump may be truncated"
	case err != nil:
		return r.pos().Errorf("%w", err)
	}
	return nil
}

func (r *changeReader) readAll() error {
	for r.feed.Flush() {
		if r.feed.Dumping() && r.readScalars() {
			continue
		}
		word := r.next()
		if len(word) == 0 {
			break
		}
		if err := r.readWord(word); err != nil {
			return err
		}
	}
	return nil
}

// readScalars is the fast path for most of a gate-level dump: lines of a level and a
// short code, of which it scans eight bytes at a time. It starts and stops at the end
// of a word, and reports whether it stopped because the batch is full.
func (r *changeReader) readScalars() bool {
	const ones, spaces, tops = 0x0101010101010101, 0x2020202020202020, 0x8080808080808080
	buf, at := r.buf, r.at
	changes, scalars := r.feed.Changes, r.codes.scalars
	for at+16 <= len(buf) && len(changes) < activity.BatchChanges {
		start := at
		if buf[start] == '\r' {
			start++
		}
		level := activity.DigitLevels[buf[start+1]]
		code := binary.LittleEndian.Uint64(buf[start+2:])
		length := bits.TrailingZeros64((code-spaces-ones|code+ones|code)&tops) / 8 // up to the first byte that is not printable
		if buf[start] != '\n' || level == activity.NoLevel || length > maxTableCode || buf[start+2+length] > ' ' {
			break
		}
		digits := (code - spaces) & (1<<(8*length) - 1)
		n := digits&0xff + 94*(digits>>8&0xff) + 94*94*(digits>>16&0xff) + 94*94*94*(digits>>24)
		if n >= uint64(len(scalars)) || scalars[n] <= 0 {
			break
		}
		changes = append(changes, activity.Change{Bit: scalars[n] - 1, Level: level})
		at = start + 2 + length
	}
	r.at = at
	r.line += len(changes) - len(r.feed.Changes)
	r.feed.Changes = changes
	return len(changes) >= activity.BatchChanges
}

func (r *changeReader) readWord(word []byte) error {
	if activity.DigitLevels[word[0]] != activity.NoLevel {
		return r.readValue(word[:1], word[1:])
	}
	switch word[0] {
	case '#':
		return r.readTime(word[1:])
	case 'b', 'B':
		return r.readValue(bytes.TrimPrefix(word[1:], []byte("0b")), nil)
	case 'p':
		return r.readPortValue(word[1:])
	case 'r', 'R', 's', 'S': // a real or a string, and then its code
		r.next()
		return nil
	case '$':
		r.readCommand(string(word))
		return nil
	}
	return fmt.Errorf("found %.40q where a time or a value belongs", word)
}

// readValue sets a variable. If no code is given, it is the next word.
func (r *changeReader) readValue(digits, code []byte) error {
	if len(code) == 0 {
		r.digits = append(r.digits[:0], digits...)
		digits = r.digits
		code = r.next()
	}
	v, declared := r.codes.find(code)
	if !declared {
		r.cut = r.cut || len(code) == 0
		if f := r.feed; !r.cut && f.UndeclaredCode == "" {
			f.UndeclaredAt, f.UndeclaredCode, f.UndeclaredTime = r.pos(), string(code), f.DumpTime()
		}
		return nil
	}
	first, wanted := r.feed.FirstWanted(v)
	if !wanted || !r.feed.Dumping() {
		return nil
	}
	// Digits beyond the width are harmless if they only extend the value.
	for len(digits) > int(v.Width) && (digits[0] == '0' || digits[0] == digits[1]) {
		digits = digits[1:]
	}
	if len(digits) == 0 || len(digits) > int(v.Width) || !r.feed.AddDigits(first, v.Width, digits) {
		return fmt.Errorf("%.40q is not a value of %s", digits, input.Count(int(v.Width), "bit"))
	}
	return nil
}

// readPortValue reads a value of extended VCD: a letter for each bit, two strengths, and the code.
func (r *changeReader) readPortValue(states []byte) error {
	digits := bytes.Map(activity.PortDigit, states)
	r.next()
	r.next()
	return r.readValue(digits, nil)
}

func (r *changeReader) readTime(digits []byte) error {
	if len(digits) == 0 { // a space follows the #
		digits = r.next()
		r.cut = r.cut || len(digits) == 0
	}
	time, err := r.parseTime(digits)
	if err != nil {
		return err
	}
	if time < r.feed.Time() {
		return fmt.Errorf("time goes back from %d to %q", r.feed.Time(), digits)
	}
	r.feed.Advance(time)
	return nil
}

func (r *changeReader) parseTime(digits []byte) (uint64, error) {
	var time uint64
	for _, c := range digits {
		digit := c - '0'
		if digit > 9 || time > math.MaxUint64/10-1 {
			return r.parseRealTime(digits)
		}
		time = 10*time + uint64(digit)
	}
	return time, nil
}

// parseRealTime reads a time such as 15.0 or 1e+06, as some simulators written in scripting
// languages have them.
func (r *changeReader) parseRealTime(digits []byte) (uint64, error) {
	time, err := strconv.ParseFloat(string(digits), 64)
	if err != nil || !(time >= 0 && time < 1<<63) {
		return 0, fmt.Errorf("%.40q is not a time; it must be a whole number within 64 bits", digits)
	}
	if time != math.Round(time) && r.feed.RoundedAt == (input.Pos{}) {
		r.feed.RoundedAt = r.pos()
	}
	return uint64(math.Round(time)), nil
}

func (r *changeReader) readCommand(keyword string) {
	switch keyword {
	case "$dumpoff", "$dumpportsoff":
		r.feed.SetDumping(false)
	case "$dumpon", "$dumpportson":
		r.feed.SetDumping(true)
	case "$end", "$dumpvars", "$dumpall", "$dumpports", "$dumpportsall":
	default:
		if !strings.HasSuffix(keyword, "$end") {
			r.section(true)
		}
	}
}
