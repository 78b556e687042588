package sdf

import (
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// Where a block is hardened, the top's file has a wire as far as the block's port, and
// the block's file has the rest. The pieces add up. Writers leave out a piece without
// delay, so the way from a sink back to its driver is not always spelled out.

// wireStart is where an entry says that its wire starts.
type wireStart int32

const (
	unstated wireStart = iota
	atDriver
	atFirstPort // and beyond it, those of atPort
)

func atPort(port design.WireID) wireStart { return atFirstPort + wireStart(port) }

// wireEntry is what the last entry for a wire said, besides its delays.
type wireEntry struct {
	start wireStart
	file  uint16
}

// piece is a wire that ends at the port of a module.
type piece struct {
	design.EdgeDelays
	entry wireEntry
	port  design.WireID
}

// pieces collects the wires of all files, to join them at the end.
type pieces struct {
	netlist *design.Netlist
	byPin   []wireEntry
	byPort  map[design.WireID]*piece
}

func (p *pieces) toPin(sink design.PinID) *wireEntry {
	if p.byPin == nil {
		p.byPin = bulk.Make[wireEntry](len(p.netlist.PinNet))
	}
	return &p.byPin[sink]
}

func (p *pieces) toPort(port design.WireID) *piece {
	if p.byPort[port] == nil {
		p.byPort[port] = &piece{EdgeDelays: design.NoDelays, port: port}
	}
	return p.byPort[port]
}

// splitNet is a net that has pieces.
type splitNet struct {
	driver  string
	sinks   []design.PinID
	pieces  int
	byScope map[string]*piece // the one that leads into or out of each, by scopeOf
}

// scopeOf returns a name up to and with its last slash.
func scopeOf(name string) string { return name[:strings.LastIndexByte(name, '/')+1] }

// join adds to each sink's wire the pieces that lie before it.
func (p *pieces) join(annotation *design.Annotation) {
	for _, net := range p.splitNets() {
		for _, sink := range net.sinks {
			before := p.previous(net, p.toPin(sink).start, p.netlist.PinName(sink), "")
			for steps := 0; before != nil && steps < net.pieces; steps++ { // entries could form a loop
				add(annotation.EditWire(sink), before.EdgeDelays)
				name := p.netlist.WireName(before.port)
				before = p.previous(net, before.entry.start, name, scopeOf(name))
			}
		}
	}
}

func (p *pieces) splitNets() map[design.NetID]*splitNet {
	n := p.netlist
	nets := map[design.NetID]*splitNet{}
	for _, port := range slices.Sorted(maps.Keys(p.byPort)) {
		if nets[n.WireNet[port]] == nil {
			nets[n.WireNet[port]] = &splitNet{byScope: map[string]*piece{}}
		}
		net, piece, scope := nets[n.WireNet[port]], p.byPort[port], scopeOf(n.WireName(port))
		net.pieces++
		start := piece.entry.start
		if feedsThrough := start >= atFirstPort && scopeOf(n.WireName(design.WireID(start-atFirstPort))) == scope; !feedsThrough {
			net.byScope[scope] = piece
		}
	}
	for i := 0; len(nets) > 0 && i < len(n.PinNet); i++ {
		switch pin, net := design.PinID(i), nets[n.PinNet[i]]; {
		case net == nil:
		case drives(n, pin):
			net.driver = n.PinName(pin)
		default:
			net.sinks = append(net.sinks, pin)
		}
	}
	return nets
}

// previous returns the piece before a wire that ends at a name, or nil. If the wire does
// not start at a piece, that is the piece at the nearest boundary between it and the
// driver, other than that of the scope passed.
func (p *pieces) previous(net *splitNet, start wireStart, name, passed string) *piece {
	switch {
	case start == atDriver:
		return nil
	case start != unstated:
		port := design.WireID(start - atFirstPort)
		if before := p.byPort[port]; before != nil {
			return before
		}
		name = p.netlist.WireName(port)
		passed = scopeOf(name)
	}
	// The net enters the scopes that hold name alone, the innermost last.
	for scope := scopeOf(name); !strings.HasPrefix(net.driver, scope); scope = scopeOf(scope[:len(scope)-1]) {
		if before := net.byScope[scope]; before != nil && scope != passed {
			return before
		}
	}
	// Before that it leaves those that hold the driver alone, the outermost last.
	var outermost *piece
	for scope := scopeOf(net.driver); !strings.HasPrefix(name, scope); scope = scopeOf(scope[:len(scope)-1]) {
		if before := net.byScope[scope]; before != nil {
			outermost = before
		}
	}
	return outermost
}

func add(sum *design.EdgeDelays, more design.EdgeDelays) {
	if more.RiseNS != design.NoDelay {
		sum.RiseNS = max(sum.RiseNS, 0) + more.RiseNS
	}
	if more.FallNS != design.NoDelay {
		sum.FallNS = max(sum.FallNS, 0) + more.FallNS
	}
	for edge, addedNS := range more.AddedNS {
		sum.AddedNS[edge] += addedNS
	}
}
