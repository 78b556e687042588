package delay

import (
	"sync"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// incremental is the state that following cell swaps needs.
type incremental struct {
	readers bulk.Index[Vertex]       // by vertex
	netPins bulk.Index[design.PinID] // by net

	reloaded bulk.Worklist    // vertices on the pins of swapped cells
	pending  [2]bulk.Worklist // by mode: vertices whose edges must be looked up again

	// Changes is what the last Update did.
	Changes Changes
}

// Changes lists what an update altered.
type Changes struct {
	// Slews lists the nets whose late slews changed.
	Slews []SlewChange
	// Retimed lists, by mode, the vertices whose edges, slews or wire delays may differ.
	Retimed [2][]Vertex

	isLarge bool
}

// SlewChange is a net whose slews at the driver were BeforeNS.
type SlewChange struct {
	Net      design.NetID
	BeforeNS Pair
}

// PrepareUpdates must be called before SetCell, Readers and PinsOn. It may run
// alongside Calculate.
func (c *Calculator) PrepareUpdates() {
	c.readers = bulk.NewIndex(c.Vertices(), func(add func(int32, Vertex)) {
		for v := range Vertex(c.Vertices()) {
			first, end := c.EdgesInto(v)
			for _, e := range c.Edges[first:end] {
				if e.From != NoVertex {
					add(e.From, v)
				}
			}
		}
	})
	c.netPins = bulk.NewIndex(len(c.vertexOf), func(add func(int32, design.PinID)) {
		for pin, net := range c.Netlist.PinNet {
			if net != design.NoNet {
				add(int32(net), design.PinID(pin))
			}
		}
	})
	c.reloaded = bulk.NewWorklist(c.Vertices())
	for _, mode := range design.Modes {
		c.pending[mode] = bulk.NewWorklist(c.Vertices())
	}
}

// Readers returns the vertices that have an edge from v.
func (c *Calculator) Readers(v Vertex) []Vertex { return c.readers.Of(v) }

// PinsOn returns the pins of a net.
func (c *Calculator) PinsOn(net design.NetID) []design.PinID { return c.netPins.Of(int32(net)) }

// SetCell gives an instance a cell with the same pins, in the same order, and the
// same Connections. Loads, slews and delays follow at the next Update.
func (c *Calculator) SetCell(id design.InstanceID, cell *design.Cell) {
	old := c.models[id]
	c.models[id] = c.library.get(cell, old.constants)
	first := c.Netlist.Instances[id].FirstPin
	for i, net := range c.Netlist.PinNet[first:][:len(cell.Pins)] {
		if net == design.NoNet {
			continue
		}
		for _, mode := range design.Modes {
			beforeFF, afterFF := cellPinLoadFF(&old.Cell.Pins[i], mode), cellPinLoadFF(&cell.Pins[i], mode)
			for _, t := range design.Transitions {
				c.modes[mode].pinsFF[net][t] += float64(afterFF[t]) - float64(beforeFF[t])
			}
		}
		// An input's net has a new load, and an output's has new arcs.
		c.reloaded.Add(c.vertexOf[net])
	}
}

// Update recalculates what the cells set since the last one affect. The outcome
// is the same to the last bit as calculating afresh.
func (c *Calculator) Update() {
	reloaded := 0
	for v := range c.reloaded.Drain {
		reloaded++
		for _, mode := range design.Modes {
			c.refreshLoad(v, mode)
			c.pending[mode].Add(v)
			if c.HasWireDelays() { // the sinks' slews may change even if the driver's do not
				c.queueReaders(v, mode)
			}
		}
	}
	c.Changes.Slews = c.Changes.Slews[:0]
	c.Changes.isLarge = reloaded >= largeUpdate
	c.Changes.EachMode(c.update)
}

// largeUpdate is how many nets must have new cells for a second thread to pay.
const largeUpdate = 1000

// EachMode calls do for both modes, side by side if the update is large.
func (c *Changes) EachMode(do func(design.Mode)) {
	if !c.isLarge {
		do(design.Early)
		do(design.Late)
		return
	}
	var early sync.WaitGroup
	early.Go(func() { do(design.Early) })
	do(design.Late)
	early.Wait()
}

func (c *Calculator) update(mode design.Mode) {
	retimed := c.Changes.Retimed[mode][:0]
	nets := c.modes[mode].nets
	for v := range c.pending[mode].Drain {
		retimed = append(retimed, v)
		beforeNS := nets[v].slewNS
		c.evaluate(v, mode)
		if nets[v].slewNS == beforeNS {
			continue
		}
		c.queueReaders(v, mode)
		if mode == design.Late {
			c.Changes.Slews = append(c.Changes.Slews, SlewChange{c.netOf[v], beforeNS})
		}
	}
	c.Changes.Retimed[mode] = retimed
}

func (c *Calculator) queueReaders(v Vertex, mode design.Mode) {
	for _, reader := range c.Readers(v) {
		c.pending[mode].Add(reader)
	}
}
