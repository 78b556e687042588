package sim

// Simulator is the steps by which a simulation without delays runs one instant.
type Simulator interface {
	// Capture settles the logic before clock pins, and has each register decide what to store.
	Capture()
	// StoreEarly gives their new values to the sources that clock pins depend on, and
	// StoreLate to the other registers and inputs. Each reports whether there were any.
	StoreEarly() bool
	StoreLate() bool
	// SettleLogic brings all gates up to date. It returns false to end an instant that oscillates.
	SettleLogic() bool
}

// RunInstant is the order in which registers capture. The clocks settle first, through
// gates and dividers, and every flip-flop that they trigger takes the data from before
// the instant, as in a chip that meets its hold times. Then the data moves, which may
// reach latches, asynchronous pins and clocks, and so start another round.
//
// stale says that the caller has changed something that gates read. The result says that
// gates may have changed.
func RunInstant(s Simulator, stale bool) (changed bool) {
	for {
		s.Capture()
		if s.StoreEarly() {
			stale = true
			continue
		}
		if !s.StoreLate() && !stale {
			return changed
		}
		if !s.SettleLogic() {
			return true
		}
		stale, changed = false, true
	}
}

// SortClockCone returns a sorter that has listed what clock pins depend on. The sources
// among those are stored early.
func (n *Network) SortClockCone() *Sorter {
	sorter := NewSorter(n.Len(), n.Inputs, nil)
	for _, r := range n.Registers {
		sorter.Add(r.Clock.Signal())
	}
	return sorter
}
