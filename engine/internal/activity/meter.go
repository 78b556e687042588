package activity

// meter is the Receiver that counts toggles and the time at each level. Dumps change
// bits in no useful order, so it is bound by cache misses: a bit's record is small, and
// changing it takes no branch that depends on its level.
type meter struct {
	from, to     uint64 // the window, in the dump's unit
	now          uint64
	started, off bool // a time has been seen; the dump is in a gap

	elapsed  uint64 // the time measured so far: within the window, and outside gaps
	counting bool   // changes at this instant are toggles, rather than starting values
	instant  uint64 // numbers the instants from 1, shifted to its place in meteredBit.state

	bits []meteredBit
	// drivenTime is, by bit, the time at 0 or 1, less the start of a spell that still runs.
	drivenTime []uint64
	clocks     []clockMeter
	inputs     *stepMeter // nil if there is a clock
}

type meteredBit struct {
	// highTime is the time at 1, less the start of a spell that still runs.
	highTime uint64
	// state packs, from the lowest bits: the value; the value before the last instant at which
	// it changed; whether its level is 0 or 1; that instant; and the count of half toggles.
	state uint64
}

const (
	drivenShift, instantShift, tallyShift = 4, 5, 28
	instantMask                           = 1<<tallyShift - 1<<instantShift
)

// The values that a meter tells apart, in two bits and in the order of Level.
// 0 is that of a bit not yet dumped. At x or z, a bit keeps its last value.
const (
	valueLow = 1 + iota
	valueHigh
	valueUnknown // x or z from the start
)

var (
	isHigh = [4]uint64{valueHigh: 1}
	// halfToggles counts half a toggle where a bit first leaves x or z, as OpenSTA does.
	halfToggles = [4][4]uint64{
		valueLow:     {valueHigh: 2},
		valueHigh:    {valueLow: 2},
		valueUnknown: {valueLow: 1, valueHigh: 1},
	}
	// nextValue is by value, and then by Level.
	nextValue = [4][4]uint64{
		0:            {valueLow, valueHigh, valueUnknown, valueUnknown},
		valueLow:     {valueLow, valueHigh, valueLow, valueLow},
		valueHigh:    {valueLow, valueHigh, valueHigh, valueHigh},
		valueUnknown: {valueLow, valueHigh, valueUnknown, valueUnknown},
	}
)

func (m *meter) Advance(time uint64) error {
	for i := range m.clocks {
		c := &m.clocks[i]
		c.sample(m.bits[c.bit].state&3, m.elapsed, m.counting)
	}
	if m.inputs != nil {
		m.inputs.sample(m.elapsed, m.counting)
	}
	start, end := max(m.now, m.from), min(time, m.to)
	if m.started && !m.off && end > start {
		m.elapsed += end - start
		m.counting = true
		m.nextInstant()
	}
	m.now = time
	m.started = true
	if time > m.to {
		return ErrStop
	}
	return nil
}

func (m *meter) SetDumping(on bool) {
	m.off = !on
	if on {
		m.counting = false
		m.nextInstant()
	}
}

func (m *meter) nextInstant() {
	m.instant += 1 << instantShift
	if m.instant > instantMask { // the numbers have run out, so start them again
		for i := range m.bits {
			m.bits[i].state &^= instantMask
		}
		m.instant = 1 << instantShift
	}
}

// Apply counts only the outcome of several changes to one bit at one instant.
func (m *meter) Apply(changes []Change) {
	if m.inputs != nil {
		m.inputs.apply(changes)
	}
	bits, elapsed, instant, counting := m.bits, m.elapsed, m.instant, m.counting
	for _, c := range changes {
		b := &bits[c.Bit]
		from, wasDriven := b.state&3, b.state>>drivenShift&1
		to, isDriven := nextValue[from][c.Level&3], uint64(c.Level>>1^1)
		tally := b.state >> tallyShift
		before := from
		if !counting {
			before = to
		} else if b.state&instantMask == instant { // take back the instant's earlier change
			before = b.state >> 2 & 3
			tally -= halfToggles[before][from]
		}
		b.highTime += elapsed * (isHigh[from]&wasDriven - isHigh[to&3]&isDriven)
		b.state = (tally+halfToggles[before&3][to])<<tallyShift | instant | isDriven<<drivenShift | before<<2 | to
		if wasDriven != isDriven {
			m.drivenTime[c.Bit] += elapsed * (wasDriven - isDriven)
		}
	}
}

// fill closes the spells that still run, and gives a signal its activity.
func (m *meter) fill(s *Signal) {
	b := &m.bits[s.Bit]
	value, isDriven := b.state&3, b.state>>drivenShift&1
	highTime := b.highTime + m.elapsed*(isHigh[value]&isDriven)
	drivenTime := m.drivenTime[s.Bit] + m.elapsed*isDriven
	s.Toggles = float32(b.state>>tallyShift) / 2
	s.SetTimes(float64(drivenTime-highTime), float64(highTime), float64(m.elapsed))
	if drivenTime == 0 && isDriven == 0 && (value == valueLow || value == valueHigh) { // kept from before the window
		s.SP = float32(isHigh[value])
	}
}
