package sim

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
)

// This file has what cells' outputs do in time, and the graph leaves out.

// OutputFunction returns the function of a cell's pin. Unlike the library's, that of a QN
// allows for a register in which Q and QN may be equal while it is both cleared and preset.
func OutputFunction(cell *design.Cell, pin *design.CellPin) *logic.Expr {
	if pin.Function == nil {
		return nil
	}
	name, inverted, _ := pin.Function.Literal()
	for _, state := range cell.States {
		if inverted && state.Name == name && state.InvertedWhileBoth != nil {
			return logic.Mux(logic.And(state.Clear, state.Preset), state.InvertedWhileBoth, pin.Function)
		}
	}
	return pin.Function
}

// restoreEqualOutputs gives each QN its OutputFunction, unless it feeds its own clear or preset.
func (n *Network) restoreEqualOutputs() {
	g, outputs := n.Graph, map[*design.CellPin]CellFunction{}
	var changed []NodeID
	for _, bit := range n.Owners {
		if bit.Instance == NoInstance || g.Netlist.CellOf(bit.Instance).States[bit.Index].InvertedWhileBoth == nil {
			continue
		}
		cell := g.Netlist.CellOf(bit.Instance)
		for i := range cell.Pins {
			pin := &cell.Pins[i]
			node := g.PinNode[g.Netlist.Instances[bit.Instance].FirstPin+design.PinID(i)]
			function := OutputFunction(cell, pin)
			if function == pin.Function || g.Kind[node] != graph.RegisterOutput || g.Inputs(node)[0] != bit.Node {
				continue
			}
			f, seen := outputs[pin]
			if !seen {
				f, _ = CompileInCell(cell, function)
				outputs[pin] = f
			}
			if f.Program != nil {
				n.replace(node, networkGate{n.TruthOf(f.Program), n.Operands(f, bit.Instance, n.StatesOf(bit.Instance))})
				changed = append(changed, node)
			}
		}
	}
	if changed == nil {
		return
	}
	sorter := NewSorter(n.Len(), n.Inputs, func(node NodeID) bool {
		isChanged := n.Is(node, graph.RegisterOutput) && n.own[node] > 0
		if isChanged {
			n.own[node] = 0
		}
		return isChanged
	})
	for _, node := range changed {
		sorter.Add(node)
	}
}

// keptName stands for a keeper's level in a function. It cannot be a pin's name.
const keptName = "(kept)"

// addKeepers makes each three-state net keep its last level while no driver is on, as its
// capacitance does. The keeper is a latch that is always open to the net.
func (n *Network) addKeepers() {
	g := n.Graph
	if len(g.LastDrivers) == 0 {
		return
	}
	type compiled struct {
		program *logic.Program
		names   []string
	}
	known := map[*design.CellPin]compiled{}
	for node := range NodeID(g.Len()) {
		driver := g.Driver[node]
		if !g.LastDrivers[driver] || n.Truth(node) == nil {
			continue
		}
		pin := g.Netlist.CellPinOf(driver)
		f, seen := known[pin]
		if !seen {
			f.program, f.names, _ = logic.Compile(logic.Mux(pin.Off, logic.Var(keptName), pin.Function))
			known[pin] = f
		}
		// The graph's inputs serve, since it may have cut a loop at one of them.
		names := append(slices.Clone(g.InputNames(driver)), keptName)
		if f.program == nil || slices.ContainsFunc(f.names, func(name string) bool { return !slices.Contains(names, name) }) {
			continue
		}
		keeper := n.addHidden(networkGate{})
		nodes := append(slices.Clone(n.Inputs(node)), keeper)
		gate := networkGate{truth: n.TruthOf(f.program)}
		for _, name := range f.names {
			gate.inputs = append(gate.inputs, nodes[slices.Index(names, name)])
		}
		n.replace(node, gate)
		n.addOpenLatch(keeper, g.PinNode[driver])
	}
}

// IsKeeper reports whether a register stands for the charge on a three-state net.
func (n *Network) IsKeeper(register int) bool {
	return n.Owners[register].Instance == NoInstance && n.IsHidden(n.Owners[register].Node)
}
