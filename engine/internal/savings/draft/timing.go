package draft

import (
	"cmp"
	"math"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/timing"
)

// Timing is what a draft needs to know of a design's timing. In a nil one nothing is timed.
type Timing struct {
	slowest   *timing.Timer // the corner whose arrivals and delays are used
	slacksNS  [2][]float32  // by mode and pin, in the worst corner
	endpoints map[design.PinID]*timing.Endpoint
}

// NewTiming reads the timers of a design's corners.
func NewTiming(timers timing.Corners) *Timing {
	t := &Timing{endpoints: map[design.PinID]*timing.Endpoint{}}
	t.slowest = slices.MinFunc(timers, func(a, b *timing.Timer) int {
		return cmp.Compare(a.WorstSlackNS(design.Late), b.WorstSlackNS(design.Late))
	})
	for _, mode := range design.Modes {
		t.slacksNS[mode] = timers.PinSlacksNS(mode)
	}
	for i := range t.slowest.Endpoints {
		t.endpoints[t.slowest.Endpoints[i].Pin] = &t.slowest.Endpoints[i]
	}
	return t
}

// SlackNS returns the least slack of the paths through a pin, or +Inf.
func (t *Timing) SlackNS(pin design.PinID, mode design.Mode) float64 {
	if t == nil {
		return math.Inf(1)
	}
	return float64(t.slacksNS[mode][pin])
}

// ArrivalNS returns when a net settles, or -Inf if it is not timed.
func (t *Timing) ArrivalNS(net design.NetID) float64 {
	if t == nil {
		return math.Inf(-1)
	}
	return float64(t.slowest.LatestArrivalNS(net))
}

// CaptureNS returns when the clock captures at an endpoint, or +Inf if it is not timed.
func (t *Timing) CaptureNS(pin design.PinID) float64 {
	if t == nil || t.endpoints[pin] == nil {
		return math.Inf(1)
	}
	return float64(t.slowest.CaptureNS(t.endpoints[pin]))
}

// IsPropagated reports whether the delays of a pin's clock network are timed.
func (t *Timing) IsPropagated(clockPin design.PinID) bool {
	return t != nil && !t.slowest.Delays.IsIdealClock(clockPin)
}

// slowPin returns a cell's pin in the slowest corner.
func (t *Timing) slowPin(c *design.Cell, index int) *design.CellPin {
	if t != nil {
		c = t.slowest.Version(c)
	}
	return &c.Pins[index]
}
