package sdf

import (
	"fmt"
	"strings"

	"diffpower/engine/internal/design"
)

// setWire gives delays to the wire that ends at a sink. The source may be left out.
func (r *reader) setWire(source, sink string, d delays) {
	if r.Failed() {
		return
	}
	source, sink = r.plainName(source), r.plainName(sink)
	for _, prefix := range r.target.prefixes {
		if problem := r.setWireUnder(prefix, source, sink, d); problem != "" {
			r.tally.miss(&r.tally.Wires, r.Line, func() string { return problem })
		} else {
			r.tally.Wires.Matched++
		}
	}
}

func (r *reader) setWireUnder(prefix, source, sink string, d delays) (problem string) {
	start, net := r.findStart(prefix, source)
	misconnected := func() string { return fmt.Sprintf("%s%s does not drive %[1]s%[3]s", prefix, source, sink) }
	pins := r.sinkPins(prefix, sink)
	if len(pins) == 1 && start != unstated && net != r.PinNet[pins[0]] {
		return misconnected()
	}
	for _, pin := range pins {
		r.storeWire(r.annotation.EditWire(pin), r.pieces.toPin(pin), start, d)
	}
	if len(pins) > 0 {
		return ""
	}
	port, found := r.findWire(prefix, sink)
	switch {
	case !found:
		return "there is no pin " + prefix + sink
	case start != unstated && net != r.WireNet[port]:
		return misconnected()
	case !strings.Contains(r.WireName(port), "/") && (d.rise.ns != 0 || d.fall.ns != 0):
		r.tally.toNet++
	default:
		piece := r.pieces.toPort(port)
		r.storeWire(&piece.EdgeDelays, &piece.entry, start, d)
	}
	return ""
}

// findStart returns where a wire with a given source starts, and on which net.
func (r *reader) findStart(prefix, source string) (wireStart, design.NetID) {
	if source == "" {
		return unstated, design.NoNet
	}
	if driver, found := r.findPin(prefix, source); found {
		return atDriver, r.PinNet[driver]
	}
	if port, found := r.findWire(prefix, source); found {
		return atPort(port), r.WireNet[port]
	}
	return unstated, design.NoNet
}

func (r *reader) storeWire(into *design.EdgeDelays, entry *wireEntry, start wireStart, d delays) {
	r.store(into, &entry.file, d)
	if !d.isIncrement || entry.start == unstated {
		entry.start = start
	}
}

// sinkPins returns the pin of a name, or the pins of an instance's bus.
func (r *reader) sinkPins(prefix, name string) (pins []design.PinID) {
	if pin, ok := r.findPin(prefix, name); ok {
		return []design.PinID{pin}
	}
	name = prefix + strings.TrimPrefix(name, r.outer)
	slash := strings.LastIndexByte(name, '/')
	if id, ok := r.FindInstance(name[:max(slash, 0)]); ok {
		for _, index := range cellPins(r.CellOf(id), name[slash+1:]) {
			pins = append(pins, r.Instances[id].FirstPin+design.PinID(index))
		}
	}
	return pins
}

func (r *reader) findWire(prefix, name string) (design.WireID, bool) {
	return r.FindWire(prefix + strings.TrimPrefix(name, r.outer))
}

// setNet keeps a NETDELAY for the end of the file, when one pass finds all the sinks.
func (r *reader) setNet(name string, d delays) {
	for _, prefix := range r.target.prefixes {
		_, net := r.findStart(prefix, r.plainName(name))
		if net == design.NoNet {
			r.tally.miss(&r.tally.Wires, r.Line, func() string { return "there is no net " + prefix + name })
			continue
		}
		r.tally.Wires.Matched++
		r.netDelays[net] = append(r.netDelays[net], d)
	}
}

// applyNetDelays serves the sinks to which this file gives no wire delay of their own.
// An increment serves all.
func (r *reader) applyNetDelays() {
	if len(r.netDelays) == 0 {
		return
	}
	for i, net := range r.PinNet {
		pin := design.PinID(i)
		if r.netDelays[net] == nil || drives(r.Netlist, pin) {
			continue
		}
		entry := r.pieces.toPin(pin)
		hasOwn := entry.file == r.file
		for _, d := range r.netDelays[net] {
			if d.isIncrement || !hasOwn {
				r.storeWire(r.annotation.EditWire(pin), entry, atDriver, d)
			}
		}
	}
}

func drives(n *design.Netlist, pin design.PinID) bool {
	if n.IsPort(pin) {
		return n.Ports[pin].Direction == design.Input
	}
	return n.CellPinOf(pin).Direction == design.Output
}
