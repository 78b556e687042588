package virus

import (
	"math"
	"math/rand/v2"
	"slices"

	"diffpower/engine/internal/parallel"
)

// TimedSearch is a search for the pair that switches the most with delays.
//
// Portfolio and Refine anneal with delays. The other methods search without,
// under the GlitchWeights, and each of their pairs is then simulated with delays.
type TimedSearch struct {
	config Config
	best   Found

	untimed *Search     // for the other methods
	judge   *TimedTrial // for their pairs
	judged  Pair        // their best, when last simulated

	islands   []*timedIsland
	annealing bool // the best pair, rather than exploring
	rng       *rand.Rand
}

// NewTimedSearch prepares a search of a circuit whose variables are the target's.
func (t *Target) NewTimedSearch(c *TimedCircuit, config Config) *TimedSearch {
	s := &TimedSearch{config: config, rng: rand.New(rand.NewPCG(config.Seed, 0))}
	var weighted *Circuit
	if config.Method != Refine {
		weighted = Compile(&t.Graph.Graph, t.Variables, t.isHigh, t.GlitchWeights(c, config))
	}
	if !Anneals(config.Method) {
		s.untimed = NewSearch(weighted, config)
		s.judge = c.NewTrial()
		return s
	}
	for i := range config.Islands {
		rng := rand.New(rand.NewPCG(config.Seed, uint64(1+i)))
		s.islands = append(s.islands, &timedIsland{timedAnnealer: newTimedAnnealer(c, rng), all: variablesUpTo(len(c.variables))})
	}
	if config.Method == Refine {
		s.best = Found{config.From, s.islands[0].Load(config.From)}
		return s
	}
	weightsFF := weighted.weights(config.Beta, s.rng)
	for _, island := range s.islands {
		island.ascent = &ascent{Circuit: weighted, ascender: &hostAscender{relaxation: newRelaxation(weighted, weightsFF)}}
	}
	return s
}

func variablesUpTo(count int) []int32 {
	variables := make([]int32, count)
	for i := range variables {
		variables[i] = int32(i)
	}
	return variables
}

// The schedule, tuned on public designs of 2,000 to 17,000 cells.
const (
	timedExploring = 0.35 // of the budget
	// Temperatures, in mean weights of a net: for each ascent's pair, and for the best of them.
	exploringHot, exploringCold = 15.0, 1.5
	timedHot, timedCold         = 7.0, 0.35
	// Work for each node of the netlist: on each ascent's pair, and at least in a step.
	polishWorkPerNode, stepWorkPerNode = 1000, 4
	leastTimedWork                     = 300_000 // in a step
)

func (c *TimedCircuit) stepWork() int { return max(leastTimedWork, stepWorkPerNode*c.netlist.Nodes()) }

func cooled(from, to, progress float64) float64 { return from * math.Pow(to/from, progress) }

// Step is as for Search.
func (s *TimedSearch) Step(progress, eta float64) Report {
	switch {
	case s.untimed != nil:
		return s.stepUntimed(progress, eta)
	case s.config.Method == Refine:
		s.anneal(progress)
	case progress >= timedExploring && s.best.Pair != nil:
		s.anneal((progress - timedExploring) / (1 - timedExploring))
	default:
		s.annealing = false
		s.eachIsland(func(i int) { s.islands[i].explore(eta) })
	}
	for _, island := range s.islands {
		s.best.keep(island.best)
	}
	first := s.islands[0]
	report := Report{Now: first.found(), Best: s.best, Restarts: max(first.starts-1, 0)}
	if !s.annealing && first.ascending {
		report.RelaxedFF = first.ascent.relaxedFF
		report.Chances = first.ascent.chances
	}
	return report
}

func (s *TimedSearch) stepUntimed(progress, eta float64) Report {
	report := s.untimed.Step(progress, eta)
	if !slices.Equal(report.Best.Pair, s.judged) {
		s.judged = report.Best.Pair
		s.best.keep(Found{s.judged, s.judge.Load(s.judged)})
	}
	report.Now.FF = s.judge.Load(report.Now.Pair)
	s.best.keep(report.Now)
	report.Best = s.best
	if s.config.Method == Published {
		report.Best = report.Now
	}
	return report
}

func (s *TimedSearch) eachIsland(do func(island int)) {
	parallel.For(s.config.Threads, len(s.islands), func(_, i int) { do(i) })
}

// anneal takes a step on the best pair. Moves are too slow for each island to
// have a pair of its own, so each moves a share of the variables, and the shares
// are put together after the step.
func (s *TimedSearch) anneal(progress float64) {
	pair := s.islands[0].found().Pair
	if !s.annealing {
		s.annealing = true
		s.islands[0].starts++
		pair = s.best.Pair
	}
	shares := s.share()
	temperature := cooled(timedHot, timedCold, progress)
	s.eachIsland(func(i int) {
		island := s.islands[i]
		island.Load(pair)
		if len(shares[i]) > 0 {
			island.run(island.stepWork(), temperature, shares[i])
		}
	})
	first := s.islands[0]
	for i, island := range s.islands {
		for _, variable := range shares[i] {
			first.Set(int(variable), island.Values(int(variable)))
		}
	}
	first.Propagate(math.Inf(-1))
	first.Keep()
	s.best.keep(first.found())
}

// share deals the variables out in runs, since neighbours tend to feed the same logic.
func (s *TimedSearch) share() [][]int32 {
	const runsEach = 4
	all := s.islands[0].all
	shares := make([][]int32, len(s.islands))
	offset := s.rng.IntN(len(all))
	for i := range all {
		island := i * runsEach * len(shares) / len(all) % len(shares)
		shares[island] = append(shares[island], all[(i+offset)%len(all)])
	}
	return shares
}
