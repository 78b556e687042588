package saif

import (
	"bufio"
	"io"
	"math"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
)

// cycles is the length of the run that is written. Its counts are whole numbers,
// and with this many they are as fine as a float32.
const cycles = 100_000_000

// Net is the activity of one net. Its TR includes its glitches.
type Net struct{ SP, TR, GlitchTR float64 }

// Run is what a file is to say.
type Run struct {
	Netlist  *design.Netlist
	PeriodNS float64
	At       func(design.Site) (Net, bool)
	// ForOpenSTA gives up standard SAIF where OpenSTA would misread it.
	ForOpenSTA bool
}

type writer struct {
	Run
	out      *bufio.Writer
	duration float64
	scratch  []byte
	// What edits have added to each scope.
	addedNets      map[design.ScopeID][]design.NetID
	addedInstances map[design.ScopeID][]design.InstanceID
}

// Write writes the activity of every net under each of its names, and of every
// cell output, since some tools look only at pins.
func Write(w io.Writer, run Run) error {
	saif := &writer{Run: run, out: bufio.NewWriterSize(w, 1<<16), duration: math.Round(1000 * run.PeriodNS * cycles)}
	saif.findAdditions()
	saif.text("(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")\n(DESIGN )\n(PROGRAM_NAME \"diffpower\")\n(DIVIDER / )\n(TIMESCALE 1 ps)\n")
	saif.field("(DURATION ", saif.duration, ")\n")
	saif.scope(0, []byte(run.Netlist.Top()))
	saif.text(")\n")
	return saif.out.Flush()
}

func (w *writer) findAdditions() {
	n := w.Netlist
	w.addedNets, w.addedInstances = map[design.ScopeID][]design.NetID{}, map[design.ScopeID][]design.InstanceID{}
	for net := design.NetID(len(n.Loaded().NetWire)); int(net) < len(n.NetWire); net++ {
		scope := n.ScopeOf(n.NetWire[net])
		w.addedNets[scope] = append(w.addedNets[scope], net)
	}
	for id := design.InstanceID(len(n.Loaded().Instances)); int(id) < len(n.Instances); id++ {
		scope := n.Instances[id].Scope
		w.addedInstances[scope] = append(w.addedInstances[scope], id)
	}
}

// text leaves any error for Flush to return.
func (w *writer) text(text string) { _, _ = w.out.WriteString(text) }

func (w *writer) field(before string, value float64, after string) {
	w.scratch = append(strconv.AppendFloat(append(w.scratch[:0], before...), value, 'f', 0, 64), after...)
	_, _ = w.out.Write(w.scratch)
}

// name writes a name after some text, in the form that spell appends.
func (w *writer) name(before string, name []byte, spell func(dst, name []byte) []byte) {
	w.scratch = spell(append(w.scratch[:0], before...), name)
	_, _ = w.out.Write(w.scratch)
}

func (w *writer) openInstance(name []byte) {
	spell := appendEscaped
	if w.ForOpenSTA {
		spell = appendOpenSTAInstance
	}
	w.name("(INSTANCE ", name, spell)
}

// signal opens the NET list if this is its first entry.
func (w *writer) signal(name []byte, site design.Site, opened *bool) {
	s, ok := w.At(site)
	if !ok || w.ForOpenSTA && !isOpenSTAWord(name) {
		return
	}
	if !*opened {
		w.text(" (NET\n")
	}
	*opened = true
	high := math.Round(s.SP * w.duration)
	spell := appendEscaped
	if w.ForOpenSTA {
		spell = appendOpenSTANet
	}
	w.name("  (", name, spell)
	w.field(" (T0 ", w.duration-high, ")")
	w.field(" (T1 ", high, ") (TX 0)")
	w.field(" (TC ", s.TR*cycles, ")")
	if s.GlitchTR > 0 && !w.ForOpenSTA {
		// Glitches are counted in whole swings, which SAIF calls transport glitches.
		w.field(" (TG ", s.GlitchTR*cycles, ")")
	}
	w.text(" (IG 0))\n")
}

func (w *writer) closeNets(opened bool) {
	if opened {
		w.text(" )\n")
	}
}

func (w *writer) scope(id design.ScopeID, name []byte) {
	scope := &w.Netlist.Scopes[id]
	opened := false
	module := scope.Module
	w.openInstance(name)
	w.text("\n")
	for i, signal := range module.Signals {
		for offset := range signal.Width() {
			name := module.SignalNames.Bytes(int32(i))
			if signal.IsBus {
				name = []byte(design.BitName(string(name), signal.Index(offset)))
			}
			w.signal(name, design.Site{Pin: design.NoPin, Net: w.Netlist.WireNet[scope.FirstWire+design.WireID(signal.FirstBit+offset)]}, &opened)
		}
	}
	localName := func(full string) []byte { return []byte(strings.TrimPrefix(full, w.Netlist.FullName(id, ""))) }
	for _, net := range w.addedNets[id] {
		w.signal(localName(w.Netlist.NetName(net)), design.Site{Pin: design.NoPin, Net: net}, &opened)
	}
	w.closeNets(opened)
	for _, added := range w.addedInstances[id] {
		w.instance(added, localName(w.Netlist.InstanceName(added)))
	}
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
	pins := w.Netlist.CellOf(id).Pins
	opened := false
	if len(pins) == 0 || w.Netlist.CellOf(id).Removed {
		return
	}
	w.openInstance(name)
	for i := range pins {
		if pins[i].Direction != design.Input {
			w.signal([]byte(pins[i].Name), w.Netlist.PinSite(w.Netlist.Instances[id].FirstPin+design.PinID(i)), &opened)
		}
	}
	w.closeNets(opened)
	w.text(")\n")
}
