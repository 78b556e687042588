package virus

import (
	"slices"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/bulk"
)

// deviceMove is a move as virus.cuh has it.
type deviceMove struct {
	move
	isWanted, isFirst uint32
}

// deviceAscents runs the ascents of all the islands of a search. One submission
// takes a step of each, and then scores the pairs that they have reached.
type deviceAscents struct {
	*lockstep
	*deviceCircuit
	variables gpu.Array[chances] // one island after another

	requests []deviceMove
	// The results of the last launch.
	made     []deviceMove
	totalsFF []float64 // each island's objective, and then what each one's pair toggles
	pairs    []lanes   // by variable, with a lane for each island
}

func (d *deviceCircuit) newAscents(weightsFF []float32, islands int) *deviceAscents {
	a := &deviceAscents{
		deviceCircuit: d, variables: gpu.Make[chances](d.Arena, islands*d.Variables),
		requests: make([]deviceMove, islands), made: make([]deviceMove, islands), totalsFF: make([]float64, 2*islands),
	}
	moves := gpu.Make[deviceMove](d.Arena, islands)
	totalsFF := gpu.Make[float64](d.Arena, 2*islands)
	scorer := d.newScorer(totalsFF.Slice(islands, 2*islands))
	a.pairs = make([]lanes, scorer.variables.Len)
	threshold := gpu.ForEach(len(a.pairs), "threshold",
		moves.Arg(), uint64(islands), a.variables.Arg(), uint64(d.Variables), scorer.signals.Arg(), uint64(scorer.words))
	step := a.stepLaunches(weightsFF, moves, totalsFF.Slice(0, islands))
	pass := d.Record(slices.Concat(step, []device.Launch{threshold}, scorer.launches)...)

	a.lockstep = newLockstep(islands, func() {
		moves.Write(a.requests)
		pass.Run()
		moves.Read(a.made)
		totalsFF.Read(a.totalsFF)
		scorer.variables.Read(a.pairs)
		for i := range a.requests {
			a.requests[i].isWanted = 0
		}
	})
	return a
}

// stepLaunches relaxes the circuit, differentiates the objective, and moves the variables.
func (a *deviceAscents) stepLaunches(weightsFF []float32, moves gpu.Array[deviceMove], objectivesFF gpu.Array[float64]) []device.Launch {
	// Last reader first, which is the order in which the CPU adds them.
	readers := bulk.NewIndex(len(a.Ops), func(add func(int32, int32)) {
		for s := len(a.Ops) - 1; s >= a.firstOp(); s-- {
			add(a.slotOf[a.Ops[s].A], 2*a.slotOf[s])
			add(a.slotOf[a.Ops[s].B], 2*a.slotOf[s]+1)
		}
	})
	gathers := gpu.NewGathers(a.Arena, a.depthStarts, readers, 2*len(a.Ops))

	islands := moves.Len
	perIsland := func(count int) uint64 { return gpu.Make[chances](a.Arena, count*islands).Arg() }
	values, shares := perIsland(len(a.Ops)), perIsland(gathers.Shares)
	grads, means, variances := perIsland(a.Variables), perIsland(a.Variables), perIsland(a.Variables)
	weights := a.upload(weightsFF).Arg()
	variableCount := uint64(a.Variables)
	circuit := []uint64{a.opsBySlot.Arg(), gpu.Upload(a.Arena, products[:]).Arg(), moves.Arg(), uint64(islands), values}
	return slices.Concat(
		a.depths.Launches(gpu.Sweep{Kernel: "relax", Width: islands, Args: slices.Concat(circuit, []uint64{a.variables.Arg(), variableCount})}),
		gpu.Sum(a.Arena, len(a.Ops), objectivesFF, "objective", moves.Arg(), values, weights, uint64(len(a.Ops))),
		gathers.Steps.Launches(gpu.Sweep{Kernel: "relax_back", Backward: true, Width: islands,
			Args: slices.Concat(circuit, []uint64{grads, variableCount, weights, shares}, gathers.Args())}),
		[]device.Launch{
			gpu.ForEach(a.variables.Len, "steepest", moves.Arg(), uint64(islands), grads, variableCount),
			gpu.ForEach(a.variables.Len, "climb", moves.Arg(), uint64(islands), grads, variableCount, a.variables.Arg(), means, variances),
		})
}

// deviceAscender is one island's ascender on a GPU. It remembers its moves, so that if
// the device is lost the CPU can make them again and go on from the same place.
type deviceAscender struct {
	all    *deviceAscents
	island int

	start   []chances
	moves   []move
	reached Found // after the last move

	newHost func() ascender
	host    ascender // once the device is gone
}

// lost reports whether the device is gone, and then sees that host is up to date.
func (d *deviceAscender) lost() bool {
	if d.host == nil && d.all.Err() != nil {
		d.all.expect(d.island, false)
		d.host = d.newHost()
		d.host.restart(d.start)
		for _, m := range d.moves {
			d.host.advance(m)
		}
	}
	return d.host != nil
}

func (d *deviceAscender) onDevice() gpu.Array[chances] {
	return d.all.variables.Slice(d.island*len(d.start), (d.island+1)*len(d.start))
}

func (d *deviceAscender) restart(start []chances) {
	d.start = start
	d.moves = nil
	d.all.expect(d.island, true)
	d.onDevice().Write(start)
	if d.lost() {
		d.host.restart(start)
	}
}

func (d *deviceAscender) advance(m move) move {
	a := d.all
	if d.host == nil {
		request := deviceMove{move: m, isWanted: 1}
		if len(d.moves) == 0 {
			request.isFirst = 1
		}
		a.submit(d.island, func() { a.requests[d.island] = request })
	}
	if d.lost() {
		return d.host.advance(m)
	}
	d.moves = append(d.moves, m)
	d.reached = Found{make(Pair, len(d.start)), a.totalsFF[len(a.made)+d.island]}
	words := len(a.pairs) / len(d.start)
	for i := range d.reached.Pair {
		d.reached.Pair[i] = a.pairs[i*words+d.island/64].lane(d.island % 64)
	}
	m = a.made[d.island].move
	m.relaxedFF = a.totalsFF[d.island]
	return m
}

// pair ends an ascent, so the other islands stop waiting for this one.
func (d *deviceAscender) pair() Pair {
	d.all.expect(d.island, false)
	return d.found().Pair
}

func (d *deviceAscender) found() Found {
	if d.host != nil {
		return d.host.found()
	}
	return d.reached
}

func (d *deviceAscender) variables() []chances {
	values := make([]chances, len(d.start))
	d.onDevice().Read(values)
	if d.lost() {
		return d.host.variables()
	}
	return values
}
