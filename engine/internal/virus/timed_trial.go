package virus

import (
	"math"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim/timed"
)

// TimedCircuit is a netlist with delays, some of whose sources are variables. All
// of them are launched by one clock edge. It is read-only once made.
type TimedCircuit struct {
	netlist *timed.Netlist
	// unclocked is the netlist without the gates of the clock network, where the graph has sources.
	unclocked    *timed.Netlist
	readers      *timed.Readers // of unclocked
	variables    []graph.NodeID
	high         []graph.NodeID // the other sources that are at 1
	weightsFF    []float32      // by node
	meanWeightFF float64
}

// NewTimedCircuit makes the given sources of a target variable. The others keep
// their fixed levels, and clocks are at 0.
func (t *Target) NewTimedCircuit(n *timed.Netlist, variables []graph.NodeID) *TimedCircuit {
	g := t.Graph
	c := &TimedCircuit{netlist: n, variables: variables, weightsFF: bulk.Make[float32](n.Nodes()), meanWeightFF: t.CeilingFF() / float64(g.Len())}
	copy(c.weightsFF, t.WeightsFF)
	isSource := func(node graph.NodeID) bool { return int(node) < g.Len() && g.Function[node] == backend.Source }
	for node := range graph.NodeID(g.Len()) {
		if isSource(node) && t.isHigh(node) {
			c.high = append(c.high, node)
		}
	}
	c.unclocked = n.WithSources(isSource)
	c.readers = c.unclocked.Readers()
	return c
}

// TimedTrial holds one pair, and prices changes to it: Set, Propagate, and then Keep or Undo.
type TimedTrial struct {
	*TimedCircuit
	FF float64 // switched by the pair

	variant *timed.Variant
	gainFF  float64 // by the first priced of the variant's changes
	priced  int
}

// NewTrial returns a trial in which every variable is steady at 0.
func (c *TimedCircuit) NewTrial() *TimedTrial {
	waves := c.unclocked.NewWaves()
	_ = waves.Simulate(c.stimulus(make(Pair, len(c.variables)))) // one frame always fits
	return &TimedTrial{TimedCircuit: c, variant: waves.NewVariant(c.readers)}
}

// Work returns what the trial has done, in units of about one operation on 64 lanes.
func (t *TimedTrial) Work() int {
	const gateWork = 6
	return gateWork*t.variant.Work.Gates + t.variant.Work.Toggles
}

// Swings returns how far a node moves, in whole toggles.
func (t *TimedTrial) Swings(node graph.NodeID) float32 { return t.variant.Of(node).Swings }

// Values returns a variable's two values, as in a Pair.
func (t *TimedTrial) Values(variable int) uint8 {
	wave := t.variant.Of(t.variables[variable])
	return wave.Start | (wave.Start^uint8(wave.Toggles()))<<1
}

func (t *TimedTrial) found() Found {
	p := make(Pair, len(t.variables))
	for i := range p {
		p[i] = t.Values(i)
	}
	return Found{p, t.FF}
}

// Load makes a pair the trial's, and returns what it switches.
func (t *TimedTrial) Load(p Pair) float64 {
	for i, values := range p {
		t.Set(i, values)
	}
	t.Propagate(math.Inf(-1))
	t.Keep()
	return t.FF
}

// Set gives a variable its two values.
func (t *TimedTrial) Set(variable int, values uint8) {
	switch node, first := t.variables[variable], values&1; {
	case values == t.Values(variable):
	case first == values>>1:
		t.variant.Set(node, first)
	default:
		t.variant.Set(node, first, t.netlist.LaunchPS[node])
	}
}

// Propagate simulates the changes, and returns their gain. It gives up once the gain
// so far is below floorFF, and Undo must then follow.
func (t *TimedTrial) Propagate(floorFF float64) (gainFF float64, finished bool) {
	finished = t.variant.Propagate(func() bool { return t.gainSoFarFF() < floorFF })
	return t.gainSoFarFF(), finished
}

func (t *TimedTrial) gainSoFarFF() float64 {
	gainFF := t.gainFF
	for _, change := range t.variant.Changed[t.priced:] {
		gainFF += float64(t.weightsFF[change.Node]) * float64(change.AddedSwings)
	}
	t.gainFF, t.priced = gainFF, len(t.variant.Changed)
	return gainFF
}

// Undo takes back the changes.
func (t *TimedTrial) Undo() {
	t.variant.Undo()
	t.gainFF, t.priced = 0, 0
}

// Keep makes the changes last.
func (t *TimedTrial) Keep() {
	t.FF += t.gainFF
	t.variant.Keep()
	t.gainFF, t.priced = 0, 0
}
