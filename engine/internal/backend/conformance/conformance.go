// Package conformance checks a back end against one that is trusted. The tests,
// the doctor and the check of a newly opened GPU all run this one suite.
package conformance

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/sim"
)

// Check is the worst disagreement in one kind of result.
type Check struct {
	Name             string
	Error, Tolerance float64
}

// Passed reports whether the error is within the tolerance.
func (c Check) Passed() bool { return c.Error <= c.Tolerance }

// The tolerances. An error is a share of the largest value of its kind.
const (
	exact = 0
	// rounding is what float32 may lose against float64 through deep logic.
	rounding = 1e-4
)

// Checks gathers checks by name.
type Checks []Check

func (c *Checks) record(name string, tolerance, difference float64) {
	i := slices.IndexFunc(*c, func(check Check) bool { return check.Name == name })
	if i < 0 {
		i = len(*c)
		*c = append(*c, Check{Name: name, Tolerance: tolerance})
	}
	(*c)[i].Error = max((*c)[i].Error, difference)
}

// recordEqual records a check that has no measure of error: it is 0 or 1.
func (c *Checks) recordEqual(name string, isEqual bool) {
	c.record(name, exact, float64(sim.OneIf(!isEqual)))
}

// Disagreement returns an error for the first check that the device on a link failed, or nil.
func (c *Checks) Disagreement(link *gpu.Link) error {
	for _, check := range *c {
		if !check.Passed() {
			return fmt.Errorf("%s disagrees with the CPU (%s is off by %.2g); please report it with the output of diffpower doctor", link.Info().Name, check.Name, check.Error)
		}
	}
	return nil
}

// difference returns the largest error, divided by the largest wanted value or by
// least if that is more. It is 1 for a value that should be finite and is not. Gradients that
// overflow float32 are passed over.
func difference[T float32 | float64](want, got []T, least float64) (worst float64) {
	largest := least
	for i := range want {
		w := float64(want[i])
		g := float64(got[i])
		switch {
		case !(math.Abs(w) <= math.MaxFloat32/1e3):
		case math.IsNaN(g) || math.IsInf(g, 0):
			return 1
		default:
			largest = max(largest, math.Abs(w))
			worst = max(worst, math.Abs(w-g))
		}
	}
	return worst / largest
}

// Pair is two back ends that were opened on one graph.
type Pair struct {
	Nodes          int
	Trusted, Tried backend.Backend
}

// suite is a run of the checks. Its first error ends it.
type suite struct {
	Pair
	checks *Checks
	err    error
}

func (s *suite) both(do func(backend.Backend) error) {
	if s.err == nil {
		s.err = errors.Join(do(s.Trusted), do(s.Tried))
	}
}

func (s *suite) write(field backend.Field, first int, values ...float32) {
	s.both(func(b backend.Backend) error { return b.Write(field, backend.NodeID(first), values) })
}

func (s *suite) read(b backend.Backend, field backend.Field, first int) []float32 {
	values := make([]float32, s.Nodes-first)
	if s.err == nil {
		s.err = b.Read(field, backend.NodeID(first), values)
	}
	return values
}

func (s *suite) compare(name string, tolerance float64, first int, fields ...backend.Field) {
	for _, field := range fields {
		s.checks.record(name, tolerance, difference(s.read(s.Trusted, field, first), s.read(s.Tried, field, first), 1))
	}
}

// Analysis runs every pass on random activity, and leaves both back ends holding that.
func (c *Checks) Analysis(ctx context.Context, p Pair, cycles, seed int) error {
	s := &suite{Pair: p, checks: c}
	rng := random.New(seed)
	var given [backend.KnownTR + 1][]float32
	for range p.Nodes {
		signal := random.Signal(rng)
		known := []float32{backend.Unknown, backend.Unknown, 0, rng.Float32()}[rng.IntN(4)]
		for field, value := range []float32{float32(signal.SP), float32(signal.TR), rng.Float32(), known} {
			given[field] = append(given[field], value)
		}
	}
	for field, values := range given {
		s.write(backend.Field(field), 0, values...)
	}
	s.both(func(b backend.Backend) error { return b.Simulate(ctx, cycles, uint64(seed)<<40|7) })
	s.compare("simulation", exact, 0, backend.SimSP, backend.SimTR)
	for _, model := range []struct {
		name string
		backend.Model
	}{{"memoryless", backend.Memoryless}, {"lag1", backend.Lag1}} {
		s.both(func(b backend.Backend) error { return cmp.Or(b.Forward(model.Model), ctx.Err()) })
		s.compare("forward, "+model.name, rounding, 0, backend.ModelSP, backend.ModelTR)
		s.calibrate(given[backend.KnownTR])
		s.both(backend.Backend.Backward)
		s.compare("backward, "+model.name, rounding, 0, backend.GradSP, backend.GradTR)
		s.cost()
	}

	// As in a what-if: a source and a weight change, and part of the result is read.
	s.write(backend.SourceSP, 0, 0.375)
	s.write(backend.SourceTR, 0, 0.25)
	s.write(backend.Weight, p.Nodes/2, 3)
	s.both(func(b backend.Backend) error { return cmp.Or(b.Forward(backend.Lag1), b.Backward()) })
	s.compare("partial copies", rounding, p.Nodes/3, backend.Weight, backend.ModelTR, backend.GradTR)
	return s.err
}

// calibrate checks β against its formula rather than against the trusted back end,
// since β jumps where a net hardly toggles. Both then go on with the same, bounded, β.
func (s *suite) calibrate(known []float32) {
	bounds := backend.BetaBounds{Min: 0.25, Max: 4}
	s.both(func(b backend.Backend) error { return b.Calibrate(bounds) })
	want := s.read(s.Tried, backend.ModelTR, 0)
	simulated := s.read(s.Tried, backend.SimTR, 0)
	ratios := s.read(s.Tried, backend.Beta, 0)
	for node := range want {
		want[node] = bounds.Beta(want[node], simulated[node], known[node])
		ratios[node] = (1 + ratios[node]) / (1 + want[node])
		want[node] = min(want[node], bounds.Max)
	}
	s.checks.record("calibration", exact, difference(slices.Repeat([]float32{1}, s.Nodes), ratios, 1))
	s.write(backend.Beta, 0, want...)
}

func (s *suite) cost() {
	var costs []float64
	s.both(func(b backend.Backend) error {
		cost, err := b.Cost()
		costs = append(costs, cost)
		return err
	})
	if s.err == nil {
		s.checks.record("power sum", rounding, difference(costs[:1], costs[1:], 1))
	}
}
