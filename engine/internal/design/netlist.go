package design

import (
	"io"
	"iter"
	"slices"
	"sort"
	"sync"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/names"
)

// ScopeID indexes Netlist.Scopes.
type ScopeID int32

// InstanceID indexes Netlist.Instances.
type InstanceID int32

// PinID numbers port bits and then instance pins.
type PinID int32

// WireID numbers each bit of each signal in each scope: the names that nets have.
type WireID int32

// NetID numbers the sets of wires that are joined.
type NetID int32

// NoNet is the net of an unconnected pin.
const NoNet NetID = -1

// Netlist is a design flattened to library cells, with its hierarchy kept for
// names. Its pins are the top module's port bits, in order, and then every
// signal pin of every instance, connected or not.
type Netlist struct {
	Scopes    []Scope // the top first, parents before children
	Cells     []*Cell // the distinct cells in use
	Instances []Instance
	Libraries []*Library // all that were given
	Writer    Writer
	Ports     []Port // Ports[i] is PinID(i)

	PinNet  []NetID
	WireNet []NetID
	NetWire []WireID // the name to show for each net: a port's, else the shallowest
	Ties    []Tie

	added additions

	indexPorts  sync.Once
	portIndex   map[string]PinID
	indexOwners sync.Once
	owners      []InstanceID // by pin
}

// Writer writes a netlist in the form that it was read from. The netlist's cells
// may since have been replaced, and its structure edited.
type Writer interface {
	Write(w io.Writer, n *Netlist) error
}

// WithCells returns a copy of n in which some instances have other cells, whose
// pins must be in the same order.
func (n *Netlist) WithCells(changes iter.Seq2[InstanceID, *Cell]) *Netlist {
	changed := &Netlist{
		Scopes: n.Scopes, Cells: slices.Clone(n.Cells), Instances: slices.Clone(n.Instances), Libraries: n.Libraries, Writer: n.Writer,
		Ports: n.Ports, PinNet: n.PinNet, WireNet: n.WireNet, NetWire: n.NetWire, Ties: n.Ties, added: n.added,
	}
	changed.indexOwners.Do(func() { changed.owners = n.pinOwners() })
	index := map[*Cell]int32{}
	for i, cell := range n.Cells {
		index[cell] = int32(i)
	}
	for id, cell := range changes {
		if _, used := index[cell]; !used {
			index[cell] = int32(len(changed.Cells))
			changed.Cells = append(changed.Cells, cell)
		}
		changed.Instances[id].Cell = index[cell]
	}
	return changed
}

// Within reports whether a scope is outer, or lies below it.
func (n *Netlist) Within(scope, outer ScopeID) bool {
	for scope > outer {
		scope = n.Scopes[scope].Parent
	}
	return scope == outer
}

// IsMarkedDontTouch reports whether an attribute protects an instance, or a
// module or an instance that holds it.
func (n *Netlist) IsMarkedDontTouch(id InstanceID) bool {
	scope := n.Instances[id].Scope
	for member := int32(id - n.Scopes[scope].FirstInstance); ; {
		m := n.Scopes[scope].Module
		if m.DontTouch || slices.ContainsFunc(m.DontTouchMembers, func(marked int32) bool { return m.Members[marked] == member }) {
			return true
		}
		if scope == 0 {
			return false
		}
		parent := n.Scopes[scope].Parent
		scope, member = parent, ^int32(scope-n.Scopes[parent].FirstChild)
	}
}

// Port is one bit of a top-level port.
type Port struct {
	Name      string // "a", or "a[3]" in a bus
	Bus       string // "a" in a bus, otherwise empty
	Direction Direction
}

// Tie records that the netlist joins a net to a constant.
type Tie struct {
	Net  NetID
	High bool
}

// Instance is one use of a library cell. Its pins follow Cell.Pins.
type Instance struct {
	Cell     int32 // into Netlist.Cells
	Scope    ScopeID
	FirstPin PinID
}

