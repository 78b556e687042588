package dispatch

import (
	"cmp"
	"context"
	"time"

	"diffpower/engine/internal/backend/conformance"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/virus"
)

const (
	// stepNSPerSignal is about what one island's step takes on one core.
	stepNSPerSignal = 15
	// Below fewestSignals, a step on the CPU is over before a GPU's launches are.
	fewestSignals = 20_000
	raceSteps     = 3
	// Scoring moves adds to an annealing rather than shortens it, so only this part of its time counts as saved.
	annealingPerSaving = 10
	// A race scores one of so many parts of a step's moves, which is one batch.
	raceParts = 4
)

// SearchArena returns the memory for a search on the GPU, which the caller frees,
// or nil for the CPU. The search's budget is a time or, if that is 0, steps.
func (s *Selector) SearchArena(c *virus.Circuit, config virus.Config, budget time.Duration, steps int) *gpu.Arena {
	if !config.Method.UsesDevice() {
		return nil
	}
	islands := config.Islands
	if config.Method == virus.Published {
		islands, budget = 1, 0 // it stops after its steps
	}
	if budget == 0 {
		rounds := (islands + config.Threads - 1) / config.Threads
		budget = nanoseconds(stepNSPerSignal * float64(c.Signals()) * float64(steps) * float64(rounds))
	}
	if c.Signals() < fewestSignals {
		budget = 0
	}
	return s.arenaFor(work{name: "the search by method " + string(config.Method), predicted: budget, try: func(link *gpu.Link, race bool) (t trial, _ error) {
		if race {
			t.onCPU = timeSteps(virus.NewSearch(c, config), config.Method)
			config.Arena = link.NewArena()
			defer config.Arena.Free()
			t.onGPU = timeSteps(virus.NewSearch(c, config), config.Method)
		}
		return t, link.Err()
	}})
}

// AnnealingArena is SearchArena for annealing with delays. A GPU adds moves to those of
// the CPU, so it is taken if it scores a step's moves before the CPU ends that step.
func (s *Selector) AnnealingArena(target *virus.Target, c *virus.TimedCircuit, config virus.Config, budget time.Duration) *gpu.Arena {
	return s.arenaFor(work{name: "the costly moves of annealing with delays", predicted: budget / annealingPerSaving, try: func(link *gpu.Link, race bool) (t trial, _ error) {
		var checks conformance.Checks
		err := checks.Moves(c, link)
		if err = cmp.Or(err, checks.Disagreement(link)); err != nil || !race {
			return t, err
		}
		config.Method, config.From = virus.Refine, c.RandomPair(random.New(1))
		t.onCPU = timeSteps(target.NewTimedSearch(c, config), config.Method)
		arena := link.NewArena()
		defer arena.Free()
		score := c.RandomMoves(arena, virus.DeviceProposals/raceParts)
		start := time.Now()
		score()
		t.onGPU = time.Since(start) * raceParts * raceSteps
		return t, link.Err()
	}})
}

func (s *Selector) arenaFor(w work) *gpu.Arena {
	link := s.choose(context.Background(), w)
	if link == nil {
		return nil
	}
	return link.NewArena()
}

// timeSteps times the first steps of a search, after one to warm up.
func timeSteps(search virus.Stepper, method virus.Method) time.Duration {
	search.Step(0, method.DefaultEta())
	start := time.Now()
	for range raceSteps {
		search.Step(0, method.DefaultEta())
	}
	return time.Since(start)
}
