package design

import (
	"fmt"
	"maps"
	"slices"
)

// EditOp is what an Edit does.
type EditOp string

// The operations.
const (
	AddNet      EditOp = "net"      // Name, in Scope
	AddInstance EditOp = "instance" // Name, in Scope, of Cell, with its pins open
	Connect     EditOp = "connect"  // Pin of the instance Name to Net, instead of any other
	Remove      EditOp = "remove"   // the instance Name
)

// Edit is one step in changing a netlist's structure. It refers to things by name, so
// it can be stored. What is added has a name within its scope; other names are full.
type Edit struct {
	Op                          EditOp
	Scope, Name, Cell, Pin, Net string
}

// additions holds what edits have added to a netlist. New instances, pins, wires and nets
// are numbered after the old ones, so every ID keeps its meaning.
type additions struct {
	loaded        *Netlist
	instanceNames []string    // local names, from the first added instance on
	wires         []addedWire // from the first added wire on
	instanceIDs   map[string]InstanceID
	wireIDs       map[string]WireID
}

type addedWire struct {
	scope ScopeID
	name  string
}

// Loaded returns the netlist as it was before any edit. Its cells may be resized ones.
func (n *Netlist) Loaded() *Netlist {
	if n.added.loaded == nil {
		return n
	}
	return n.added.loaded
}

// IsAdded reports whether an edit added an instance.
func (n *Netlist) IsAdded(id InstanceID) bool { return int(id) >= len(n.Loaded().Instances) }

// IsRewired reports whether edits have changed the net of a pin, or added the pin.
func (n *Netlist) IsRewired(pin PinID) bool {
	loaded := n.Loaded().PinNet
	return int(pin) >= len(loaded) || loaded[pin] != n.PinNet[pin]
}

// Edited returns a copy of n with edits made in order. A removed instance keeps its ID and
// those of its pins, with a cell that is marked Removed.
func (n *Netlist) Edited(edits []Edit) (*Netlist, error) {
	e := editor{
		Netlist: &Netlist{
			Scopes: n.Scopes, Libraries: n.Libraries, Writer: n.Writer, Ports: n.Ports, Ties: n.Ties,
			Cells: slices.Clone(n.Cells), Instances: slices.Clone(n.Instances),
			PinNet: slices.Clone(n.PinNet), WireNet: slices.Clip(n.WireNet), NetWire: slices.Clip(n.NetWire),
			added: additions{
				loaded: n.Loaded(), instanceNames: slices.Clip(n.added.instanceNames), wires: slices.Clip(n.added.wires),
				instanceIDs: map[string]InstanceID{}, wireIDs: map[string]WireID{},
			},
		},
		library: cellsByName(n.Libraries), removed: map[int32]int32{},
	}
	maps.Copy(e.added.instanceIDs, n.added.instanceIDs)
	maps.Copy(e.added.wireIDs, n.added.wireIDs)
	for _, edit := range edits {
		if err := e.apply(edit); err != nil {
			return nil, err
		}
	}
	return e.Netlist, nil
}

type editor struct {
	*Netlist
	library map[string]*Cell
	removed map[int32]int32 // by index in Cells: that of the cell's removed form
}

func (e *editor) apply(edit Edit) error {
	switch edit.Op {
	case AddNet, AddInstance:
		return e.add(edit)
	case Connect, Remove:
		id, found := e.FindInstance(edit.Name)
		switch {
		case !found:
			return fmt.Errorf("there is no instance %s", edit.Name)
		case edit.Op == Connect:
			return e.connect(id, edit)
		}
		e.remove(id)
		return nil
	}
	return fmt.Errorf("%q is not a known edit", edit.Op)
}

