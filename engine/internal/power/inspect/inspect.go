// Package inspect describes the surroundings of one net, and how the model computes it.
package inspect

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// Link is one step through the netlist from an inspected net.
type Link struct {
	// Via is the sink pin on the way. To is the driver beyond it: of Via's net
	// going upstream, and of the output that Via feeds going downstream. To is
	// NoPin for a constant or an undriven net, and where logic ends.
	Via, To design.PinID
	// ShareW is, going downstream, the part of the gradient that comes this way.
	ShareW logic.Signal
	// CausedW is likewise the part of the caused power, if that was asked for.
	CausedW float64

	reader graph.NodeID // that computes the output beyond Via
}

// Inspection describes the surroundings of a net.
type Inspection struct {
	Driver     design.PinID // NoPin for a constant or an undriven net
	Function   string       // as the library gives it; empty if there is none
	StateNames []string     // what the library calls the bits that the cell stores, such as IQ
	Fanin      []Link       // the input pins of the driver's cell
	Fanout     []Link       // the largest share first
	// The net's gradient is OwnW, from its own load, plus the shares of Fanout,
	// plus ComplementW, from a register's other output.
	OwnW, ComplementW logic.Signal
}

// Caused returns the power that a node causes through one of its readers.
type Caused func(node, reader graph.NodeID) (watts float64)

// Net describes the net that a pin is on. caused may be nil.
func Net(a *power.Analysis, id design.PinID, caused Caused) Inspection {
	n := a.Netlist
	node := a.PinNode[id]
	in := Inspection{Driver: a.Driver[node], OwnW: watts(a, a.OwnGradient(node))}
	if driver := a.Driver[node]; driver != design.NoPin && !n.IsPort(driver) {
		if function := n.CellPinOf(driver).Function; function != nil {
			in.Function = function.String()
		}
		for _, state := range n.CellOf(n.InstanceOf(driver)).States {
			in.StateNames = append(in.StateNames, state.Name)
		}
		in.Fanin = faninLinks(a, driver)
	}
	in.Fanout = fanoutLinks(a, node, caused)
	if a.Kind[node] == graph.RegisterOutput {
		whole := watts(a, a.Gradient(node))
		here := watts(a, a.Adjoint(node))
		in.ComplementW = logic.Signal{SP: whole.SP - here.SP, TR: whole.TR - here.TR}
	}
	return in
}

func watts(a *power.Analysis, fj logic.Signal) logic.Signal {
	return logic.Signal{SP: a.Watts(fj.SP), TR: a.Watts(fj.TR)}
}

// faninLinks returns a link through each input pin of a cell output's instance.
func faninLinks(a *power.Analysis, output design.PinID) (links []Link) {
	n := a.Netlist
	id := n.InstanceOf(output)
	for i, cellPin := range n.CellOf(id).Pins {
		pin := n.Instances[id].FirstPin + design.PinID(i)
		if cellPin.Direction != design.Output && !a.IsDriver(pin) {
			links = append(links, Link{Via: pin, To: a.Driver[a.PinNode[pin]]})
		}
	}
	return links
}

// fanoutLinks returns the links through a node's sinks, the largest share first.
func fanoutLinks(a *power.Analysis, node graph.NodeID, caused Caused) (links []Link) {
	for pin, on := range a.PinNode {
		if on == node && !a.IsDriver(design.PinID(pin)) {
			links = append(links, linksThrough(a, design.PinID(pin))...)
		}
	}
	counted := map[graph.NodeID]bool{} // a cell may read the net at several pins
	for i, link := range links {
		if caused != nil && link.To != design.NoPin && !counted[link.reader] {
			counted[link.reader] = true
			links[i].CausedW = caused(node, link.reader)
		}
	}
	size := func(l Link) float64 { return cmp.Or(math.Abs(l.ShareW.TR), math.Abs(l.ShareW.SP)) }
	slices.SortStableFunc(links, func(x, y Link) int { return cmp.Or(cmp.Compare(y.CausedW, x.CausedW), cmp.Compare(size(y), size(x))) })
	return links
}

// linksThrough returns a link to each output whose function reads a sink pin,
// or one link that ends there.
func linksThrough(a *power.Analysis, sink design.PinID) (links []Link) {
	n := a.Netlist
	end := []Link{{Via: sink, To: design.NoPin}}
	if n.IsPort(sink) {
		return end
	}
	id := n.InstanceOf(sink)
	name := n.CellPinOf(sink).Name
	for i, cellPin := range n.CellOf(id).Pins {
		output := n.Instances[id].FirstPin + design.PinID(i)
		if cellPin.Function == nil || !slices.Contains(a.InputNames(output), name) {
			continue
		}
		link := Link{Via: sink, To: a.Driver[a.PinNode[output]], reader: a.NodeOf(output)}
		if node := link.reader; a.Analytic.Function[node] != backend.Source {
			if position := slices.Index(a.InputNames(output), name); a.Inputs(node)[position] == a.PinNode[sink] {
				link.ShareW = watts(a, a.Shares(node)[position])
			}
		}
		links = append(links, link)
	}
	if links == nil {
		return end
	}
	return links
}
