package cpu

import (
	"runtime"
	"sync/atomic"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/backend/tape"
	"diffpower/engine/internal/parallel"
)

// pass runs the analytic passes of one model.
type pass struct {
	*Backend
	width     int // floats in a signal
	analytic  *kernel.Analytic
	functions []function
	registers int
	maxInputs int
	scratch   []*scratch // by worker; made on first use
}

// scratch is a worker's memory.
type scratch struct {
	regs   []kernel.Register
	shares []float32 // of one tile: the gradient for each of its inputs
}

func (p *pass) newScratch() *scratch {
	s := &scratch{regs: make([]kernel.Register, p.registers), shares: make([]float32, p.width*p.maxInputs*kernel.TileGates)}
	for i := range kernel.TileGates {
		s.regs[tape.One][i] = 1
	}
	return s
}

// function is a gate's closed form if it has one, and otherwise its tapes.
type function struct {
	inputs            int
	known             *tape.Known
	forward, backward tape.Tape
}

func (b *Backend) pass(model backend.Model) *pass {
	if b.passes[model] != nil {
		return b.passes[model]
	}
	p := &pass{Backend: b, width: 2, analytic: &b.kernels.Paired, registers: int(tape.FirstArg), scratch: make([]*scratch, b.threads)}
	if model == backend.Memoryless {
		p.width = 1
		p.analytic = &b.kernels.Single
	}
	for _, program := range b.graph.Functions {
		f := function{inputs: program.Inputs, known: tape.Recognize(program)}
		if f.known == nil {
			f.forward, f.backward = tape.Lower(program, model)
			p.registers = max(p.registers, f.forward.Registers, f.backward.Registers)
		}
		p.maxInputs = max(p.maxInputs, f.inputs)
		p.functions = append(p.functions, f)
	}
	b.passes[model] = p
	return p
}

// Forward implements backend.Backend.
func (b *Backend) Forward(model backend.Model) error {
	p := b.pass(model)
	l := b.layout
	if p != b.last {
		clear(b.values) // padding reads itself, and from other values it could decay to slow subnormals
	}
	b.last = p
	p.run(func(job int) (after int) { return int(l.tasks[job].stageStart) }, func(job int, s *scratch) {
		p.forwardTask(&l.tasks[job], s)
	})
	return nil
}

// Backward implements backend.Backend.
func (b *Backend) Backward() error {
	p, l := b.last, b.layout
	last := len(l.tasks) - 1
	p.run(func(job int) (after int) { return len(l.tasks) - int(l.tasks[last-job].stageEnd) }, func(job int, s *scratch) {
		p.backwardTask(&l.tasks[last-job], s)
	})
	return nil
}

func (p *pass) forwardTask(k *task, s *scratch) {
	for part := range p.width {
		values := p.values[part:]
		for _, g := range k.imports {
			values[p.width*int(g.slot)] = values[p.width*int(g.original)]
		}
	}
	for i := k.firstTile; i < k.endTile; i++ {
		p.forward(&p.layout.tiles[i], s.regs)
	}
}

// backwardTask starts each gradient at the node's own term and those of its ghosts.
// Then each tile, from the last, adds its shares to the gradients of its inputs.
func (p *pass) backwardTask(k *task, s *scratch) {
	tiles := p.layout.tiles[k.firstTile:k.endTile]
	first := tiles[0].slot
	count := tiles[len(tiles)-1].slot + tiles[len(tiles)-1].gates - first
	p.analytic.OwnTerms(p.signals(p.grads, first, count), p.cost[first:][:count], p.signals(p.values, first, count))
	for part := range p.width {
		grads := p.grads[part:]
		for _, g := range k.exports {
			grads[p.width*int(g.original)] += grads[p.width*int(g.slot)]
		}
		for _, g := range k.imports {
			grads[p.width*int(g.slot)] = 0
		}
	}
	for i := len(tiles) - 1; i >= 0; i-- {
		const tilesAhead = 2
		// Processors do not foresee a walk that goes back by tiles and forward within each.
		if ahead := i - tilesAhead; ahead >= 0 {
			kernel.Prefetch(p.layout.inputs[tiles[ahead].firstInput:tiles[ahead+1].firstInput])
		}
		p.backward(&tiles[i], s)
	}
}