// Scope is one use of a module. Its wires, its instances and its child scopes
// are each numbered consecutively, apart from those that edits add.
type Scope struct {
	Name          string // empty for the top
	Parent        ScopeID
	Module        *Module
	FirstWire     WireID
	FirstInstance InstanceID
	FirstChild    ScopeID
}

// Module holds the local names that all scopes of one module share.
type Module struct {
	Name string
	// CopyOf names the module that this one was copied from because some of its
	// instances were resized, or is "". That module's SPEF fits this one too.
	CopyOf string

	SignalNames names.Table
	Signals     []Signal // by id in SignalNames, with FirstBit ascending

	MemberNames names.Table // of cell instances and child scopes alike
	// Members gives, by id in MemberNames, an offset from Scope.FirstInstance,
	// or the bitwise complement of an offset from Scope.FirstChild.
	Members []int32
	// Leaves gives the id in MemberNames of each cell instance.
	Leaves []int32

	// What dont_touch attributes mark: the module, and ids in MemberNames, ascending.
	DontTouch        bool
	DontTouchMembers []int32
}

// SignalAt returns the id of the signal that holds the wire at an offset.
func (m *Module) SignalAt(bit int32) int32 {
	if int(bit) < len(m.Signals) && m.Signals[bit].FirstBit == bit { // no bus comes before it
		return bit
	}
	return int32(sort.Search(len(m.Signals), func(i int) bool { return m.Signals[i].FirstBit > bit }) - 1)
}

// Signal is a declared wire or bus.
type Signal struct {
	FirstBit    int32 // offset from Scope.FirstWire of the leftmost bit
	Left, Right int32
	IsBus       bool
}

// Width returns the number of bits.
func (s Signal) Width() int32 { return max(s.Left-s.Right, s.Right-s.Left) + 1 }

// Offset returns how far from the left the bit with the given index is.
func (s Signal) Offset(index int32) (offset int32, ok bool) {
	if index < min(s.Left, s.Right) || index > max(s.Left, s.Right) {
		return 0, false
	}
	return max(index-s.Left, s.Left-index), true
}

// Index is the inverse of Offset.
func (s Signal) Index(offset int32) int32 {
	if s.Left > s.Right {
		return s.Left - offset
	}
	return s.Left + offset
}

// Top returns the name of the top module.
func (n *Netlist) Top() string { return n.Scopes[0].Module.Name }

// IsPort reports whether pin is a top-level port bit.
func (n *Netlist) IsPort(pin PinID) bool { return int(pin) < len(n.Ports) }

// CellOf returns the cell of an instance.
func (n *Netlist) CellOf(id InstanceID) *Cell { return n.Cells[n.Instances[id].Cell] }

// InstanceOf returns the instance that owns pin, which must not be a port.
func (n *Netlist) InstanceOf(pin PinID) InstanceID { return n.pinOwners()[pin] }

// IndexPins does now the work that the first call of InstanceOf would do.
func (n *Netlist) IndexPins() { n.pinOwners() }

func (n *Netlist) pinOwners() []InstanceID {
	n.indexOwners.Do(func() {
		n.owners = bulk.Make[InstanceID](len(n.PinNet))
		for id, inst := range n.Instances {
			for i := range n.Cells[inst.Cell].Pins {
				n.owners[int(inst.FirstPin)+i] = InstanceID(id)
			}
		}
	})
	return n.owners
}

// CellPinOf returns the library's description of pin, which must not be a port.
func (n *Netlist) CellPinOf(pin PinID) *CellPin {
	id := n.InstanceOf(pin)
	return &n.CellOf(id).Pins[pin-n.Instances[id].FirstPin]
}

// MainLibrary returns the library that most instances come from, or nil if
// none comes from a library.
func (n *Netlist) MainLibrary() *Library {
	uses := make([]int, len(n.Cells))
	for _, inst := range n.Instances {
		uses[inst.Cell]++
	}
	var main *Library
	totals := map[*Library]int{}
	for i, cell := range n.Cells {
		if cell.Library == nil {
			continue
		}
		totals[cell.Library] += uses[i]
		if totals[cell.Library] > totals[main] {
			main = cell.Library
		}
	}
	return main
}
