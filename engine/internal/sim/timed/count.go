package timed

import (
	"math"

	"diffpower/engine/internal/bulk"
)

// Cost is what toggles cost, in millionths of a fF and of a fJ. Whole numbers add
// up to the same in any order, so totals do not depend on threads or hardware.
type Cost struct{ LoadZF, SwitchingZJ, InternalZJ int64 }

// PerFemto is the number of a Cost's units in one fF or fJ.
const PerFemto = 1e6

// ToZepto rounds a value in fF or fJ to a Cost's units.
func ToZepto(femto float32) int64 { return int64(math.Round(float64(femto) * PerFemto)) }

// Add adds another cost.
func (c *Cost) Add(other *Cost) {
	c.LoadZF += other.LoadZF
	c.SwitchingZJ += other.SwitchingZJ
	c.InternalZJ += other.InternalZJ
}

// Totals holds counts by node of the network.
type Totals struct {
	// Toggles counts the changes that readers see. Partial is by how much farther than that the
	// level moves, which is less than 0 if the changes do not reach the rails.
	Toggles []uint64
	Partial []Swing
	// Functional is counted only if the Counter was asked to.
	Functional []uint64
}

// Swings returns how far a node moves, as a multiple of the supply.
func (t *Totals) Swings(node NodeID) float64 {
	return float64(t.Toggles[node]) + float64(t.Partial[node])/float64(FullSwing)
}

// Glitches returns the Swings beyond the Functional toggles. It is never negative, although
// delays can also swallow a pulse that inputs make in mid-cycle.
func (t *Totals) Glitches(node NodeID) float64 {
	return max(t.Swings(node)-float64(t.Functional[node]), 0)
}

// Add adds the counts of the same job's other totals.
func (t *Totals) Add(other *Totals) {
	for node, toggles := range other.Toggles {
		t.Toggles[node] += toggles
		t.Partial[node] += other.Partial[node]
	}
	for node, toggles := range other.Functional {
		t.Functional[node] += toggles
	}
}

// Counter simulates stimuli one after another, and keeps only counts. It is what a
// back end must supply.
type Counter interface {
	// Count simulates a stimulus. If frames is not nil, it adds to each entry what
	// that frame's toggles cost.
	Count(s *Stimulus, frames []Cost) error
	// AddTo adds the counts of all stimuli so far to totals.
	AddTo(totals *Totals) error
}

// Job is what a Counter is to count.
type Job struct {
	*Netlist
	// Costs has the cost of one toggle of each of the graph's nodes, or is nil if no
	// frame will be priced.
	Costs      []Cost
	Functional bool
	Portable   bool // as in Evaluator
}

// NewTotals returns totals of 0.
func (j *Job) NewTotals() *Totals {
	nodes := j.Network.Graph.Len()
	t := &Totals{Toggles: bulk.Make[uint64](nodes), Partial: bulk.Make[Swing](nodes)}
	if j.Functional {
		t.Functional = bulk.Make[uint64](len(t.Toggles))
	}
	return t
}

// Engine opens the counters for a job, each of which will get a goroutine of its own.
// At most threads of them compute on the CPU at once. release frees them.
type Engine func(job Job, threads int) (counters []Counter, release func(), err error)
