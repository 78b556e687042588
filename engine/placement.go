package engine

import (
	"cmp"
	"context"
	"time"

	"diffpower/engine/device"
	"diffpower/engine/internal/dispatch"
	"diffpower/engine/internal/power"
)

// Placement says where an Analyzer computes.
type Placement struct {
	// GPU is the device's name, or empty if all work is on the CPU.
	GPU                   string
	UsedBytes, TotalBytes int64 // of the GPU's memory
	// Failure is what took the work off a GPU in mid-run, or nil.
	Failure error
	// Choice says why the work is where it is, after [Analyzer.OfferGPU].
	Choice string
}

// sharedGPU places the work of an analyzer and of its results.
type sharedGPU = dispatch.Selector

// Placement returns where the analyzer computes. It may be called at any time,
// and never waits.
func (a *Analyzer) Placement() Placement {
	s := a.gpu.Status()
	return Placement{GPU: s.Name, UsedBytes: s.UsedBytes, TotalBytes: s.TotalBytes, Failure: s.Failure, Choice: s.Reason}
}

// UseCPU frees what the analyzer and its searches have on a GPU. They go on
// without it. It may be called at any time.
func (a *Analyzer) UseCPU() { a.gpu.UseCPU() }

// UseGPU moves the analysis, timed simulation and later virus searches to a
// device, once it has agreed with the CPU on this design. After an error the
// analyzer is on the CPU.
//
// If the device later fails or runs out of memory, the work in hand goes on with
// the CPU, and Placement says why. The device stays the caller's to close.
func (a *Analyzer) UseGPU(ctx context.Context, d device.Device) error {
	return a.gpu.UseGPU(ctx, d)
}

// OfferGPU leaves the choice to the analyzer, for each kind of work. It calls open
// only for work that is predicted to repay starting a GPU, and it closes the device
// again if the CPU wins a short race. UseCPU withdraws the offer.
func (a *Analyzer) OfferGPU(open func() (device.Device, error)) { a.gpu.Offer(open) }

// PrepareGPU says that analyses like the one behind r will be repeated. If they are
// slow enough to notice, it tries the GPU that is on offer. It may be called at any
// time, and other work goes on with the CPU until it is done.
func (a *Analyzer) PrepareGPU(ctx context.Context, r *Result) {
	a.gpu.ExpectAnalyses(ctx, r.design.onBackEnd(r.analysis.Settings))
}

// Race estimates how long an analysis takes on the CPU and on the GPU in use,
// from the faster of two runs with a short simulation.
func (a *Analyzer) Race(ctx context.Context, s Settings) (onCPU, onGPU time.Duration, err error) {
	if err := s.Validate(); err != nil {
		return 0, 0, err
	}
	a.resident = nil // the runs overwrite it
	s.Registers = AssumeRegisters
	return a.gpu.Race(ctx, a.cpu, a.design.resolve(s, a.compute.Threads))
}

func (a *Analyzer) expectAnalysis(ctx context.Context, s Settings) {
	if s.Validate() == nil {
		a.gpu.ExpectAnalysis(ctx, a.design.onBackEnd(a.design.resolve(s, a.compute.Threads)))
	}
}

// expectedTimedCycles returns about how many cycles an analysis would simulate with delays.
func (d *Design) expectedTimedCycles(s power.Settings) float64 {
	if !d.circuit.Replays(s.Registers) {
		return float64(s.TimedCycles)
	}
	spanNS := 0.0
	for _, file := range d.loaded.ActivityFiles {
		spanNS = max(spanNS, file.SpanNS)
	}
	return spanNS / cmp.Or(d.circuit.TracedPeriodNS, s.PeriodNS)
}

// onBackEnd returns the settings with only the cycles that a back end simulates.
func (d *Design) onBackEnd(s power.Settings) power.Settings {
	if s.Registers != power.AssumeRegisters || d.circuit.Replays(s.Registers) {
		s.Cycles = 0
	}
	return s
}

// withCPUFallback does work on the back end in use. If that is a GPU that fails, it
// does it again on the CPU: all that the device had can be had from the host.
func withCPUFallback[T any](a *Analyzer, work func() (T, error)) (T, error) {
	for {
		where := a.cpu
		onGPU := a.gpu.Analysis()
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
