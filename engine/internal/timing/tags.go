package timing

import (
	"encoding/binary"
	"slices"

	"diffpower/engine/internal/design"
)

// tagID indexes Timer.knownTags.
type tagID int32

// dropped is the tag of paths that go no further.
const dropped tagID = -1

// tag tells apart the arrivals at one net that checks may treat differently.
type tag struct {
	tagKey
	// underway holds the exceptions that the paths have met a pin of, by index.
	underway []throughCount
}

type tagKey struct {
	launch clockEdge
	kind   tagKind
	// start is set on the net where the paths start, if a barrier stands there.
	start barrier
	// fromInput marks the paths from an input port, if they could otherwise get CRPR credit.
	fromInput bool

	// These are for the kinds other than data. The pins are the last ones passed
	// that have a latency or an uncertainty of their own, or NoPin.
	transition                 design.Transition
	latencyPin, uncertaintyPin design.PinID
}

type tagKind uint8

const (
	// The kinds of data points. Where set_max_delay -ignore_clock_latency may apply,
	// each path is timed twice: with the launching clock's latency, and without.
	data tagKind = iota
	dataWithLatency
	dataWithoutLatency

	// The kinds of clock points.
	clock
	stoppedClock // by set_clock_sense; it is still timed as data
	masterPath   // a clock that has passed a register on its way to a generated clock
)

func (k tagKind) isData() bool { return k < clock }

// throughCount is how many of an exception's -through lists a path has passed.
type throughCount struct{ exception, passed int32 }

func newTag(launch clockEdge, kind tagKind) tag {
	return tag{tagKey: tagKey{launch: launch, kind: kind, start: noBarrier, latencyPin: design.NoPin, uncertaintyPin: design.NoPin}}
}

type internKey struct {
	tagKey
	underway string
}

func (b *builder) intern(t tag) tagID {
	var underway []byte
	for _, p := range t.underway {
		underway = binary.AppendVarint(binary.AppendVarint(underway, int64(p.exception)), int64(p.passed))
	}
	key := internKey{t.tagKey, string(underway)}
	id, known := b.tagIDs[key]
	if !known {
		id = tagID(len(b.knownTags))
		b.tagIDs[key] = id
		b.knownTags = append(b.knownTags, t)
	}
	return id
}

// barrier is a place that stops the paths from upstream, because others start or
// end there: the source of a clock, or an end of a path delay inside logic. It is
// a sink pin, or wholeNet for a driver or a net.
type barrier design.PinID

const (
	noBarrier barrier = -1
	wholeNet  barrier = -2
)

// barrierSite is a barrier and its net.
type barrierSite struct {
	net design.NetID
	at  barrier
}

func (b *builder) barrierOf(site design.Site) barrierSite {
	if site.Pin != design.NoPin && b.isSink(site.Pin) {
		return barrierSite{site.Net, barrier(site.Pin)}
	}
	return barrierSite{site.Net, wholeNet}
}

func (b *builder) isSink(pin design.PinID) bool {
	if b.netlist.IsPort(pin) {
		return b.netlist.Ports[pin].Direction == design.Output
	}
	return b.netlist.CellPinOf(pin).Direction == design.Input
}

// addBarrier stops data at a site, and clocks too if the site is a clock's source.
func (b *builder) addBarrier(site design.Site, stopsClocks bool) {
	key := b.barrierOf(site)
	b.barriers[key] = b.barriers[key] || stopsClocks
	b.markNet(site.Net)
}

// markNet notes that a tag may change on the pins of a net.
func (b *builder) markNet(net design.NetID) {
	if net != design.NoNet {
		b.marked[b.Delays.VertexOf(net)] = true
	}
}

// passesBarriers reports whether the paths of a tag get from their net to a pin.
// Those that end at the pin are not stopped by a path delay's barrier there.
func (b *builder) passesBarriers(t *tag, pin design.PinID, ending bool) bool {
	net := b.netlist.PinNet[pin]
	own := b.barrierOf(b.netlist.PinSite(pin))
	for _, site := range [...]barrierSite{{net, barrier(pin)}, {net, wholeNet}} {
		if t.start == site.at {
			return !ending || site != own || b.barriers[site]
		}
		stopsClocks, stands := b.barriers[site]
		if stopsClocks || stands && t.kind.isData() && (!ending || site != own) {
			return false
		}
	}
	return t.start == noBarrier
}

// enter returns the tag of a net's paths once they have reached a pin on it.
func (b *builder) enter(id tagID, pin design.PinID, ending bool) tagID {
	if !b.marked[b.Delays.VertexAt(pin)] {
		return id
	}
	t := b.knownTags[id]
	if !b.passesBarriers(&t, pin, ending) {
		return dropped
	}
	t.start = noBarrier
	return b.pass(b.intern(t), pin, false)
}

// pass returns the tag of paths once they have passed a pin, at their start or later.
func (b *builder) pass(id tagID, pin design.PinID, atStart bool) tagID {
	if id == dropped || pin == design.NoPin || !b.marked[b.Delays.VertexAt(pin)] {
		return id
	}
	t := b.knownTags[id]
	if t.kind == clock && !b.applyClockRules(&t, pin) {
		return dropped
	}
	t.underway = b.advance(&t, pin, atStart)
	// A clock must go on even where its use as data is a false path.
	if t.kind.isData() && slices.ContainsFunc(t.underway, b.exceptions.isFalseWhateverFollows) {
		return dropped
	}
	return b.intern(t)
}

// applyClockRules applies what is set on a pin to a clock that passes it. It
// reports whether the clock goes on.
func (b *builder) applyClockRules(t *tag, pin design.PinID) bool {
	if _, stated := b.statedLatencyNS(t.launch.clock(), pin, false); stated {
		t.latencyPin = pin
	}
	for _, mode := range design.Modes {
		if _, stated := b.rules.UncertaintyNS[design.UncertaintyKey{Pin: pin, Mode: mode}]; stated {
			t.uncertaintyPin = pin
		}
	}
	sense, stated := design.Lookup(b.rules.ClockSenses, b.named(t.launch).Clock, pin)
	isInverted := t.transition != t.launch.transition()
	switch {
	case !stated:
		return true
	case sense == design.ClockStops:
		t.kind = stoppedClock
		return true
	default:
		return isInverted == (sense == design.ClockNegative)
	}
}
