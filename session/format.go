package session

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"diffpower/engine"
)

// A workbench file is JSON, one value to a line: a header, then a record for
// each decision. Every released version must stay readable, with a sample in
// testdata/workbench.
const (
	formatName    = "diffpower-workbench"
	formatVersion = 4
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`

	// Directory is where the file was written, to find inputs that moved with it.
	Directory       string        `json:"directory"`
	Builtin         bool          `json:"builtin,omitempty"` // Files are the demo's
	Files           []string      `json:"files"`
	Activity        string        `json:"activity,omitempty"`
	Scope           string        `json:"scope,omitempty"`
	Top             string        `json:"top,omitempty"`
	BlackBoxes      bool          `json:"black_boxes,omitempty"`
	WireLoad        string        `json:"wire_load,omitempty"`
	Window          storedWindow  `json:"window,omitzero"`
	StartpointsOnly bool          `json:"startpoints_only,omitempty"`
	Replay          engine.Switch `json:"replay,omitempty"`
	readingOptions

	Corners     []storedCorner `json:"corners,omitempty"`
	PowerCorner string         `json:"power_corner,omitempty"`

	Inputs   []fingerprint  `json:"inputs"`
	Settings storedSettings `json:"settings"`
}

type storedWindow struct {
	FromNS float64 `json:"from_ns"`
	ToNS   float64 `json:"to_ns"`
}

// fingerprint identifies the contents of a file that was read.
type fingerprint struct {
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
}

// storedSettings converts to and from engine.Settings, so a new setting does
// not compile until it has a place in the format.
type storedSettings struct {
	Model    engine.Model `json:"model"`
	SP       float64      `json:"sp"`
	TR       float64      `json:"tr"`
	PeriodNS float64      `json:"period_ns"`
	VddV     float64      `json:"vdd_v"`
	Cycles   int          `json:"cycles"`
	Seed     uint64       `json:"seed"`
	BetaMin  float64      `json:"beta_min"`
	BetaMax  float64      `json:"beta_max"`

	Registers  engine.Registers `json:"registers"`
	Glitches   engine.Switch    `json:"glitches"`
	ScaleTrace engine.Switch    `json:"scale_trace"`

	Gradients engine.GradientSource `json:"gradients"`
	Pulses    engine.PulseRule      `json:"pulses"`
}

const (
	opSettings    = "settings"
	opEdit        = "edit"
	opRevert      = "revert"
	opSize        = "size"
	opSizingRules = "sizing-rules"
	opRestructure = "restructure"
	opReject      = "reject"
	opFreedom     = "freedom"
	opVirus       = "virus"
	opReference   = "reference"
	opScreen      = "screen"
	opUndo        = "undo"
	opRedo        = "redo"
)

type record struct {
	Op       string          `json:"op"`
	Settings *storedSettings `json:"settings,omitempty"`
	Pin      pinName         `json:"pin,omitempty"`
	SP       float64         `json:"sp,omitempty"`
	TR       float64         `json:"tr,omitempty"`
	Choices  []storedChoice  `json:"choices,omitempty"`
	Joins    bool            `json:"joins,omitempty"` // the decision before it, for undo
	Free     []string        `json:"free,omitempty"`
	Hold     []string        `json:"hold,omitempty"`
	V0       vector          `json:"v0,omitempty"`
	V1       vector          `json:"v1,omitempty"`
	File     pinName         `json:"file,omitempty"`
	Scope    string          `json:"scope,omitempty"`
	Screen   *Screen         `json:"screen,omitempty"`

	virusFields

	SizingRules *storedSizingRules `json:"sizing_rules,omitempty"`

	Batch     *storedBatch `json:"batch,omitempty"`
	Instances []pinName    `json:"instances,omitempty"`

	choices []engine.Choice
	batch   *engine.Batch // nil if it does not fit the design
	line    int           // in the file it was read from
}

// storedChoice is an engine.Choice by name.
type storedChoice struct {
	Instance pinName `json:"instance"`
	Cell     pinName `json:"cell,omitempty"`
}

// vector is written as a 0 or a 1 for each startpoint.
type vector []bool

func (v vector) MarshalText() ([]byte, error) {
	text := bytes.Repeat([]byte("0"), len(v))
	for i, high := range v {
		if high {
			text[i] = '1'
		}
	}
	return text, nil
}

func (v *vector) UnmarshalText(text []byte) error {
	for _, digit := range text {
		*v = append(*v, digit == '1')
		if digit != '0' && digit != '1' {
			return fmt.Errorf("a vector holds %q", digit)
		}
	}
	return nil
}

// pinName survives JSON even if it is not UTF-8: it is then percent-encoded
// after a space, which no Verilog name starts with.
type pinName string

func (p pinName) MarshalText() ([]byte, error) {
	if utf8.ValidString(string(p)) {
		return []byte(p), nil
	}
	return []byte(" " + url.PathEscape(string(p))), nil
}

func (p *pinName) UnmarshalText(text []byte) (err error) {
	name, encoded := strings.CutPrefix(string(text), " ")
	if encoded {
		name, err = url.PathUnescape(name)
	}
	*p = pinName(name)
	return err
}

// encode returns a record's line. Choices are named only now, as a run that is
// never saved may make a million.
func (s *Session) encode(r record) ([]byte, error) {
	if r.Choices == nil {
		r.Choices = storeChoices(s.design, r.choices)
	}
	if r.Batch == nil && r.batch != nil {
		r.Batch = storeBatch(r.batch)
	}
	return encodeLine(r)
}

func storeChoices(d *engine.Design, choices []engine.Choice) (stored []storedChoice) {
	for _, c := range choices {
		stored = append(stored, storedChoice{pinName(d.AppendInstanceName(nil, c.Instance)), pinName(c.Cell)})
	}
	return stored
}

func encodeLine(value any) ([]byte, error) {
	line, err := json.Marshal(value)
	return append(line, '\n'), err
}

// contents is a decoded workbench file.
type contents struct {
	header
	records  []record
	tornLine int // of a last record that was cut short, or 0
}

func decode(path string, data []byte) (c contents, err error) {
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return c, fmt.Errorf("%s: %w", path, err)
	}
	lines := bytes.Split(bytes.TrimRight(data, "\x00"), []byte("\n"))
	var identity struct {
		Format  string
		Version int
	}
	switch err := json.Unmarshal(lines[0], &identity); {
	case err != nil || identity.Format != formatName || identity.Version < 1:
		return c, fmt.Errorf("%s:1: this is not a workbench file, or its header is damaged", path)
	case identity.Version > formatVersion:
		return c, fmt.Errorf("%s:1: the file has format version %d, and this diffpower reads up to %d; open it with a newer release",
			path, identity.Version, formatVersion)
	}
	if err := json.Unmarshal(lines[0], &c.header); err != nil {
		return c, fmt.Errorf("%s:1: the header is damaged: %w", path, err)
	}
	for i, line := range lines[1:] {
		r := record{line: i + 2}
		switch err := json.Unmarshal(line, &r); {
		case len(bytes.TrimSpace(line)) == 0:
		case err == nil:
			c.records = append(c.records, r)
		case r.line == len(lines): // no newline after it: the write was cut short
			c.tornLine = r.line
		default:
			return c, fmt.Errorf("%s:%d: the record is damaged (%w); correct or delete that line", path, r.line, err)
		}
	}
	c.migrate()
	return c, nil
}

// migrate gives each setting that the file's version lacks the value under which
// that version worked, so that an old file keeps its meaning.
func (c *contents) migrate() {
	all := []*storedSettings{&c.Settings}
	for _, r := range c.records {
		if r.Settings != nil {
			all = append(all, r.Settings)
		}
	}
	for _, settings := range all {
		if c.Version < 2 {
			settings.Registers = engine.AssumeRegisters
		}
		if c.Version < 3 {
			settings.Glitches = engine.SwitchAuto
		}
		if c.Version < 4 {
			settings.ScaleTrace = engine.SwitchOff
			settings.Pulses = engine.InertialPulses
		}
	}
	if c.Version < 3 {
		// Its decisions rest on a trace's averages, and may edit gates that the trace measured.
		c.Replay = engine.SwitchOff
	}
}
