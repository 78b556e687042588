package activity

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/memory"
)

// MaxWidth bounds the bits of one variable of a dump.
const MaxWidth = 1 << 20

// Once a dump has plentyOfSignals, it keeps a record for each bit only where the design may use it.
const plentyOfSignals = 1 << 18

// bytesPerName is the memory that a signal or a scope takes up to the end of a replay, with
// room for garbage.
const bytesPerName = 400

// Variable is a declaration in a dump.
type Variable struct {
	Type  string // as VCD has it, in lower case
	Name  string // with its range, if it has one
	Line  int32
	Width int
}

var (
	// notBits are the types of variable that no net corresponds to.
	notBits = []string{"real", "realtime", "shortreal", "real_parameter", "parameter", "event", "string"}
	// numberTypes become registers now and then, but are mostly the indices of loops.
	numberTypes = []string{"integer", "time", "int", "shortint", "longint", "byte"}
)

// Header makes a Dump from a file's declarations.
type Header struct {
	*Dump
	ctx   context.Context
	scope int32
	depth int
	// asked is the design's scope, if the user has given it, and askedDepth its depth while
	// the declarations are within it.
	asked      string
	askedDepth int
	plenty     int // of signals
}

// NewHeader starts a dump. scope is the design's, or empty if it is yet to be found.
func NewHeader(ctx context.Context, file, scope string) *Header {
	return &Header{Dump: &Dump{Trace: New(file), roomBytes: memory.Available()}, ctx: ctx, asked: plainPath(scope), plenty: plentyOfSignals}
}

// Push enters a scope.
func (h *Header) Push(name string) error {
	if h.depth == MaxDepth {
		return fmt.Errorf("scopes nest deeper than the limit of %d", MaxDepth)
	}
	h.scope = h.Enter(h.scope, WithoutEscape(name))
	h.depth++
	if h.askedDepth == 0 && h.asked != "" && h.fitOfScope(h.scope, h.asked) != unmatched {
		h.askedDepth = h.depth
	}
	return cmp.Or(h.checkRoom(0), h.ctx.Err())
}

// Pop leaves the innermost scope, if there is one.
func (h *Header) Pop() {
	if h.depth == h.askedDepth {
		h.askedDepth = 0
	}
	h.scope = h.Scopes[h.scope].Parent
	h.depth = max(h.depth-1, 0)
}

// Run is the bits of a variable, the rightmost first. One that is not measured has no
// width. A parser gets its first bit from Feed.FirstWanted, unless it has only one.
type Run struct {
	// First is a bit or, while the run has none yet, the complement of an index in Dump.lateBits.
	First, Width int32
}

// Declare adds the signals of a variable. run is that of an earlier variable of which this
// is an alias, or zero. It returns the run after this declaration.
func (h *Header) Declare(v Variable, run Run) (Run, error) {
	ignore := func(reason string) {
		h.Ignored.Add(func() string { return withLine(v.Name+", "+reason, int(v.Line)) })
	}
	hasPlenty := len(h.Signals)+v.Width > h.plenty
	switch {
	case v.Width == 0 || slices.Contains(notBits, v.Type):
	case v.Width > MaxWidth:
		ignore("too wide to measure")
	case run.Width != 0 && int(run.Width) != v.Width:
		ignore("an alias of a variable of another width")
	case hasPlenty && h.asked != "" && h.askedDepth == 0:
	case v.Width > 1 && (hasPlenty || run.First < 0):
		run = h.postpone(v, run)
	default:
		if run.Width == 0 {
			run = h.newRun(v.Width)
		}
		h.addBits(v, h.scope, run.First, v.Width)
	}
	return run, cmp.Or(h.checkRoom(0), h.ctx.Err())
}

func (d *Dump) newRun(width int) Run {
	d.Bits += width
	return Run{int32(d.Bits - width), int32(width)}
}

// addBits names so many bits of a variable, from the rightmost.
func (d *Dump) addBits(v Variable, scope, first int32, count int) {
	name, bus := cutRange(WithoutEscape(v.Name))
	width := int32(v.Width)
	s := Signal{Name: name, Scope: scope, Line: v.Line, Optional: slices.Contains(numberTypes, v.Type)}
	for position := range int32(count) {
		s.Position = position
		s.Bit = first + position
		if bus.IsBus && bus.Width() == width {
			s.Name = design.BitName(name, bus.Index(width-1-position))
		} else {
			s.Positional = width > 1
		}
		d.Add(s)
	}
}

// TooLargeError says that a dump needs more memory than there is.
type TooLargeError struct {
	What      string
	RoomBytes int64
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("%s would not fit in the %s of memory that is left; give --scope, dump fewer signals, or raise the limit on memory",
		e.What, memory.Gigabytes(e.RoomBytes))
}

// checkRoom fails if the dump's names, with so many more, would not fit in memory.
func (d *Dump) checkRoom(more int) error {
	const mostNames = 1 << 28 // so that a bit and its level fit in a packedChange
	if limit := min(d.roomBytes/bytesPerName, mostNames); int64(len(d.Signals)+len(d.Scopes)+more) > limit {
		return &TooLargeError{fmt.Sprintf("more than %d names of bits and scopes", limit), d.roomBytes}
	}
	return nil
}

// cutRange parts a name from its range. [0:0] is no range, so that it fits a scalar.
func cutRange(name string) (string, design.Signal) {
	open := strings.LastIndexAny(name, "[(<")
	leftText, rightText, isRange := strings.Cut(strings.TrimRight(name[open+1:], "])>"), ":")
	if !isRange || open <= 0 {
		return name, design.Signal{}
	}
	left, leftErr := strconv.ParseInt(leftText, 10, 30)
	right, rightErr := strconv.ParseInt(rightText, 10, 30)
	if leftErr != nil || rightErr != nil {
		return name, design.Signal{}
	}
	return name[:open], design.Signal{Left: int32(left), Right: int32(right), IsBus: left != 0 || right != 0}
}

// WithoutEscape drops the backslash that starts an escaped name.
func WithoutEscape(name string) string { return strings.TrimPrefix(name, `\`) }
