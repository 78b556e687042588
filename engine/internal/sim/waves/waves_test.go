package waves_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/waves"
	"diffpower/engine/internal/testkit/testdesign"
)

// fixture is n = a·b, y = n + c and z = n ⊕ a.
type fixture struct {
	*waves.Waves
	a, b, c, n, y, z int32
}

// pattern is a sample in which every word of a source is the same.
type pattern map[graph.NodeID][2]uint64

func (pattern) Words() int { return 2 }

func (p pattern) Fill(node graph.NodeID, _ int, earlier, later []uint64) {
	for i := range earlier {
		earlier[i], later[i] = p[node][0], p[node][1]
	}
}

func newCircuit(t *testing.T) (c *waves.Circuit, nodes map[string]graph.NodeID) {
	t.Helper()
	g, err := graph.Build(testdesign.Netlist(t, `module m (input a, b, c, output y, z);
		AND2 n (.A(a), .B(b), .Y(w)); OR2 o (.A(w), .B(c), .Y(y)); xor x (z, w, a); endmodule`), &design.Constraints{}, &input.Warnings{})
	require.NoError(t, err)
	nodes = map[string]graph.NodeID{}
	for pin, node := range g.PinNode {
		nodes[g.Netlist.PinName(design.PinID(pin))] = node
	}
	return waves.NewCircuit(sim.NewSequential(g, func(graph.NodeID) bool { return false })), nodes
}

// newFixture simulates four pairs, and 60 in which everything is 0.
func newFixture(t *testing.T, words int) fixture {
	t.Helper()
	c, nodes := newCircuit(t)
	w := c.NewWaves(words)
	w.Simulate(pattern{nodes["a"]: {0b1100, 0b1111}, nodes["b"]: {0b1010, 0b0011}, nodes["c"]: {0b1111, 0b1111}}, 0)
	of := func(pin string) int32 { return c.Literals[nodes[pin]].Signal() }
	return fixture{w, of("a"), of("b"), of("c"), of("n/Y"), of("y"), of("z")}
}

// wave repeats a word of each cycle.
func (f fixture) wave(earlier, later uint64) waves.Wave {
	wave := make(waves.Wave, f.Width)
	pattern{0: {earlier, later}}.Fill(0, 0, wave.Earlier(), wave.Later())
	return wave
}

func TestWavesAndTheirActivity(t *testing.T) {
	f := newFixture(t, 2)
	assert.Equal(t, f.wave(0b1000, 0b0011), f.Of(f.n))
	assert.Equal(t, f.wave(0b1111, 0b1111), f.Of(f.y))
	z := f.Of(f.z)
	assert.Equal(t, f.wave(0b0100, 0b1100), z)
	assert.Equal(t, []float64{1.0 / 64, 3.0 / 128, 1.0 / 64}, []float64{z.TR(), z.SP(), z.HighInBoth()})
	assert.ElementsMatch(t, []int32{f.n, f.z}, f.Readers(f.a))
}

func TestAChangeGoesOnlyAsFarAsItMakesADifference(t *testing.T) {
	f := newFixture(t, 2)
	v := f.NewVariant()
	v.Invert(f.b)
	v.Propagate(nil)
	assert.Equal(t, []int32{f.b, f.n, f.z}, v.Changed, "c masks the change at y")
	assert.Equal(t, f.wave(0b0100, 0b1100), v.Of(f.n))
	assert.Equal(t, f.wave(0b1000, 0b0011), f.Of(f.n), "the base is as it was")

	v.Reset()
	v.Set(f.c, f.wave(0, 0b0100))
	v.Propagate(nil)
	assert.Equal(t, []int32{f.c, f.y}, v.Changed)
	assert.Equal(t, f.wave(0b1000, 0b0111), v.Of(f.y))
}

func TestASwapLeavesTheChangeInTheBase(t *testing.T) {
	f := newFixture(t, 1)
	v := f.NewVariant()
	v.Set(f.b, f.wave(0b0101, 0b1100))
	assert.Equal(t, 3, v.PropagateAndSwap())
	assert.Equal(t, []int32{f.b, f.n, f.z}, v.Changed)
	assert.Equal(t, f.wave(0b0100, 0b1100), f.Of(f.n))
	assert.Equal(t, f.wave(0b1000, 0b0011), v.Of(f.n))
	assert.Equal(t, []uint64{0b1010, 0b0011, 0b1000, 0b0011, 0b0100, 0b1100}, v.ChangedWaves())
}

func TestOneReaderCanSeeAnotherWave(t *testing.T) {
	f := newFixture(t, 2)
	v := f.NewVariant()
	v.Schedule(f.n)
	v.Propagate(func(reader, operand int32) waves.Wave {
		if reader == f.n && operand == f.a {
			return f.wave(0, 0)
		}
		return nil
	})
	assert.Equal(t, []int32{f.n, f.z}, v.Changed)
	assert.Equal(t, f.Of(f.a), v.Of(f.z), "z still reads the real a")
}

func TestARecordedRunKeepsEachPairOfCycles(t *testing.T) {
	c, nodes := newCircuit(t)
	// The cycles of abc are 000, 100, 110, 010 and 000.
	sample := waves.NewRecorded(c.Graph, 1, 0)
	sample.EndCycle()
	for _, port := range []string{"a", "b", "a", "b"} {
		sample.Toggle(nodes[port])
		sample.EndCycle()
	}
	require.Equal(t, 4, sample.Added)
	w := c.NewWaves(sample.Words())
	w.Simulate(sample, 0)
	for pin, want := range map[string][3]float64{"a": {0.5, 0.5, 0.25}, "c": {0, 0, 0}, "n/Y": {0.25, 0.5, 0}, "z": {0.25, 0.5, 0}} {
		wave := w.Of(c.Literals[nodes[pin]].Signal())
		assert.Equal(t, want, [3]float64{wave.SP(), wave.TR(), wave.HighInBoth()}, pin)
	}
}
