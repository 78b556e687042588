package cpu

import (
	"context"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/progress"
	"diffpower/engine/internal/sim"
)

// simulator is the graph as one list of two-input operations. A value's slot is
// reused after its last read, so in depth-first order the live values stay in
// the cache.
type simulator struct {
	ops      []kernel.LogicOp
	slots    int
	sources  []source
	literals []sim.Literal // by node; a signal is the index of an op
}

// source is a node whose stimulus must be in its op's slot before the op runs.
type source struct {
	node backend.NodeID
	op   uint32
}

func newSimulator(graph *backend.Graph) *simulator {
	c := sim.NewCircuit(graph)
	s := &simulator{literals: c.Literals}
	c.AddGraph(graph, func(node backend.NodeID) sim.Literal {
		own := c.AddSource()
		s.sources = append(s.sources, source{node, uint32(own.Signal())})
		return own
	})
	s.ops = bulk.Make[kernel.LogicOp](len(c.Ops))
	for i, op := range c.Ops {
		s.ops[i] = kernel.LogicOp{A: uint32(op.A), B: uint32(op.B), Terms: op.Terms()}
	}
	s.assignSlots()
	return s
}

// assignSlots turns the operands from op indices into slots.
func (s *simulator) assignSlots() {
	lastRead := bulk.Make[uint32](len(s.ops))
	for i, op := range s.ops {
		lastRead[i], lastRead[op.A], lastRead[op.B] = uint32(i), uint32(i), uint32(i)
	}
	var free []uint32
	for i := range s.ops {
		op := &s.ops[i]
		if len(free) == 0 {
			free = append(free, uint32(s.slots))
			s.slots++
		}
		op.Dst, free = free[len(free)-1], free[:len(free)-1]
		for _, value := range [...]uint32{op.A, op.B, uint32(i)} {
			if lastRead[value] == uint32(i) {
				free, lastRead[value] = append(free, s.ops[value].Dst), ^uint32(0)
			}
		}
		op.A, op.B = s.ops[op.A].Dst, s.ops[op.B].Dst
	}
}

const (
	blockCycles = 64 * kernel.BlockWords
	// simulationBytes bounds the scratch memory of all threads beyond the first.
	simulationBytes = 1 << 30
)

// Simulate implements backend.Backend. Threads take whole blocks of cycles, so
// they never wait for one another, and their counts add up exactly.
func (b *Backend) Simulate(ctx context.Context, cycles int, seed uint64) error {
	s := b.simulator
	stimuli := make([]backend.Stimulus, len(s.sources))
	for i, source := range s.sources {
		stimuli[i] = backend.NewStimulus(seed, b.graph.Key[source.node], b.byNode[backend.SourceSP][source.node], b.byNode[backend.SourceTR][source.node])
	}
	blocks := (cycles + blockCycles - 1) / blockCycles
	threads := min(b.threads, blocks, 1+simulationBytes/(1+8*len(s.ops)+16*kernel.BlockWords*s.slots))
	slots, counts := make([][]kernel.Block, threads), make([][]uint64, threads)
	for worker := range threads {
		slots[worker], counts[worker] = bulk.Make[kernel.Block](s.slots), bulk.Make[uint64](len(s.ops))
	}
	parallel.For(threads, blocks, func(worker, block int) {
		if ctx.Err() == nil {
			progress.Report(ctx, "simulating", float64(block)/float64(blocks))
			s.runBlock(b.kernels, stimuli, block, cycles, slots[worker], counts[worker])
		}
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	parallel.Ranges(b.threads, len(s.literals), func(from, to int) {
		for node := from; node < to; node++ {
			var sum uint64
			for _, partial := range counts {
				sum += partial[s.literals[node].Signal()]
			}
			stays, toggles := uint32(sum>>32), uint32(sum)
			ones := 2*stays + toggles
			if s.literals[node].Inverted() {
				ones = uint32(2*cycles) - ones
			}
			b.byNode[backend.SimSP][node], b.byNode[backend.SimTR][node] = backend.Rates(ones, toggles, cycles)
		}
	})
	return nil
}

func (s *simulator) runBlock(kernels *kernel.Set, stimuli []backend.Stimulus, block, cycles int, slots []kernel.Block, counts []uint64) {
	var mask [kernel.BlockWords]uint64
	for w := range mask {
		mask[w] = backend.LaneMask(block*kernel.BlockWords+w, cycles)
	}
	done := uint32(0)
	runTo := func(end uint32) {
		if end > done {
			kernels.RunLogic(s.ops[done:end], slots, counts[done:end], &mask)
		}
		done = end
	}
	for i, source := range s.sources {
		runTo(source.op)
		kernels.Draw(&slots[s.ops[source.op].Dst], &stimuli[i], block*kernel.BlockWords)
	}
	runTo(uint32(len(s.ops)))
}
