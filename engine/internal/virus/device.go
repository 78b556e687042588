package virus

import (
	"slices"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/bulk"
)

// UsesDevice reports whether a method has work for a GPU.
func UsesDevice(m Method) bool { return m != Refine && m != Greedy }

// Signals returns the size of a circuit, which the time of a step follows.
func (c *Circuit) Signals() int { return len(c.Ops) }

// deviceCircuit is a Circuit on a GPU, its signals sorted into slots by depth.
// The constant and the variables keep their numbers.
type deviceCircuit struct {
	*Circuit
	*gpu.Arena
	depthStarts []int32
	depths      gpu.Depths
	signalAt    []int32 // by slot
	slotOf      []int32
	opsBySlot   gpu.Array[operation]
	weightsFF   gpu.Array[float32]
}

// operation is as in virus.cuh.
type operation struct {
	a, b           int32
	terms, relaxed uint32
}

func newDeviceCircuit(c *Circuit, arena *gpu.Arena) *deviceCircuit {
	depths := bulk.Make[int32](len(c.Ops))
	for s := c.firstOp(); s < len(c.Ops); s++ {
		depths[s] = 1 + max(depths[c.Ops[s].A], depths[c.Ops[s].B])
	}
	byDepth := bulk.NewIndex(1+int(slices.Max(depths)), func(add func(int32, int32)) {
		for s, depth := range depths {
			add(depth, int32(s))
		}
	})
	d := &deviceCircuit{Circuit: c, Arena: arena, depthStarts: byDepth.Start, depths: gpu.NewDepths(arena, byDepth.Start), signalAt: byDepth.Items, slotOf: depths}
	ops := bulk.Make[operation](len(c.Ops))
	for slot, s := range d.signalAt {
		o := &c.Ops[s]
		d.slotOf[s] = int32(slot)
		ops[slot] = operation{d.slotOf[o.A], d.slotOf[o.B], o.Terms(), uint32(relaxedIndex(o))}
	}
	d.opsBySlot = gpu.Upload(arena, ops)
	d.weightsFF = d.upload(c.loadsFF)
	return d
}

// upload sorts a value for each signal into slots.
func (d *deviceCircuit) upload(bySignal []float32) gpu.Array[float32] {
	bySlot := bulk.Make[float32](len(bySignal))
	for slot, s := range d.signalAt {
		bySlot[slot] = bySignal[s]
	}
	return gpu.Upload(d.Arena, bySlot)
}

// scorer finds the capacitance that each of several pairs toggles. Each signal
// has a word for every 64 pairs.
type scorer struct {
	words              int
	signals, variables gpu.Array[lanes]
	launches           []device.Launch
}

func (d *deviceCircuit) newScorer(totalsFF gpu.Array[float64]) scorer {
	n := len(d.Ops)
	words := (totalsFF.Len + 63) / 64
	s := scorer{words: words, signals: gpu.Make[lanes](d.Arena, n*words)}
	s.signals.Write(make([]lanes, words)) // the constant
	s.variables = s.signals.Slice(words, d.firstOp()*words)
	s.launches = slices.Concat(
		d.depths.Launches(gpu.Sweep{Kernel: "propagate", From: 1, Width: words, Args: []uint64{d.opsBySlot.Arg(), s.signals.Arg(), uint64(words)}}),
		gpu.Sum(d.Arena, n, totalsFF, "tally", s.signals.Arg(), uint64(words), d.weightsFF.Arg(), uint64(n)))
	return s
}

// devicePopulations scores a population of 64 pairs for each island.
type devicePopulations struct {
	*lockstep
	link      *gpu.Link
	variables []lanes // by variable, then island
	totalsFF  []float64
}

// newPopulations returns nil if there is no device.
func (d *deviceCircuit) newPopulations(islands int) *devicePopulations {
	if d == nil {
		return nil
	}
	p := &devicePopulations{link: d.Link, variables: make([]lanes, d.Variables*islands), totalsFF: make([]float64, 64*islands)}
	totalsFF := gpu.Make[float64](d.Arena, len(p.totalsFF))
	s := d.newScorer(totalsFF)
	pass := d.Record(s.launches...)
	p.lockstep = newLockstep(islands, func() {
		s.variables.Write(p.variables)
		pass.Run()
		totalsFF.Read(p.totalsFF)
	})
	for island := range islands {
		p.expect(island, true)
	}
	return p
}

// score fails if there is no device, or no longer one.
func (p *devicePopulations) score(island int, variables []lanes) (totalsFF [64]float64, ok bool) {
	if p == nil || p.link.Err() != nil {
		return totalsFF, false
	}
	p.submit(island, func() {
		for i, l := range variables {
			p.variables[i*len(p.islands)+island] = l
		}
	})
	copy(totalsFF[:], p.totalsFF[64*island:])
	return totalsFF, p.link.Err() == nil
}
