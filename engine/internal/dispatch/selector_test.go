package dispatch

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"diffpower/engine/device"
	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/gpu"
)

// idleDevice counts how often it is opened and closed. The trials here launch nothing.
type idleDevice struct {
	device.Device
	opened, closed int
}

func (*idleDevice) Info() (device.Info, error) { return device.Info{Name: "idle"}, nil }

func (d *idleDevice) Close() error {
	d.closed++
	return nil
}

// offered returns a selector for an empty graph, whose threshold is 2 s.
func offered() (*Selector, *idleDevice) {
	s := New(&backend.Graph{}, nil)
	d := &idleDevice{}
	s.Offer(func() (device.Device, error) {
		d.opened++
		return d, nil
	})
	return s, d
}

// racing is work on which the CPU takes 10 ms in a trial.
func racing(name string, predicted, onGPU time.Duration) work {
	return work{name, predicted, func(*gpu.Link, bool) (trial, error) { return trial{onCPU: 10 * time.Millisecond, onGPU: onGPU}, nil }}
}

const faster, slower = time.Millisecond, time.Second

func TestTheGPUStartsOnceTheWorkRepaysIt(t *testing.T) {
	s, d := offered()
	for range 3 {
		assert.Nil(t, s.choose(t.Context(), racing("a", 600*time.Millisecond, faster)))
	}
	assert.Zero(t, d.opened)
	assert.Equal(t, Status{Reason: "no work so far would repay starting a GPU"}, s.Status())

	assert.NotNil(t, s.choose(t.Context(), racing("a", 600*time.Millisecond, faster)))
	assert.NotNil(t, s.choose(t.Context(), racing("a", 0, slower)), "the verdict stands")
	assert.Equal(t, Status{Info: device.Info{Name: "idle"}, Reason: "it runs a; a trial of a took 10.0 ms on the CPU and 1.0 ms on the GPU"}, s.Status())
	s.UseCPU()
	assert.Equal(t, &idleDevice{opened: 1, closed: 1}, d)
}

func TestEachKindOfWorkIsDecidedApart(t *testing.T) {
	s, d := offered()
	assert.NotNil(t, s.choose(t.Context(), racing("a", time.Minute, faster)))
	assert.Nil(t, s.choose(t.Context(), racing("b", time.Minute, slower)))
	assert.Nil(t, s.choose(t.Context(), racing("c", time.Second, faster)))
	assert.NotNil(t, s.choose(t.Context(), racing("a", 0, faster)))
	assert.Equal(t, &idleDevice{opened: 1}, d)
}

func TestAGPUThatLosesIsClosedUntilThereIsFarMoreWork(t *testing.T) {
	s, d := offered()
	assert.Nil(t, s.choose(t.Context(), racing("a", 3*time.Second, slower)))
	assert.Nil(t, s.choose(t.Context(), racing("a", 30*time.Second, faster)))
	assert.Equal(t, &idleDevice{opened: 1, closed: 1}, d)
	assert.Empty(t, s.Status().Name)
	assert.NotNil(t, s.choose(t.Context(), racing("a", 3*time.Second, faster)))
}

func TestAGPUThatFailsItsTrialIsNotTriedAgain(t *testing.T) {
	s, d := offered()
	assert.Nil(t, s.choose(t.Context(), work{"a", time.Minute, func(*gpu.Link, bool) (trial, error) { return trial{}, errors.New("it disagrees") }}))
	assert.Nil(t, s.choose(t.Context(), racing("b", time.Hour, faster)))
	assert.Equal(t, &idleDevice{opened: 1, closed: 1}, d)
	assert.Equal(t, Status{Reason: "it disagrees"}, s.Status())
}

func TestACancelledTrialDecidesNothing(t *testing.T) {
	s, _ := offered()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Nil(t, s.choose(ctx, work{"a", time.Minute, func(*gpu.Link, bool) (trial, error) { return trial{}, ctx.Err() }}))
	assert.NotNil(t, s.choose(t.Context(), racing("a", 0, faster)))
}

func TestOtherWorkGoesOnDuringATrial(t *testing.T) {
	s, d := offered()
	assert.Nil(t, s.choose(t.Context(), work{"a", time.Minute, func(*gpu.Link, bool) (trial, error) {
		assert.Nil(t, s.choose(t.Context(), racing("b", time.Minute, faster)))
		assert.Empty(t, s.Status().Name)
		s.UseCPU()
		return trial{onCPU: time.Second}, nil
	}}))
	assert.Equal(t, &idleDevice{opened: 1, closed: 1}, d)
	assert.Equal(t, Status{}, s.Status())
}