func (e *editor) add(edit Edit) error {
	scope, found := e.FindScope(edit.Scope)
	switch {
	case !found:
		return fmt.Errorf("there is no block %s", edit.Scope)
	case edit.Name == "" || PlainName(edit.Name) != edit.Name:
		return fmt.Errorf("%q cannot name a new net or instance; use letters, digits and _", edit.Name)
	case e.HasName(scope, edit.Name):
		return fmt.Errorf("the name %s is taken", e.FullName(scope, edit.Name))
	case edit.Op == AddNet:
		wire := WireID(len(e.WireNet))
		e.added.wires = append(e.added.wires, addedWire{scope, edit.Name})
		e.added.wireIDs[e.FullName(scope, edit.Name)] = wire
		e.WireNet = append(e.WireNet, NetID(len(e.NetWire)))
		e.NetWire = append(e.NetWire, wire)
		return nil
	}
	cell := e.library[edit.Cell]
	if cell == nil {
		return fmt.Errorf("the libraries have no cell %s", edit.Cell)
	}
	if !slices.Contains(e.Cells, cell) {
		e.Cells = append(e.Cells, cell)
	}
	e.added.instanceNames = append(e.added.instanceNames, edit.Name)
	e.added.instanceIDs[e.FullName(scope, edit.Name)] = InstanceID(len(e.Instances))
	e.Instances = append(e.Instances, Instance{Cell: int32(slices.Index(e.Cells, cell)), Scope: scope, FirstPin: PinID(len(e.PinNet))})
	e.PinNet = append(e.PinNet, slices.Repeat([]NetID{NoNet}, len(cell.Pins))...)
	return nil
}

func (e *editor) connect(id InstanceID, edit Edit) error {
	index := e.CellOf(id).Pin(edit.Pin)
	net, found := e.FindNet(edit.Net)
	pin := e.Instances[id].FirstPin + PinID(index)
	switch {
	case index < 0:
		return fmt.Errorf("%s has no pin %s", edit.Name, edit.Pin)
	case !found:
		return fmt.Errorf("there is no net %s", edit.Net)
	case !e.IsAdded(id) && (e.CellOf(id).Pins[index].Direction != Input || e.PinNet[pin] == NoNet):
		return fmt.Errorf("%s/%s cannot be moved to another net, as it is not a connected input", edit.Name, edit.Pin)
	}
	e.PinNet[pin] = net
	return nil
}

func (e *editor) remove(id InstanceID) {
	inst, cell := &e.Instances[id], e.CellOf(id)
	if _, made := e.removed[inst.Cell]; !made {
		pins := make([]CellPin, len(cell.Pins))
		for i := range pins {
			pins[i].Name = cell.Pins[i].Name
		}
		e.removed[inst.Cell] = int32(len(e.Cells))
		e.Cells = append(e.Cells, &Cell{Name: "(removed)", Pins: pins, Removed: true})
	}
	inst.Cell = e.removed[inst.Cell]
	for i := range cell.Pins {
		e.PinNet[int(inst.FirstPin)+i] = NoNet
	}
}

// HasName reports whether a net, an instance or a block of a scope has a local name.
func (n *Netlist) HasName(scope ScopeID, name string) bool {
	module, full := n.Scopes[scope].Module, n.FullName(scope, name)
	_, isSignal := module.SignalNames.Find(name)
	_, isMember := module.MemberNames.Find(name)
	_, isAddedWire := n.added.wireIDs[full]
	_, isAddedInstance := n.added.instanceIDs[full]
	return isSignal || isMember || isAddedWire || isAddedInstance
}

// PlainName makes text a name that no tool needs escaped, with one _ for each run of other
// characters inside it. "cpuregs[3][0]" becomes "cpuregs_3_0".
func PlainName(text string) string {
	var name []byte
	gap := false
	for _, c := range []byte(text) {
		isDigit := '0' <= c && c <= '9'
		if !isDigit && c != '_' && (c|0x20 < 'a' || c|0x20 > 'z') {
			gap = len(name) > 0
			continue
		}
		if gap || isDigit && len(name) == 0 {
			name = append(name, '_')
		}
		name = append(name, c)
		gap = false
	}
	return string(name)
}

// Area returns the area of all instances, in the library's unit.
func (n *Netlist) Area() (area float64) {
	for _, inst := range n.Instances {
		area += n.Cells[inst.Cell].Area
	}
	return area
}

// OutputOf returns an instance's first connected output, or NoPin.
func (n *Netlist) OutputOf(id InstanceID) PinID {
	for i, net := range n.NetsOf(id) {
		if net != NoNet && n.CellOf(id).Pins[i].Direction != Input {
			return n.Instances[id].FirstPin + PinID(i)
		}
	}
	return NoPin
}

// NetsOf returns the net at each pin of an instance.
func (n *Netlist) NetsOf(id InstanceID) []NetID {
	return n.PinNet[n.Instances[id].FirstPin:][:len(n.CellOf(id).Pins)]
}
