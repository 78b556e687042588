package replay

import (
	"cmp"

	"diffpower/engine/internal/sim"
)

// Kind sorts the traced signals that a replay is checked against.
type Kind uint8

// The kinds.
const (
	Output Kind = iota
	Register
	Wire
	kinds
)

// KindNouns names each Kind.
var KindNouns = [kinds]string{Output: "output", Register: "register", Wire: "other net"}

func kindOf(isOutput, isRegister bool) Kind {
	switch {
	case isOutput:
		return Output
	case isRegister:
		return Register
	}
	return Wire
}

// Agreement says, for each Kind, how the trace's signals compare with the netlist's.
// They are compared just before each rising edge in the window, unless at x or z.
type Agreement [kinds]Tally

// Tally counts the signals of one kind.
type Tally struct {
	Checked, Agree int
	// First is the earliest mismatch, if Agree is less than Checked.
	First Mismatch
}

// Mismatch is where a net starts to differ from the trace.
type Mismatch struct {
	Node   sim.NodeID
	TimeNS float64
	Traced uint8 // the netlist has the other level
}

// Mismatches returns how many outputs and registers disagree.
func (a *Agreement) Mismatches() int {
	return a[Output].Checked - a[Output].Agree + a[Register].Checked - a[Register].Agree
}

const unknownLevel = 2

// check follows one traced signal.
type check struct {
	plannedCheck
	literal   sim.Literal // of an element
	traced    uint8       // or unknownLevel
	changedAt uint64      // in the trace or in the netlist
	// partedAt and partedLevel describe the present mismatch, while differs.
	partedAt    uint64
	partedLevel uint8

	queued, compared, differs, failed bool
}

// checker compares only the signals that have changed since the last edge.
type checker struct {
	checks []check
	queue  []int32
	// graceTicks is how long a mismatch must last. RTL often changes its registers a
	// moment after the edge, which may be just before an edge of another clock.
	graceTicks uint64
	mismatches int // as Agreement counts them
}

func (c *checker) touch(index int32, now uint64) {
	ch := &c.checks[index]
	ch.changedAt = now
	if !ch.queued && !ch.failed {
		ch.queued = true
		c.queue = append(c.queue, index)
	}
}

// compare looks at the queued signals. Before the window a mismatch is not yet a
// failure, but its start is remembered.
func (c *checker) compare(m *machine, now uint64, inWindow bool) {
	waiting := c.queue[:0]
	for _, index := range c.queue {
		ch := &c.checks[index]
		ch.compared = ch.compared || ch.traced != unknownLevel
		if ch.traced == unknownLevel || ch.traced == m.levelOf(ch.literal) {
			ch.queued, ch.differs = false, false
			continue
		}
		if !ch.differs {
			ch.differs, ch.partedAt, ch.partedLevel = true, ch.changedAt, ch.traced
		}
		ch.failed = inWindow && now-ch.changedAt >= c.graceTicks
		if !ch.failed {
			waiting = append(waiting, index)
		} else if ch.kind != Wire {
			c.mismatches++
		}
	}
	c.queue = waiting
}

// agreement sums up. Of mismatches that start together, the one nearest the sources is first.
func (c *checker) agreement(unitNS float64) (a Agreement) {
	var first [kinds]*check
	for i := range c.checks {
		ch := &c.checks[i]
		if !ch.compared {
			continue
		}
		a[ch.kind].Checked++
		if !ch.failed {
			a[ch.kind].Agree++
			continue
		}
		if old := first[ch.kind]; old == nil || ch.partedAt < old.partedAt || ch.partedAt == old.partedAt && ch.isBefore(old) {
			first[ch.kind] = ch
			a[ch.kind].First = Mismatch{ch.node, float64(ch.partedAt) * unitNS, ch.partedLevel}
		}
	}
	return a
}

func (c *check) isBefore(other *check) bool {
	return cmp.Or(c.literal.Signal()-other.literal.Signal(), c.node-other.node) < 0
}
