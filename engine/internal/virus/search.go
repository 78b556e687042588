package virus

import (
	"math/rand/v2"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/sim/timed"
)

// Method is a way to search.
type Method string

// The methods.
const (
	Portfolio Method = "best"
	Published Method = "published"
	TwoVector Method = "two-vector"
	Evolution Method = "evolution"
	Greedy    Method = "greedy"
	Random    Method = "random"
	Refine    Method = "refine" // annealing from Config.From
)

const publishedEta, twoVectorEta = 0.3, 0.05

// Ascends reports whether a method follows gradients, and so has a step size.
func (m Method) Ascends() bool { return m == Portfolio || m == Published || m == TwoVector }

// DefaultEta returns the step size that suits a method's ascent.
func (m Method) DefaultEta() float64 {
	if m == Published {
		return publishedEta
	}
	return twoVectorEta
}

// Anneals reports whether a method ends by annealing its best pair.
func Anneals(m Method) bool { return m == Portfolio || m == Refine }

// Config says how to search.
type Config struct {
	Method Method
	Beta   *backend.BetaBounds // unless nil, ascents weigh each net by its β
	Seed   uint64
	From   Pair
	// Islands search side by side, each with random numbers of its own. Threads
	// only share them out, and so never change a result.
	Islands, Threads int
	// Arena, unless nil, runs the ascents and scores the populations. If its link ends,
	// the search goes on without it.
	Arena *gpu.Arena
	// TimedEngine simulates the random pairs of GlitchWeights. It is nil for the CPU.
	TimedEngine timed.Engine
}

// Report is where a search stands.
type Report struct {
	Now, Best Found
	// During an ascent: its objective, and a way to get each variable's two
	// probabilities, which is good until the next step.
	RelaxedFF float64
	Chances   func() [][2]float32
	Stalled   bool // the gradient has vanished
	Restarts  int  // how often Now has been replaced by a new start
}

// stepParams is what an island is told at each step.
type stepParams struct {
	progress, eta float64
	work          int // about how many operations a discrete search is to evaluate
	leader        Found
}

type island interface{ step(stepParams) Report }

// Search is a search in progress.
type Search struct {
	circuit *Circuit
	threads int
	islands []island
	best    Found

	weightsFF []float32 // of the ascents
	// These are nil unless the method has work of the kind for a device.
	device      *deviceCircuit
	ascents     *deviceAscents
	populations *devicePopulations
	lockstep    *lockstep // of either
}

// NewSearch prepares a search of a circuit that has variables.
func NewSearch(c *Circuit, config Config) *Search {
	s := &Search{circuit: c, threads: config.Threads}
	if config.Arena != nil && UsesDevice(config.Method) {
		s.device = newDeviceCircuit(c, config.Arena)
	}
	switch config.Method {
	case Published:
		config.Islands = 1
		fallthrough
	case Portfolio, TwoVector:
		s.weightsFF = c.weights(config.Beta, rand.New(rand.NewPCG(config.Seed, 0)))
		if s.device != nil {
			s.ascents = s.device.newAscents(s.weightsFF, config.Islands)
			s.lockstep = s.ascents.lockstep
		}
	case Evolution, Random:
		if s.device != nil {
			s.populations = s.device.newPopulations(config.Islands)
			s.lockstep = s.populations.lockstep
		}
	case Refine:
		s.best = Found{config.From, c.ToggledFF(config.From)}
	default:
	}
	for i := range config.Islands {
		s.islands = append(s.islands, s.newIsland(config.Method, i, rand.New(rand.NewPCG(config.Seed, uint64(1+i)))))
	}
	return s
}

func (s *Search) newIsland(method Method, number int, rng *rand.Rand) island {
	switch c := s.circuit; method {
	case Published, TwoVector:
		a := &ascentSearch{ascent: s.newAscent(number), rng: rng}
		if method == Published {
			a.restart(true, 0, rng)
		} else {
			a.restart(false, startSpread, rng)
		}
		return a
	case Evolution:
		return &evolutionSearch{population: s.newPopulation(s.populations, number, rng)}
	case Greedy:
		return &greedySearch{trial: newTrial(c), starts: s.newPopulation(s.populations, number, rng)}
	case Random:
		return randomSearch{s.newPopulation(s.populations, number, rng)}
	case Refine:
		return &portfolio{annealer: newAnnealer(c, rng), rng: rng, island: number}
	default:
		return &portfolio{ascent: s.newAscent(number), annealer: newAnnealer(c, rng), rng: rng, island: number}
	}
}

func (s *Search) newAscent(island int) *ascent {
	onHost := func() ascender { return &hostAscender{relaxation: newRelaxation(s.circuit, s.weightsFF)} }
	if s.ascents != nil {
		return &ascent{Circuit: s.circuit, ascender: &deviceAscender{all: s.ascents, island: island, newHost: onHost}}
	}
	return &ascent{Circuit: s.circuit, ascender: onHost()}
}

func (s *Search) newPopulation(device *devicePopulations, island int, rng *rand.Rand) *population {
	return &population{Circuit: s.circuit, device: device, island: island, rng: rng, signals: bulk.Make[lanes](len(s.circuit.Ops)), topFF: -1}
}

// leastWork makes a step of a discrete search long enough to be worth its threads.
const leastWork = 200_000

// Step advances every island. progress, from 0 up to 1, is the share of the
// budget that is spent. All but Best is reported of the first island.
func (s *Search) Step(progress, eta float64) Report {
	p := stepParams{progress, eta, max(len(s.circuit.Ops), leastWork), s.best}
	reports := make([]Report, len(s.islands))
	step := func(i int) { reports[i] = s.islands[i].step(p) }
	if s.lockstep != nil {
		s.lockstep.run(s.threads, step)
	} else {
		parallel.For(s.threads, len(s.islands), func(_, i int) { step(i) })
	}
	if first, ok := s.islands[0].(*ascentSearch); ok && first.tied {
		return reports[0]
	}
	for _, r := range reports {
		s.best.keep(r.Best)
		s.best.keep(r.Now)
	}
	reports[0].Best = s.best
	return reports[0]
}

// ScoreRandomPairs returns what each of a population of random pairs toggles.
func (s *Search) ScoreRandomPairs(seed uint64) []float32 {
	c := s.newPopulation(s.device.newPopulations(1), 0, rand.New(rand.NewPCG(seed, 0)))
	c.scatter()
	c.evaluate()
	return c.sumsFF[:]
}

// Unbeatable reports whether a pair toggles every signal.
func (c *Circuit) Unbeatable(f Found) bool { return f.FF >= c.ceilingFF }
