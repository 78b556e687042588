package replay_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim/replay"
	"diffpower/engine/internal/sim/timed"
)

// plainMove is a flip of a gate's function, and how far its ramp takes the output.
type plainMove struct{ timePS, duePS, distance int64 }

// plainFlips looks at a gate's function at each time that an input changes.
func plainFlips(n *timed.Netlist, g *timed.Gate, waves []timed.Wave) (start uint64, flips []plainMove) {
	var times []timed.PS
	var vector uint64
	for i, input := range n.InputsOf(g) {
		times = append(times, waves[input].Changes()...)
		vector |= uint64(waves[input].Start) << i
	}
	slices.Sort(times)
	truth := n.Truths[g.Truth]
	start = truth.At(vector)
	for _, t := range slices.Compact(times) {
		before := vector
		for i, input := range n.InputsOf(g) {
			if _, changes := slices.BinarySearch(waves[input].Times, t); changes {
				vector ^= 1 << i
			}
		}
		delayPS := timed.End
		for i := range int(g.Inputs) {
			if (vector^before)>>i&1 == 1 {
				delayPS = min(delayPS, n.DelaysOf(g)[g.DelayIndex(i, vector, truth.At(vector))])
			}
		}
		if truth.At(vector) != truth.At(before) {
			flips = append(flips, plainMove{timePS: int64(t), duePS: int64(t + delayPS)})
		}
	}
	return start, flips
}

// plainRamps moves an output one ps at a time, fills in the distances, and returns when it passes the middle.
func plainRamps(start uint64, flips []plainMove, lengthsPS []timed.PS) (changes []timed.PS) {
	const full, fine = timed.FullSwing, 1 << 17
	level, now := int64(start)*full, int64(-1<<40)
	for i := range flips {
		rises := (int(start) + i + 1) % 2
		lengthPS, from := int64(lengthsPS[rises]), level
		now = max(now, flips[i].duePS-lengthPS/2)
		startPS := now
		for level != int64(rises)*full && (i+1 == len(flips) || now < flips[i+1].duePS-int64(lengthsPS[1-rises])/2) {
			now++
			level = min(max(from+int64(2*rises-1)*((now-startPS)*(full*fine/lengthPS)/fine), 0), full)
		}
		flips[i].distance = max(level-from, from-level)
		if from > full/2 != (level > full/2) {
			afterPS := (max(from-full/2, full/2-from)*lengthPS + full - 1) / full
			changes = append(changes, timed.PS(min(startPS+max(afterPS, 1), now)))
		}
	}
	return changes
}

// plainInertia is for the gates without ramps.
func plainInertia(flips []plainMove) (changes []timed.PS) {
	isPending := false
	for _, flip := range flips {
		if isPending = isPending && int64(changes[len(changes)-1]) > flip.timePS-int64(index(flip.duePS == flip.timePS)); isPending {
			changes = changes[:len(changes)-1]
		} else {
			changes = append(changes, timed.PS(flip.duePS))
		}
		isPending = !isPending
	}
	return changes
}

// plainSwings simulates a whole replay as one stimulus, and returns each gate's moves.
func plainSwings(t *testing.T, n *timed.Netlist, s *timed.Stimulus) (moves map[timed.NodeID][]plainMove, startsPS []timed.PS) {
	t.Helper()
	launched := n.NewWaves()
	require.NoError(t, launched.Launch(s))
	waves, moves := make([]timed.Wave, n.Nodes()), map[timed.NodeID][]plainMove{}
	whole := func(node timed.NodeID) {
		for _, ps := range waves[node].Changes() {
			moves[node] = append(moves[node], plainMove{timePS: int64(ps), distance: timed.FullSwing})
		}
	}
	for _, node := range n.Sources {
		waves[node] = launched.Of(node)
		whole(node)
	}
	for i := range n.Gates {
		g := &n.Gates[i]
		start, flips := plainFlips(n, g, waves)
		if g.Ramps {
			waves[g.Node] = timed.Wave{Start: uint8(start), Times: append(plainRamps(start, flips, n.DelaysOf(g)[g.ArcDelayCount():]), timed.End)}
			moves[g.Node] = flips
		} else {
			waves[g.Node] = timed.Wave{Start: uint8(start), Times: append(plainInertia(flips), timed.End)}
			whole(g.Node)
		}
	}
	return moves, launched.StartsPS
}

func TestReplayEqualsAPlainRampRule(t *testing.T) {
	partial := 0
	for seed := range uint64(10) {
		c := newRandomCircuit(seed)
		b := newTestbench(t, c.verilog())
		config := b.config(randomPorts, c.stimulus(), randomPeriodPS, (randomCycles+1)*randomPeriodPS)
		shape := func(g *timed.Gate) {
			g.Conditional, g.Ramps = c.IntN(8) == 0, c.IntN(8) > 0 && !config.Network.Is(g.Node, graph.Clock)
		}
		config.Delays = timed.WithDelays(config.Network, shape, func() timed.PS { return c.Uint32N(30) })
		config.PendingPS = config.Delays.SettlePS

		var whole *replay.Chunk
		recording := config
		recording.ChunkChanges, recording.EachChunk = 1<<30, func(chunk *replay.Chunk) error {
			whole = chunk
			return nil
		}
		b.run(recording)
		moves, startsPS := plainSwings(t, config.Delays, whole.Stimulus)
		wantSwings, wantByCycle := make([]int64, b.Len()), make([]int64, randomCycles)
		for _, node := range b.NetNode {
			for _, move := range moves[node] {
				frame, _ := slices.BinarySearch(startsPS, timed.PS(move.timePS)+1)
				if b.Kind[node] != graph.Clock {
					wantSwings[node] += move.distance
					wantByCycle[whole.Frames[frame-1].Cycle] += timed.PerFemto * move.distance >> timed.SwingBits
				}
				partial += index(move.distance%timed.FullSwing != 0)
			}
		}

		for i, way := range [][2]int{{1, 0}, {1, 1}, {2, 3}, {5, 7}} {
			config.Threads, config.ChunkFrames, config.Portable = way[0], way[1], i == 2
			outcome := b.run(config)
			for _, node := range b.NetNode {
				if b.Kind[node] != graph.Clock {
					require.Equal(t, float64(wantSwings[node])/float64(timed.FullSwing), outcome.Swings(node), "seed %d, %v, node %d", seed, way, node)
				}
			}
			for cycle, bin := range outcome.Timeline.Bins {
				require.Equal(t, wantByCycle[cycle], bin.Data.LoadZF, "seed %d, %v, cycle %d", seed, way, cycle)
			}
		}
	}
	assert.Greater(t, partial, 5000, "the circuits must have partial swings for this to test anything")
}
