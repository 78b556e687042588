// Package activity reads stated signal activity.
package activity

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// ReadCSV reads a table with the columns pin, sp and tr, in any order among
// others. Names may be pins or nets; scope, if given, is a prefix to strip.
func ReadCSV(file *input.File, netlist *design.Netlist, scope string, warn *input.Warnings) ([]design.SiteActivity, error) {
	t, err := openTable(file)
	if err != nil {
		return nil, err
	}
	var activities []design.SiteActivity
	var unmatched input.Examples
	for {
		name, activity, err := t.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if site, ok := findSite(netlist, name, scope); ok {
			activities = append(activities, design.SiteActivity{Site: site, Activity: activity})
		} else {
			unmatched.Add(func() string { return name + " (line " + strconv.Itoa(activity.Pos.Line) + ")" })
		}
	}
	whole := input.Pos{File: file.Name}
	switch {
	case len(activities) == 0 && unmatched.N == 0:
		return nil, whole.Errorf("there is no row under the header; the file may be truncated")
	case len(activities) == 0:
		return nil, whole.Errorf("no name matches a pin or net of %s: %v; write instance/PIN or a port bit, or strip a prefix with --scope",
			netlist.Top(), unmatched)
	case unmatched.N > 0:
		warn.Addf(whole, "ignored %s matching no pin or net: %v", input.Count(unmatched.N, "name"), unmatched)
	}
	return activities, nil
}

// findSite tries the name as written, then without Verilog's escapes and the
// apostrophe that keeps a spreadsheet from running it as a formula.
func findSite(netlist *design.Netlist, name, scope string) (design.Site, bool) {
	if scope != "" {
		name = strings.TrimPrefix(name, strings.TrimSuffix(scope, "/")+"/")
	}
	for _, spelling := range []string{name, strings.TrimPrefix(name, "'"), unescape.Replace(name)} {
		if pin, ok := netlist.FindPin(spelling); ok {
			return netlist.PinSite(pin), true
		}
		if net, ok := netlist.FindNet(spelling); ok {
			return design.Site{Pin: design.NoPin, Net: net}, true
		}
	}
	return design.Site{}, false
}

var unescape = strings.NewReplacer(`\`, "", " ", "")

// table is a CSV file positioned after its header.
type table struct {
	*csv.Reader
	file        string
	header      []string
	pin, sp, tr int // columns
}

// IsHeader reports whether a line names the columns that ReadCSV needs.
func IsHeader(line []byte) bool { return separatorOf(line) != 0 }

func separatorOf(line []byte) rune {
	for _, separator := range ",;\t|" {
		fields := strings.Split(strings.ReplaceAll(string(line), `"`, ""), string(separator))
		if t := (table{}); t.findColumns(fields) {
			return separator
		}
	}
	return 0
}

func (t *table) findColumns(fields []string) bool {
	column := func(name string) int {
		return slices.IndexFunc(fields, func(field string) bool { return strings.EqualFold(strings.TrimSpace(field), name) })
	}
	t.header, t.pin, t.sp, t.tr = slices.Clone(fields), column("pin"), column("sp"), column("tr")
	return min(t.pin, t.sp, t.tr) >= 0
}

// openTable finds the header, which titles may precede, and with it the separator.
func openTable(file *input.File) (*table, error) {
	head, err := file.Head()
	if err != nil {
		return nil, err
	}
	t := &table{Reader: csv.NewReader(file), file: file.Name}
	t.FieldsPerRecord, t.LazyQuotes, t.ReuseRecord, t.Comma = -1, true, true, 0
	for line := range bytes.Lines(head) {
		if t.Comma = separatorOf(line); t.Comma != 0 {
			break
		}
	}
	t.TrimLeadingSpace = t.Comma != '\t'
	for t.Comma != 0 {
		fields, err := t.Read()
		if err != nil {
			break
		}
		if t.findColumns(fields) {
			return t, nil
		}
	}
	return nil, input.Pos{File: file.Name, Line: 1}.Errorf("found no header naming the columns pin, sp and tr; start the file with the line pin,sp,tr")
}

// next returns the next row that is not blank, a comment or the header again.
func (t *table) next() (name string, activity design.Activity, err error) {
	var fields []string
	for fields == nil || strings.TrimSpace(strings.Join(fields, "")) == "" || strings.HasPrefix(fields[0], "#") || slices.Equal(fields, t.header) {
		if fields, err = t.Read(); errors.Is(err, io.EOF) {
			return "", activity, err
		} else if err != nil {
			return "", activity, input.Pos{File: t.file}.ReadError(err)
		}
	}
	line, _ := t.FieldPos(0)
	activity.Pos = input.Pos{File: t.file, Line: line}
	if len(fields) <= max(t.pin, t.sp, t.tr) || strings.TrimSpace(strings.Join(fields[min(len(fields), len(t.header)):], "")) != "" {
		return "", activity, activity.Pos.Errorf("the row has %s but the header has %d; is it cut short, or is a comma in a name or number unquoted?",
			input.Count(len(fields), "field"), len(t.header))
	}
	name = strings.TrimSpace(fields[t.pin])
	if activity.SP, activity.HasSP = number(fields[t.sp]); !activity.HasSP || activity.SP > 1 {
		return "", activity, activity.Pos.Errorf("sp of %s is %q; it must be a probability from 0 to 1", name, fields[t.sp])
	}
	if activity.Toggles, activity.HasToggles = number(fields[t.tr]); !activity.HasToggles {
		return "", activity, activity.Pos.Errorf("tr of %s is %q; it must be a number of toggles per cycle, 0 or more", name, fields[t.tr])
	}
	return name, activity, nil
}

// number reads a finite number that is not negative. No value here is large
// enough for a thousands separator, so a comma can only be a decimal one.
func number(text string) (value float64, ok bool) {
	text, percent := strings.CutSuffix(strings.Replace(strings.TrimSpace(text), ",", ".", 1), "%")
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if percent {
		value /= 100
	}
	return value, err == nil && value >= 0 && !math.IsInf(value, 0)
}
