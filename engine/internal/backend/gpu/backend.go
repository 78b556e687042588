package gpu

import (
	"math"
	"slices"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
)

// Backend implements backend.Backend. Its errors are those of its Link.
type Backend struct {
	*Arena
	graph  *backend.Graph
	depths Depths
	// circuit is the arguments that every sweep of the graph begins with.
	circuit []uint64
	keys    Array[uint64]
	// What the backward pass adds to them.
	gathers Gathers
	shares  Array[[2]float32]

	values Array[uint32] // one field after another, each by slot
	fields [backend.FieldCount]*Mirror
	bounds Array[backend.BetaBounds]
	total  Array[float64]

	calibrate, cost *Pass
	passes          [2]*analytic // by model, made on first use
	last            backend.Model
	simulation      *simulation
}

// Open puts a graph on a device. Closing the link frees it.
func Open(link *Link, g *backend.Graph) (*Backend, error) {
	a := link.NewArena()
	l := newLayout(g)
	n := g.Len()
	b := &Backend{
		Arena: a, graph: g, depths: NewDepths(a, l.depthStarts), keys: Upload(a, l.keys),
		gathers: NewGathers(a, l.depthStarts, l.readers, len(l.inputs)),
		values:  Make[uint32](a, backend.FieldCount*n), bounds: Make[backend.BetaBounds](a, 1), total: Make[float64](a, 1),
	}
	b.shares = Make[[2]float32](a, b.gathers.Shares)
	b.circuit = []uint64{Upload(a, l.groups).Arg(), Upload(a, l.groupOf).Arg(), Upload(a, l.inputs).Arg(), b.values.Arg(), uint64(n)}

	deltas := NewDeltaBuffer(a, n, Upload(a, l.slotOf))
	var clearing []device.Launch
	for field, initial := range backend.Initial {
		var fills []device.Launch
		b.fields[field], fills = deltas.NewMirror(b.values.Slice(field*n, (field+1)*n), math.Float32bits(initial))
		clearing = append(clearing, fills...)
	}
	a.Record(clearing...).Run()
	b.calibrate = a.Record(ForEach(n, "calibrate", b.values.Arg(), uint64(n), b.bounds.Arg()))
	b.cost = a.Record(Sum(a, n, b.total, "cost", b.values.Arg(), uint64(n))...)
	return b, link.Err()
}

// sweep returns the launches of a kernel that takes the circuit and then s.Args.
func (b *Backend) sweep(s Sweep) []device.Launch {
	s.Args = slices.Concat(b.circuit, s.Args)
	return b.depths.Launches(s)
}

// run runs a pass that writes some fields.
func (b *Backend) run(p *Pass, written ...backend.Field) error {
	p.Run()
	for _, field := range written {
		b.fields[field].Invalidate()
	}
	return b.Err()
}

// Write implements backend.Backend.
func (b *Backend) Write(field backend.Field, first backend.NodeID, values []float32) error {
	b.fields[field].Write(int(first), bulk.View[uint32](values))
	return b.Err()
}

// Read implements backend.Backend.
func (b *Backend) Read(field backend.Field, first backend.NodeID, values []float32) error {
	copy(bulk.View[uint32](values), b.fields[field].Words()[first:])
	return b.Err()
}

// Forward implements backend.Backend.
func (b *Backend) Forward(model backend.Model) error {
	b.last = model
	return b.run(b.analytic(model).forward, backend.ModelSP, backend.ModelTR)
}

// Backward implements backend.Backend.
func (b *Backend) Backward() error {
	return b.run(b.analytic(b.last).backward, backend.GradSP, backend.GradTR)
}

// Calibrate implements backend.Backend.
func (b *Backend) Calibrate(bounds backend.BetaBounds) error {
	b.bounds.Write([]backend.BetaBounds{bounds})
	return b.run(b.calibrate, backend.Beta)
}

// Cost implements backend.Backend.
func (b *Backend) Cost() (float64, error) {
	var total [1]float64
	b.cost.Run()
	b.total.Read(total[:])
	return total[0], b.Err()
}

// scratchBytes bounds the memory for the registers or the stacks of all threads.
const scratchBytes = 128 << 20

// threadsFor returns the largest grid for a sweep whose threads each need some memory.
func (b *Backend) threadsFor(width, bytesEach int) int {
	return min(b.depths.widest(width), max(scratchBytes/bytesEach/device.BlockThreads, 1)*device.BlockThreads)
}
