package blocks

import (
	"context"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/power/cell"
)

// Power is what some cells and the nets that they drive take. GlitchW is the
// part of SwitchingW that glitches cause.
type Power struct{ SwitchingW, InternalW, LeakageW, GlitchW float64 }

// TotalW returns switching, internal and leakage power together.
func (p Power) TotalW() float64 { return p.SwitchingW + p.InternalW + p.LeakageW }

// Plus returns the sum of two powers.
func (p Power) Plus(other Power) Power {
	p.add(other)
	return p
}

func (p *Power) add(other Power) {
	p.SwitchingW += other.SwitchingW
	p.InternalW += other.InternalW
	p.LeakageW += other.LeakageW
	p.GlitchW += other.GlitchW
}

// Consumer is an instance, or a port that drives a net.
type Consumer struct {
	Power
	Group power.Group // a port that drives a clock is in the clock's
}

// Breakdown is an analysis's power by instance, port and block.
type Breakdown struct {
	Instances []Consumer
	Ports     []Consumer // parallel to PortPins
	PortPins  []design.PinID
	// Own holds, by block and group, the power that is in no block further in.
	Own [][power.GroupCount]Power
}

// BreakDown charges all of an analysis's power to instances and ports, and sums it by block.
func (t *Tree) BreakDown(ctx context.Context, a *power.Analysis, cells *cell.Model) (*Breakdown, error) {
	n := a.Netlist
	b := &Breakdown{Instances: make([]Consumer, len(n.Instances)), Own: make([][power.GroupCount]Power, len(t.Blocks))}
	parallel.Ranges(a.Threads, len(n.Instances), func(from, to int) {
		if ctx.Err() != nil {
			return
		}
		for id := from; id < to; id++ {
			b.Instances[id] = instanceConsumer(a, cells, design.InstanceID(id))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for id, c := range b.Instances {
		b.Own[t.OfInstance[id]][c.Group].add(c.Power)
	}
	for pin := range design.PinID(len(n.Ports)) {
		if !a.IsDriver(pin) {
			continue
		}
		c := Consumer{netPower(a, a.PinNode[pin]), power.InputGroup}
		if a.Kind[a.PinNode[pin]] == graph.Clock {
			c.Group = power.ClockGroup
		}
		b.Ports = append(b.Ports, c)
		b.PortPins = append(b.PortPins, pin)
		b.Own[Top][c.Group].add(c.Power)
	}
	return b, nil
}

func instanceConsumer(a *power.Analysis, cells *cell.Model, id design.InstanceID) Consumer {
	inside := cells.Instance(a, id)
	c := Consumer{Power: Power{InternalW: inside.InternalW, LeakageW: inside.LeakageW}}
	drivesClock := false
	for pin := range outputs(a.Netlist, id) {
		drivesClock = drivesClock || a.Kind[a.PinNode[pin]] == graph.Clock
		if a.IsDriver(pin) {
			c.add(netPower(a, a.PinNode[pin]))
		}
	}
	c.Group = power.GroupOf(a.Netlist.CellOf(id), drivesClock)
	return c
}

func netPower(a *power.Analysis, node graph.NodeID) Power {
	return Power{SwitchingW: a.PowerW(node), GlitchW: a.GlitchW(node)}
}
