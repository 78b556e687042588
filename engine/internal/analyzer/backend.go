package analyzer

import (
	"context"
	"fmt"
	"time"

	"diffpower/engine/internal/load"
	"diffpower/engine/internal/power"
)

// withCPUFallback does work on the back end in use. If that is a GPU that fails, it
// does it again on the CPU: all that the device had can be had from the host.
func withCPUFallback[T any](a *Analyzer, work func() (T, error)) (T, error) {
	for {
		where := a.cpu
		onGPU := a.GPU.Analysis()
		if onGPU != nil {
			where = onGPU
		}
		if where != a.backend {
			a.backend = where
			a.resident = nil
		}
		result, err := work()
		if onGPU == nil || onGPU.Err() == nil {
			return result, err
		}
	}
}

// withResident is withCPUFallback for work that needs a result's weights and β on the back end.
func withResident[T any](a *Analyzer, r *Result, work func() (T, error)) (T, error) {
	return withCPUFallback(a, func() (none T, err error) {
		if a.resident != r.Calibrated {
			a.resident = nil
			if err := r.Calibrated.Restore(a.backend); err != nil {
				return none, err
			}
			a.resident = r.Calibrated
		}
		return work()
	})
}

// PrepareGPU says that analyses like the one behind r will be repeated. It may be called at any time.
func (a *Analyzer) PrepareGPU(ctx context.Context, r *Result) {
	a.GPU.ExpectAnalyses(ctx, onBackEnd(r.Design.Circuit, r.Analysis.Settings))
}

// Race estimates how long an analysis takes on the CPU and on the GPU in use.
func (a *Analyzer) Race(ctx context.Context, s Settings) (onCPU, onGPU time.Duration, err error) {
	s.Registers = AssumeRegisters
	settings, err := a.resolve(s)
	if err != nil {
		return 0, 0, err
	}
	a.resident = nil // the runs overwrite it
	return a.GPU.Race(ctx, a.cpu, settings)
}

// TimePasses returns the median times of so many analyses, after one to warm up.
func (a *Analyzer) TimePasses(ctx context.Context, s Settings, runs int) (power.Times, error) {
	if runs < 1 {
		return power.Times{}, fmt.Errorf("cannot take the median of %d runs", runs)
	}
	s.Registers = AssumeRegisters // the back end does not simulate registers, so there is no pass to time
	s.Glitches = load.SwitchOff
	r, err := a.Analyze(ctx, s, nil)
	if err != nil {
		return power.Times{}, err
	}
	return withResident(a, r, func() (power.Times, error) {
		a.resident = nil // a cancelled run may leave the back end in any state
		settings := r.Analysis.Settings
		settings.OnGPU = a.backend != a.cpu
		return power.MedianTimes(ctx, a.backend, settings, runs)
	})
}

// onBackEnd returns the settings with only the cycles that a back end simulates.
func onBackEnd(d *power.Design, s power.Settings) power.Settings {
	if s.Registers != power.AssumeRegisters || d.Replays(s.Registers) {
		s.Cycles = 0
	}
	return s
}
