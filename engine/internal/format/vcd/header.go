package vcd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// header is what the declarations leave for reading the changes. It is not changed
// afterwards, so streams can share it.
type header struct {
	codes codes
	// Where the changes start.
	endOffset int64
	endLine   int
}

type headerReader struct {
	scanner
	*header
	dump *activity.Header
}

// Open reads the declarations of a file into a dump. Each stream of its changes gets the file
// again, at its start, from reopen.
func Open(dump *activity.Header, file io.Reader, reopen func(context.Context) (io.ReadCloser, error)) (*activity.Dump, error) {
	h, name := &header{}, dump.File
	r := &headerReader{scanner: scanner{name: name, file: file, line: 1}, header: h, dump: dump}
	if err := r.readDeclarations(); err != nil {
		return nil, cmp.Or(r.readError(), err)
	}
	h.endOffset, h.endLine = r.offset(), r.line
	r.dump.Read = func(ctx context.Context, feed *activity.Feed) error {
		file, err := reopen(ctx)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it is only read
		return h.readChanges(name, file, feed)
	}
	return dump.Dump, nil
}

// maxStrayWords is how much text that is no declaration a header may have, such as a
// simulator's messages.
const maxStrayWords = 200

func (r *headerReader) readDeclarations() error {
	for strayWords := 0; ; {
		keyword := string(r.next())
		pos := r.pos()
		switch {
		case r.read == 0:
			return input.Pos{File: r.name}.Errorf("the file is empty")
		case keyword == "":
			return pos.Errorf("the file ends before $enddefinitions; it is truncated")
		case strings.HasPrefix(keyword, "$enddefinitions"): // its $end, if any, reads as a command
			return nil
		case r.codes.count > 0 && (keyword[0] == '#' || keyword == "$dumpvars"):
			r.at -= len(keyword) // the changes start without $enddefinitions
			return nil
		case keyword == "$end":
		case keyword[0] != '$':
			if strayWords == 0 {
				r.dump.Ignored.Add(func() string { return fmt.Sprintf("the text from %.40q (line %d)", keyword, pos.Line) })
			}
			strayWords++
			if strayWords > maxStrayWords || r.cut {
				return pos.Errorf("found %.40q where a declaration such as $var belongs; is this a VCD file?", keyword)
			}
		default:
			if err := r.declare(keyword); err != nil {
				return pos.Errorf("%w", err)
			}
		}
	}
}

func (r *headerReader) declare(keyword string) error {
	line := r.line
	keyword, closed := strings.CutSuffix(keyword, "$end")
	var words []string
	if !closed {
		words, closed = r.section(keyword != "$var" && keyword != "$scope")
	}
	if !closed {
		return errors.New("the file ends before $enddefinitions; it is truncated")
	}
	switch keyword {
	case "$timescale":
		// A time scale of 0, or none, is found from the clock.
		text := strings.Join(words, "")
		r.dump.UnitNS = activity.TimeUnitNS(text)
		if r.dump.UnitNS == 0 && text != "" && text[0] != '0' {
			return fmt.Errorf("cannot use the time scale %q; it must be a number of s, ms, us, ns, ps or fs", strings.Join(words, " "))
		}
	case "$timezero":
		if ticks, err := strconv.ParseInt(strings.Join(words, ""), 10, 64); err == nil {
			r.dump.ZeroTicks = ticks
		} else {
			r.dump.Ignored.Add(func() string { return fmt.Sprintf("a $timezero that is no whole number (line %d)", line) })
		}
	case "$scope":
		if len(words) > 1 {
			words = words[1:] // after the kind of scope
		}
		return r.dump.Push(strings.Join(words, ""))
	case "$upscope":
		r.dump.Pop()
	case "$var":
		return r.declareVariable(words, line)
	}
	return nil
}

func (r *headerReader) declareVariable(words []string, line int) error {
	if len(words) < 3 {
		return errors.New("$var needs a type, a width, a code and a name")
	}
	name := strings.Join(words[3:], "")
	if len(words) > 5 && (words[len(words)-2] == "downto" || words[len(words)-2] == "to") { // a range as VHDL writes it
		name = strings.Join(words[3:len(words)-2], "") + ":" + words[len(words)-1]
	}
	declared := activity.Variable{Type: strings.ToLower(words[0]), Name: name, Line: int32(line)}
	width, err := strconv.ParseUint(words[1], 10, 31)
	var left, right int16
	if err == nil {
		declared.Width = int(width)
	} else if _, err := fmt.Sscanf(words[1], "[%d:%d]", &left, &right); err == nil { // a port of extended VCD
		declared.Width = int(design.Signal{Left: int32(left), Right: int32(right)}.Width())
		declared.Name += words[1]
	} else {
		r.dump.Ignored.Add(func() string { return fmt.Sprintf("%s, of width %.20q (line %d)", name, words[1], line) })
	}
	code := []byte(words[2])
	earlier, known := r.codes.find(code)
	run, err := r.dump.Declare(declared, earlier)
	if !known || run != earlier {
		r.codes.add(code, run)
	}
	return err
}
