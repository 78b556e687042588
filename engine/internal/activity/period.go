package activity

import "math"

// clockMeter finds a clock's usual period from its rising edges. The mean over the
// whole dump would be too long for a clock that pauses or starts late.
type clockMeter struct {
	bit      int32
	value    uint64
	hasRisen bool
	lastRise uint64
	// intervals between rises, in classes about 2% wide, so that their number is bounded.
	intervals map[int]intervalClass
	// The latest intervals that were all the same, which are not yet in their class.
	runInterval, runCount uint64
}

type intervalClass struct{ count, sum float64 }

const classesPerOctave = 32

// sample takes the clock's value at the end of an instant. Without counting, it is a
// starting value.
func (c *clockMeter) sample(value, time uint64, counting bool) {
	rises := c.value == valueLow && value == valueHigh
	c.value = value
	switch {
	case !counting:
		c.hasRisen = false
	case rises:
		if c.hasRisen {
			c.addInterval(time - c.lastRise)
		}
		c.hasRisen = true
		c.lastRise = time
	}
}

func (c *clockMeter) addInterval(interval uint64) {
	if interval != c.runInterval {
		c.closeRun()
		c.runInterval = interval
	}
	c.runCount++
}

func (c *clockMeter) closeRun() {
	if c.runCount == 0 || c.runInterval == 0 {
		c.runCount = 0
		return
	}
	if c.intervals == nil {
		c.intervals = map[int]intervalClass{}
	}
	key := int(classesPerOctave * math.Log2(float64(c.runInterval)))
	class := c.intervals[key]
	class.count += float64(c.runCount)
	class.sum += float64(c.runCount) * float64(c.runInterval)
	c.intervals[key] = class
	c.runCount = 0
}

// period returns the mean of the commonest intervals and those near them, in the dump's
// unit. It is 0 if the clock did not rise twice.
func (c *clockMeter) period() float64 {
	c.closeRun()
	commonest := math.MaxInt
	for key, class := range c.intervals {
		most := c.intervals[commonest].count
		if class.count > most || class.count == most && key < commonest {
			commonest = key
		}
	}
	if commonest == math.MaxInt {
		return 0
	}
	const near = 8 // classes: enough for jitter, and for a period rounded to a coarse unit
	var all intervalClass
	for key := commonest - near; key <= commonest+near; key++ {
		all.count += c.intervals[key].count
		all.sum += c.intervals[key].sum
	}
	return all.sum / all.count
}

// stepMeter finds the usual time between changes of the inputs, which is the period of a
// design that has no clock.
type stepMeter struct {
	steps clockMeter
	// levels has, by bit, an input's last 0 or 1, X before that, or NoLevel for other bits.
	levels  []Level
	changed bool // at the present time
}

func (s *stepMeter) apply(changes []Change) {
	for _, c := range changes {
		if last := s.levels[c.Bit]; last != NoLevel && last != c.Level && c.Level <= High {
			s.levels[c.Bit], s.changed = c.Level, true
		}
	}
}

// sample is as in clockMeter. A change of any input is a rising edge.
func (s *stepMeter) sample(time uint64, counting bool) {
	if s.changed {
		s.steps.sample(valueLow, time, counting)
		s.steps.sample(valueHigh, time, counting)
	}
	s.changed = false
}