// run does one job for each task, each once after(job) jobs are done. Waits
// last microseconds, less than it takes to put a thread to sleep and wake it.
func (p *pass) run(after func(job int) int, do func(job int, s *scratch)) {
	var done atomic.Int64
	threads := min(p.threads, 1+p.graph.Len()/minBlockSize)
	parallel.For(threads, len(p.layout.tasks), func(worker, job int) {
		if p.scratch[worker] == nil {
			p.scratch[worker] = p.newScratch()
		}
		for needed := int64(after(job)); done.Load() < needed; {
			runtime.Gosched()
		}
		do(job, p.scratch[worker])
		done.Add(1)
	})
}

// signals returns count signals of array from first on.
func (p *pass) signals(array []float32, first, count int32) []float32 {
	return array[p.width*int(first):][:p.width*int(count)]
}

func (p *pass) inputsOf(t *tile, arity int) []int32 {
	return p.layout.inputs[t.firstInput:][:arity*int(t.gates)]
}

func (p *pass) forward(t *tile, regs []kernel.Register) {
	dst := p.signals(p.values, t.slot, t.gates)
	if t.function == backend.Source {
		copy(dst, p.signals(p.sources[p.width-1], t.slot, t.gates))
		return
	}
	switch f := &p.functions[t.function]; {
	case f.known == nil:
		p.gatherInputs(t, f, regs)
		p.kernels.RunTape(f.forward.Ops, regs, int(t.gates))
		p.store(dst, regs, f.forward.Results)
	case f.inputs == 1:
		p.analytic.UnaryForward(dst, p.values, p.inputsOf(t, 1), f.known)
	default:
		p.analytic.BinaryForward(dst, p.values, p.inputsOf(t, 2), f.known)
	}
}

// gatherInputs loads a tape's first arguments, and returns the registers after them.
func (p *pass) gatherInputs(t *tile, f *function, regs []kernel.Register) []kernel.Register {
	args := regs[tape.FirstArg:]
	for index := p.inputsOf(t, f.inputs); len(index) > 0; index, args = index[t.gates:], args[p.width:] {
		p.analytic.Gather(args, p.values, index[:t.gates])
	}
	return args
}

func (p *pass) store(dst []float32, regs []kernel.Register, results []tape.Reg) {
	p.analytic.Store(dst, &regs[results[0]], &regs[results[p.width-1]])
}

// consecutive is the index that makes a gather a plain load.
var consecutive = func() (index [kernel.TileGates]int32) {
	for i := range index {
		index[i] = int32(i)
	}
	return index
}()

func (p *pass) backward(t *tile, s *scratch) {
	if t.function == backend.Source {
		return
	}
	f := &p.functions[t.function]
	grads := p.signals(p.grads, t.slot, t.gates)
	regs := s.regs
	shares := p.signals(s.shares, 0, int32(f.inputs)*t.gates)
	switch {
	case f.known == nil:
		p.analytic.Gather(p.gatherInputs(t, f, regs), grads, consecutive[:t.gates])
		p.kernels.RunTape(f.backward.Ops, regs, int(t.gates))
		for i := range f.inputs {
			p.store(shares[i*len(grads):][:len(grads)], regs, f.backward.Results[i*p.width:])
		}
	case f.inputs == 1:
		p.analytic.UnaryBackward(shares, grads, f.known)
	default:
		p.analytic.BinaryBackward(shares, p.values, p.inputsOf(t, 2), f.known, grads)
	}
	index := p.inputsOf(t, f.inputs)
	for row := int32(0); int(row) < len(index); row += t.gates {
		p.analytic.Scatter(p.grads, p.signals(shares, row, t.used), index[row:][:t.used])
	}
}
