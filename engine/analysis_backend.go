package engine

import (
	"context"
	"time"

	"diffpower/engine/device"
	"diffpower/engine/internal/analyzer"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/conformance"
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

// Placement returns where the analyzer computes. It may be called at any time,
// and never waits.
func (a *Analyzer) Placement() Placement {
	s := a.inner.GPU.Status()
	return Placement{GPU: s.Name, UsedBytes: s.UsedBytes, TotalBytes: s.TotalBytes, Failure: s.Failure, Choice: s.Reason}
}

// UseCPU frees what the analyzer and its searches have on a GPU. They go on
// without it. It may be called at any time.
func (a *Analyzer) UseCPU() { a.inner.GPU.UseCPU() }

// UseGPU moves the analysis, timed simulation and later virus searches to a
// device, once it has agreed with the CPU on this design. After an error the
// analyzer is on the CPU.
//
// If the device later fails or runs out of memory, the work in hand goes on with
// the CPU, and Placement says why. The device stays the caller's to close.
func (a *Analyzer) UseGPU(ctx context.Context, d device.Device) error {
	return a.inner.GPU.UseGPU(ctx, d)
}

// OfferGPU leaves the choice to the analyzer, for each kind of work. It calls open
// only for work that is predicted to repay starting a GPU, and it closes the device
// again if the CPU wins a short race. UseCPU withdraws the offer.
func (a *Analyzer) OfferGPU(open func() (device.Device, error)) { a.inner.GPU.Offer(open) }

// PrepareGPU says that analyses like the one behind r will be repeated. If they are
// slow enough to notice, it tries the GPU that is on offer. It may be called at any
// time, and other work goes on with the CPU until it is done.
func (a *Analyzer) PrepareGPU(ctx context.Context, r *Result) { a.inner.PrepareGPU(ctx, r.inner) }

// Race estimates how long an analysis takes on the CPU and on the GPU in use,
// from the faster of two runs with a short simulation.
func (a *Analyzer) Race(ctx context.Context, s Settings) (onCPU, onGPU time.Duration, err error) {
	return a.inner.Race(ctx, s)
}

// PassTimes holds how long each pass of an analysis takes.
type PassTimes = power.Times

// Times returns how long the passes took when the result was calibrated.
func (r *Result) Times() PassTimes { return r.inner.Calibrated.Times }

// TimePasses returns the median times of so many analyses, after one to warm
// up. The passes take turns, so each finds the cache as it would in real use.
func (a *Analyzer) TimePasses(ctx context.Context, s Settings, runs int) (PassTimes, error) {
	return a.inner.TimePasses(ctx, s, runs)
}

// KernelCheck is how far one kind of result is from the plain float64 version,
// as a share of its largest value.
type KernelCheck = conformance.Check

// CheckKernels runs the conformance suite on a device or, if that is nil, on the
// CPU kernels that c names. It takes random activity through the designs, or
// through random circuits if none is given.
func CheckKernels(ctx context.Context, c Compute, d device.Device, designs ...*Design) ([]KernelCheck, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	var graphs []*backend.Graph
	for _, design := range designs {
		graphs = append(graphs, design.circuit.Analytic)
	}
	return conformance.Run(ctx, func(g *backend.Graph) backend.Backend { return analyzer.OpenCPU(c, g) }, d, graphs)
}
