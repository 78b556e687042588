package wire

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// Requests for a wire-load model that are not a model's name.
const (
	RequestDefault = "default" // the library's own choice
	RequestNone    = "none"    // none, even if the SDC sets one
)

// Estimate gives the nets that no SPEF file describes a wire from a wire-load
// model. A request replaces the models that the SDC sets. With neither, it does nothing.
func Estimate(n *design.Netlist, c *design.Constraints, request string) error {
	blocks := c.WireLoad.Blocks
	if request == RequestNone || request == "" && len(blocks) == 0 {
		return nil
	}
	var library design.WireLoadLibrary
	if main := n.MainLibrary(); main != nil {
		library = main.WireLoad
	}
	if request != "" {
		selection, err := requested(n, library, request)
		if err != nil {
			return err
		}
		blocks = map[design.ScopeID]design.WireLoadSelection{0: selection}
	}
	if c.Wires.FF == nil {
		c.Wires = design.NewWires(n)
	} else { // other corners may share them
		c.Wires.FF, c.Wires.Trees = slices.Clone(c.Wires.FF), slices.Clone(c.Wires.Trees)
	}
	e := estimator{
		netlist: n, constraints: c, models: modelsByScope(n, blocks), tree: library.Tree,
		mode: cmp.Or(c.WireLoad.Mode, library.Mode, design.TopMode),
	}
	netPins := bulk.NewIndex(len(n.NetWire), func(add func(int32, design.PinID)) {
		for pin, net := range n.PinNet {
			if net != design.NoNet {
				add(int32(net), design.PinID(pin))
			}
		}
	})
	for net := range design.NetID(len(n.NetWire)) {
		if _, isSet := c.WireFF[net]; !isSet && !c.Wires.Known[net] {
			e.estimate(net, netPins.Of(int32(net)))
		}
	}
	return nil
}

func requested(n *design.Netlist, main design.WireLoadLibrary, request string) (design.WireLoadSelection, error) {
	if request == RequestDefault && main.Default != nil {
		return main.Default, nil
	}
	if selection, ok := n.FindWireLoad(request, ""); ok {
		return selection, nil
	}
	var offered []string
	for _, library := range n.Libraries {
		offered = slices.AppendSeq(offered, maps.Keys(library.WireLoad.Models))
	}
	slices.Sort(offered)
	list := strings.Join(slices.Compact(offered), ", ")
	switch {
	case len(offered) == 0:
		return nil, fmt.Errorf("the wire-load model %q was asked for, but the libraries have none; leave it out, or give a SPEF file", request)
	case request == RequestDefault:
		return nil, fmt.Errorf("the main library names no default wire-load model; ask for one of %s", list)
	}
	return nil, fmt.Errorf("the libraries have no wire-load model %q; ask for one of %s", request, list)
}

// modelsByScope gives each block its own choice or else its parent's, applied to its own area.
func modelsByScope(n *design.Netlist, blocks map[design.ScopeID]design.WireLoadSelection) []*design.WireLoad {
	areas := make([]float64, len(n.Scopes))
	for _, inst := range n.Instances {
		areas[inst.Scope] += n.Cells[inst.Cell].Area
	}
	for id := len(areas) - 1; id > 0; id-- {
		areas[n.Scopes[id].Parent] += areas[id]
	}
	selections := make([]design.WireLoadSelection, len(n.Scopes))
	models := make([]*design.WireLoad, len(n.Scopes))
	for id, scope := range n.Scopes {
		selections[id] = blocks[design.ScopeID(id)]
		if selections[id] == nil && id > 0 {
			selections[id] = selections[scope.Parent]
		}
		if selections[id] != nil {
			models[id] = selections[id].For(areas[id])
		}
	}
	return models
}

type estimator struct {
	netlist     *design.Netlist
	constraints *design.Constraints
	models      []*design.WireLoad // by scope; nil where there is none
	mode        design.WireLoadMode
	tree        design.TreeType
}

func (e *estimator) estimate(net design.NetID, pins []design.PinID) {
	if len(pins) < 2 {
		return
	}
	n, wires := e.netlist, &e.constraints.Wires
	driver := slices.MaxFunc(pins, func(a, b design.PinID) int { return n.DriveRank(a) - n.DriveRank(b) })
	model := e.models[e.scopeOf(pins)]
	if model == nil || n.DriveRank(driver) == 0 {
		return
	}
	fanout := float64(len(pins) - 1)
	for _, pin := range pins {
		if n.IsPort(pin) {
			fanout += e.constraints.WireLoad.PortFanouts[pin]
		}
	}
	length := model.Length(fanout)
	wires.FF[net] = float32(length * model.FFPerLength)
	wires.Trees[net] = e.newTree(driver, pins, float32(length*model.KOhmPerLength), wires.FF[net])
	wires.Estimated++
	if !slices.Contains(wires.Models, model.Name) {
		wires.Models = append(wires.Models, model.Name)
	}
}

// scopeOf returns the block whose model a net takes. A flattened net has no
// segments, so segmented mode is taken as enclosed.
func (e *estimator) scopeOf(pins []design.PinID) design.ScopeID {
	n := e.netlist
	if e.mode == design.TopMode || n.IsPort(pins[0]) { // ports come first
		return 0
	}
	enclosing := n.Instances[n.InstanceOf(pins[0])].Scope
	for _, pin := range pins[1:] {
		for !n.Within(n.Instances[n.InstanceOf(pin)].Scope, enclosing) {
			enclosing = n.Scopes[enclosing].Parent
		}
	}
	return enclosing
}

func (e *estimator) newTree(driver design.PinID, pins []design.PinID, kOhm, ff float32) design.RCTree {
	if kOhm == 0 || e.tree == design.BestCaseTree {
		return nil
	}
	tree := append(make(design.RCTree, 0, len(pins)+1), design.RCNode{Parent: -1, Pin: driver})
	sinks := float32(len(pins) - 1)
	sink := design.RCNode{KOhm: kOhm / sinks, FF: ff / sinks}
	if e.tree == design.WorstCaseTree {
		tree = append(tree, design.RCNode{Pin: design.NoPin, KOhm: kOhm, FF: ff})
		sink = design.RCNode{Parent: 1}
	}
	for _, pin := range pins {
		if pin != driver {
			sink.Pin = pin
			tree = append(tree, sink)
		}
	}
	return tree
}
