package sim

import "slices"

// PowerUp gives the sources their first values, lets the logic settle and applies
// the asynchronous controls, all before the first clock edge.
func (m *Machine) PowerUp(setSources func(Words)) {
	setSources(m.Values)
	start := tick{Machine: m, poweringUp: true}
	start.SettleLogic()
	m.run(start, false)
}

// Snapshot is the state of one lane of a Machine. It does not change once made.
type Snapshot struct {
	values, lastClocks []uint64 // a bit for each word
	clocks             []clockWave
	ticks              int
}

// Save returns the state of the first lane.
func (m *Machine) Save() *Snapshot {
	return &Snapshot{packFirstLane(m.Values), packFirstLane(m.lastClocks), slices.Clone(m.clocks), m.Ticks}
}

// Restore puts every lane in a saved state.
func (m *Machine) Restore(s *Snapshot) {
	fillLanes(m.Values, s.values)
	fillLanes(m.lastClocks, s.lastClocks)
	copy(m.clocks, s.clocks)
	m.Ticks = s.ticks
	m.Oscillates = false
}

func packFirstLane(words []uint64) []uint64 {
	packed := make([]uint64, (len(words)+63)/64)
	for i, word := range words {
		packed[i>>6] |= word & 1 << (i & 63)
	}
	return packed
}

func fillLanes(words, packed []uint64) {
	for i := range words {
		words[i] = -(packed[i>>6] >> (i & 63) & 1)
	}
}
