package dispatch

import (
	"context"
	"time"

	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/virus"
)

const (
	// stepNSPerSignal is about what one island's step takes on one core.
	stepNSPerSignal = 15
	// Below fewestSignals, a step on the CPU is over before a GPU's launches are.
	fewestSignals = 20_000
	raceSteps     = 3
)

// SearchArena returns the memory for a search on the GPU, which the caller frees,
// or nil for the CPU. The search's budget is a time or, if that is 0, steps.
func (s *Selector) SearchArena(c *virus.Circuit, config virus.Config, budget time.Duration, steps int) *gpu.Arena {
	if !virus.UsesDevice(config.Method) {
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
	link := s.choose(context.Background(), work{name: "the search by method " + string(config.Method), predicted: budget, try: func(link *gpu.Link, race bool) (t trial, _ error) {
		if race {
			t.onCPU = timeSteps(virus.NewSearch(c, config), config.Method)
			config.Arena = link.NewArena()
			defer config.Arena.Free()
			t.onGPU = timeSteps(virus.NewSearch(c, config), config.Method)
		}
		return t, link.Err()
	}})
	if link == nil {
		return nil
	}
	return link.NewArena()
}

// timeSteps times the first steps of a search, after one to warm up.
func timeSteps(search *virus.Search, method virus.Method) time.Duration {
	search.Step(0, method.DefaultEta())
	start := time.Now()
	for range raceSteps {
		search.Step(0, method.DefaultEta())
	}
	return time.Since(start)
}
