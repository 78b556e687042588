package saif

import (
	"bufio"
	"io"
	"math"
	"strconv"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/logic"
)

// cycles is the length of the run that is written. Its counts are whole numbers,
// and with this many they are as fine as a float32.
const cycles = 100_000_000

type writer struct {
	out *bufio.Writer
	*design.Netlist
	at       func(design.Site) (logic.Signal, bool)
	duration float64
	scratch  []byte
}

// Write writes the activity of every net under each of its names, and of every
// cell output, since some tools look only at pins.
func Write(w io.Writer, n *design.Netlist, periodNS float64, at func(design.Site) (logic.Signal, bool)) error {
	saif := &writer{out: bufio.NewWriterSize(w, 1<<16), Netlist: n, at: at, duration: math.Round(1000 * periodNS * cycles)}
	saif.text("(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")\n(DESIGN )\n(PROGRAM_NAME \"diffpower\")\n(DIVIDER / )\n(TIMESCALE 1 ps)\n")
	saif.field("(DURATION ", saif.duration, ")\n")
	saif.scope(0, []byte(n.Top()))
	saif.text(")\n")
	return saif.out.Flush()
}

// text leaves any error for Flush to return.
func (w *writer) text(text string) { _, _ = w.out.WriteString(text) }

func (w *writer) field(before string, value float64, after string) {
	w.scratch = append(strconv.AppendFloat(append(w.scratch[:0], before...), value, 'f', 0, 64), after...)
	_, _ = w.out.Write(w.scratch)
}

func (w *writer) name(before string, name []byte) {
	w.scratch = append(w.scratch[:0], before...)
	for _, c := range name {
		if (c|0x20)-'a' >= 26 && c-'0' > 9 && c != '_' && c < 0x80 {
			w.scratch = append(w.scratch, '\\')
		}
		w.scratch = append(w.scratch, c)
	}
	_, _ = w.out.Write(w.scratch)
}

// signal opens the NET list if this is its first entry.
func (w *writer) signal(name []byte, site design.Site, opened *bool) {
	s, ok := w.at(site)
	if !ok {
		return
	}
	if !*opened {
		w.text(" (NET\n")
	}
	*opened = true
	high := math.Round(s.SP * w.duration)
	w.name("  (", name)
	w.field(" (T0 ", w.duration-high, ")")
	w.field(" (T1 ", high, ") (TX 0)")
	w.field(" (TC ", s.TR*cycles, ") (IG 0))\n")
}

func (w *writer) closeNets(opened bool) {
	if opened {
		w.text(" )\n")
	}
}

func (w *writer) scope(id design.ScopeID, name []byte) {
	scope, opened := &w.Scopes[id], false
	module := scope.Module
	w.name("(INSTANCE ", name)
	w.text("\n")
	for i, signal := range module.Signals {
		for offset := range signal.Width() {
			name := module.SignalNames.Bytes(int32(i))
			if signal.IsBus {
				name = []byte(design.BitName(string(name), signal.Index(offset)))
			}
			w.signal(name, design.Site{Pin: design.NoPin, Net: w.WireNet[scope.FirstWire+design.WireID(signal.FirstBit+offset)]}, &opened)
		}
	}
	w.closeNets(opened)
	for member, offset := range module.Members {
		if name := module.MemberNames.Bytes(int32(member)); offset < 0 {
			w.scope(scope.FirstChild+design.ScopeID(^offset), name)
		} else {
			w.instance(scope.FirstInstance+design.InstanceID(offset), name)
		}
	}
	w.text(")\n")
}

func (w *writer) instance(id design.InstanceID, name []byte) {
	pins, opened := w.CellOf(id).Pins, false
	if len(pins) == 0 {
		return
	}
	w.name("(INSTANCE ", name)
	for i := range pins {
		if pins[i].Direction != design.Input {
			w.signal([]byte(pins[i].Name), w.PinSite(w.Instances[id].FirstPin+design.PinID(i)), &opened)
		}
	}
	w.closeNets(opened)
	w.text(")\n")
}
