package virus

import (
	"math"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim/timed"
)

// moveScorer finds the gains of proposals: on a device if it has one, and on the CPU
// whatever the device leaves. Loads are whole numbers here, so both find the same gains.
type moveScorer struct {
	*TimedCircuit
	costs []timed.Cost // by node
	cone  *TimedCone   // made on first use

	device *gpu.PairScorer // may be nil
	fixed  []uint8         // by source on the device: its two levels, unless it is a variable
}

// newMoveScorer takes a nil arena for the CPU.
func newMoveScorer(c *TimedCircuit, arena *gpu.Arena) *moveScorer {
	s := &moveScorer{TimedCircuit: c, costs: bulk.Make[timed.Cost](len(c.weightsFF))}
	for node, weightFF := range c.weightsFF {
		s.costs[node].LoadZF = timed.ToZepto(weightFF)
	}
	if arena != nil {
		s.openDevice(arena)
	}
	return s
}

// openDevice gives the device only the gates that a cone evaluates. The variables come
// first among its sources.
func (s *moveScorer) openDevice(arena *gpu.Arena) {
	netlist := *s.netlist
	netlist.Gates = bulk.Reserve[timed.Gate](len(s.gates))
	netlist.Sources = slices.Clone(s.variables)
	isListed := bulk.Make[bool](netlist.Nodes())
	for _, node := range s.variables {
		isListed[node] = true
	}
	for _, gate := range s.gates {
		netlist.Gates = append(netlist.Gates, s.netlist.Gates[gate])
		isListed[s.netlist.Gates[gate].Node] = true
	}
	s.fixed = make([]uint8, len(s.variables))
	for node := range graph.NodeID(netlist.Nodes()) {
		if isListed[node] || len(s.readers.Of(node)) == 0 {
			continue
		}
		levels := uint8(0)
		if _, isHigh := slices.BinarySearch(s.high, node); isHigh {
			levels = 0b11
		}
		netlist.Sources = append(netlist.Sources, node)
		s.fixed = append(s.fixed, levels)
	}
	s.device = gpu.NewPairScorer(arena, timed.Job{Netlist: &netlist, Costs: s.costs})
}

func (s *moveScorer) hasDevice() bool { return s.device != nil && s.device.Err() == nil }

// score sets the gain of every move.
func (s *moveScorer) score(all []proposals) {
	if s.hasDevice() {
		s.scoreOnDevice(all)
	}
	for _, p := range all {
		if slices.ContainsFunc(p.moves, func(m proposal) bool { return !m.scored }) {
			s.scoreOnCPU(p)
		}
	}
}

// scoreOnDevice simulates each island's pair, and that pair with each of its moves.
func (s *moveScorer) scoreOnDevice(all []proposals) {
	var pairs [][]uint8
	for _, p := range all {
		if len(p.moves) == 0 {
			continue
		}
		from := slices.Clone(s.fixed)
		copy(from, p.from)
		pairs = append(pairs, from)
		for _, m := range p.moves {
			moved := slices.Clone(from)
			moved[m.variable] = m.values
			pairs = append(pairs, moved)
		}
	}
	loadsZF, scored := s.device.Score(pairs)
	from := 0
	for _, p := range all {
		if len(p.moves) == 0 {
			continue
		}
		for i := range p.moves {
			moved := from + 1 + i
			p.moves[i].gainZF = loadsZF[moved] - loadsZF[from]
			p.moves[i].scored = scored[moved] && scored[from]
		}
		from += 1 + len(p.moves)
	}
}

// scoreOnCPU scores the moves of one island that are not yet scored.
func (s *moveScorer) scoreOnCPU(p proposals) {
	if s.cone == nil {
		s.cone = s.NewCone()
	}
	s.cone.Load(p.from)
	for i := range p.moves {
		if !p.moves[i].scored {
			s.scoreOnCone(&p.moves[i])
		}
	}
}

// scoreOnCone tries a move of the cone's pair, and takes it back.
func (s *moveScorer) scoreOnCone(m *proposal) {
	c := s.cone
	c.Set(int(m.variable), m.values)
	c.Propagate(math.Inf(-1))
	m.gainZF = 0
	for _, change := range c.changes {
		m.gainZF += s.costs[change.node].LoadZF * int64(c.waves[change.node].toggles-change.was.toggles)
	}
	m.scored = true
	c.Reject()
}

// RandomMoves returns a function that scores so many random moves of a random pair, in an
// arena or, if that is nil, on the CPU.
func (c *TimedCircuit) RandomMoves(arena *gpu.Arena, count int) (score func() (gainsZF []int64)) {
	rng := rand.New(rand.NewPCG(1, 0))
	scorer := newMoveScorer(c, arena)
	from := c.RandomPair(rng)
	return func() (gainsZF []int64) {
		moves := make([]proposal, count)
		for i := range moves {
			variable := rng.IntN(len(from))
			moves[i] = proposal{variable: int32(variable), values: from[variable] ^ uint8(1+rng.IntN(3))}
		}
		scorer.score([]proposals{{from, moves}})
		for _, m := range moves {
			gainsZF = append(gainsZF, m.gainZF)
		}
		return gainsZF
	}
}
