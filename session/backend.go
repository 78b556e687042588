package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"diffpower/cuda"
	"diffpower/engine"
	"diffpower/engine/device"
)

// Backend says where to compute.
type Backend string

// The back ends. The empty one means CPU.
const (
	Auto Backend = "auto" // the GPU for the work that repays starting it, if it agrees with the CPU and is faster
	CPU  Backend = "cpu"
	CUDA Backend = "cuda" // the GPU, or an error
)

// Backends lists the back ends.
func Backends() []Backend { return []Backend{Auto, CPU, CUDA} }

// Placement is where a session computes.
type Placement struct {
	engine.Placement
	Backend Backend // CPU or CUDA
	Device  int     // the GPU last asked for
	Reason  string
}

// hardware is the GPU that was asked for by name. It stays open while the session is
// on the CPU, so that switching back to it is quick.
type hardware struct {
	mu     sync.Mutex
	gpu    device.Device
	asked  Backend // as last done with success
	number int
	reason string
	closed bool
}

// Placement returns where the session computes, and why. It never waits for work.
func (s *Session) Placement() Placement {
	h := &s.hardware
	h.mu.Lock()
	defer h.mu.Unlock()
	p := Placement{s.analyzer.Load().Placement(), CPU, h.number, h.reason}
	if p.Choice != "" {
		p.Reason = p.Choice
	}
	if p.GPU != "" {
		p.Backend = CUDA
	} else if p.Failure != nil {
		p.Reason = "the work moved here with nothing lost, since " + p.Failure.Error()
	}
	return p
}

// UseBackend moves the work, with the GPU of the given number in mind. Results
// stand. After an error the session is on the CPU.
func (s *Session) UseBackend(ctx context.Context, backend Backend, number int) error {
	return s.Use(ctx, func(analyzer *engine.Analyzer) error { return s.moveTo(ctx, analyzer, backend, number) })
}

// moveTo is UseBackend for a caller that has the turn.
func (s *Session) moveTo(ctx context.Context, analyzer *engine.Analyzer, backend Backend, number int) error {
	err := s.place(ctx, analyzer, backend, number)
	s.hardware.mu.Lock()
	defer s.hardware.mu.Unlock()
	if err != nil {
		s.hardware.asked, s.hardware.reason = CPU, err.Error()
		return fmt.Errorf("cannot use the GPU: %w", err)
	}
	s.hardware.asked, s.hardware.reason = backend, "it was asked for"
	return ctx.Err()
}

func (s *Session) place(ctx context.Context, analyzer *engine.Analyzer, backend Backend, number int) error {
	analyzer.UseCPU()
	switch {
	case backend == CPU || backend == "" || backend == Auto && s.config.Compute.Kernels != "":
		return nil
	case backend == Auto:
		analyzer.OfferGPU(func() (device.Device, error) { return cuda.Open(number) })
		s.hardware.release(number)
		return nil
	case backend != CUDA:
		return fmt.Errorf("there is no back end %q", backend)
	}
	gpu, err := s.hardware.open(number)
	if err != nil {
		return err
	}
	return analyzer.UseGPU(ctx, gpu)
}

// PrepareGPU tries the GPU under Auto, if analyses like the one behind result are
// slow enough to notice. It is for a workbench to call in the background: it
// does not take the session's turn.
func (s *Session) PrepareGPU(ctx context.Context, result *engine.Result) {
	if slices.Equal(result.Design().Batches(), s.State().Batches) {
		s.analyzer.Load().PrepareGPU(ctx, result)
	}
}

// release closes the GPU, if one is open, and notes the one to use next.
func (h *hardware) release(next int) {
	h.mu.Lock()
	gpu := h.gpu
	h.gpu = nil
	h.number = next
	h.mu.Unlock()
	if gpu != nil {
		_ = gpu.Close() // nothing is on it any more
	}
}

// open is called with the session's turn. Starting a driver takes a while, so it
// does that without the lock.
func (h *hardware) open(number int) (device.Device, error) {
	h.mu.Lock()
	old := h.gpu
	same := h.number == number
	h.mu.Unlock()
	if old != nil && same {
		return old, nil
	}
	gpu, err := cuda.Open(number)
	if err != nil {
		return nil, err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		return nil, cmp.Or(gpu.Close(), errors.New("the session is closed"))
	}
	h.gpu = gpu
	h.number = number
	if old != nil {
		err = old.Close()
	}
	return gpu, err
}

func (s *Session) releaseGPU() error {
	h := &s.hardware
	s.analyzer.Load().UseCPU()
	h.mu.Lock()
	defer h.mu.Unlock()
	h.closed = true
	if h.gpu == nil {
		return nil
	}
	return h.gpu.Close()
}
