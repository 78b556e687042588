package timed

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/logic"
)

// throughBuffer returns what a buffer with ramps makes of a wave.
func throughBuffer(e *Evaluator, fallPS, risePS PS, r ramps, in Wave) Wave {
	const buffer = 0xaaaaaaaaaaaaaaaa
	delaysPS := append([]PS{fallPS, risePS, fallPS, risePS}, r[:]...)
	out, _ := e.Evaluate(nil, &Gate{Table: buffer, Inputs: 1, Ramps: true}, delaysPS, []Wave{in}, nil)
	return out
}

func TestRamps(t *testing.T) {
	// The output rises in 128 ps and falls in 64, and passes the middle 100 and 68 ps after the
	// input. So either ramp starts 36 ps after the input.
	for name, c := range map[string]struct {
		in     Wave
		want   []PS
		swings float32
	}{
		"an isolated edge keeps its delay":        {wave(0, 1000, 2000), []PS{1100, 2068}, 2},
		"a short pulse costs, but is not seen":    {wave(0, 1000, 1032), nil, 0.5},
		"a pulse past the middle gets narrower":   {wave(0, 1000, 1096), []PS{1100, 1148}, 1.5},
		"a pulse up to the middle is not seen":    {wave(0, 1000, 1064), nil, 1},
		"a dip goes at the speed of a fall":       {wave(1, 1000, 1016), nil, 0.5},
		"an edge from part of the way comes soon": {wave(0, 1000, 1048, 1056), []PS{1124}, 1.25},
	} {
		out := throughBuffer(&Evaluator{}, 68, 100, newRamps(64, 128), c.in)
		assert.Equal(t, append(c.want, End), out.Times, name)
		assert.Equal(t, c.swings, out.Swings, name)
	}
	overtaken := throughBuffer(&Evaluator{}, 10, 100, newRamps(20, 20), wave(0, 1000, 1050))
	assert.Equal(t, wave(0), overtaken, "a ramp that would start before the last one cancels it")
}

// plainRamps is the rule in real numbers. It returns when the level passes the middle, and how far it moves.
func plainRamps(level float64, duesPS []float64, lengthsPS [2]float64) (crossingsPS []float64, swings float64) {
	toward := 1 - int(level)
	startsPS := make([]float64, len(duesPS))
	for i, duePS := range duesPS {
		startsPS[i] = duePS - lengthsPS[(toward+i)%2]/2
		if i > 0 {
			startsPS[i] = max(startsPS[i], startsPS[i-1])
		}
	}
	startsPS = append(startsPS, math.Inf(1))
	for i := range duesPS {
		lengthPS, sign := lengthsPS[toward], float64(2*toward-1)
		reached := min(max(level+sign*(startsPS[i+1]-startsPS[i])/lengthPS, 0), 1)
		if level > 0.5 != (reached > 0.5) {
			crossingsPS = append(crossingsPS, startsPS[i]+math.Abs(level-0.5)*lengthPS)
		}
		swings += math.Abs(reached - level)
		level, toward = reached, 1-toward
	}
	return crossingsPS, swings
}

func TestWholeNumbersStayCloseToTheRule(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	ties := 0
	for range 500 {
		scale := 1 + PS(rng.IntN(2000))
		delaysPS := [2]PS{rng.Uint32N(100) * scale, rng.Uint32N(100) * scale}
		r := newRamps((20+rng.Uint32N(200))*scale, (20+rng.Uint32N(200))*scale)
		in, now := wave(uint8(rng.IntN(2))), PS(0)
		var duesPS []float64
		for i := range 40 {
			in.Times = append(in.Times[:i], now, End)
			duesPS = append(duesPS, float64(now+delaysPS[(int(in.Start)+i+1)%2]))
			now += 1 + rng.Uint32N(300*scale)
		}
		wantPS, wantSwings := plainRamps(float64(in.Start), duesPS, [2]float64{float64(r[0]), float64(r[1])})
		got := throughBuffer(&Evaluator{}, delaysPS[0], delaysPS[1], r, in)
		require.InDelta(t, wantSwings, got.Swings, 0.01)
		if got.Toggles() != len(wantPS) { // a pulse ends within the rounding of the middle
			ties++
			continue
		}
		for i, ps := range got.Changes() {
			require.InDelta(t, wantPS[i], float64(ps), 1+0.002*float64(max(r[0], r[1])))
		}
	}
	assert.Less(t, ties, 15)
}

func TestRetracingEqualsEvaluating(t *testing.T) {
	for seed := range 4 {
		n := randomNetlist(seed, 30)
		random := Random{Netlist: n, Signal: func(NodeID) logic.Signal { return logic.Signal{SP: 0.5, TR: 0.5} }}
		w, stimulus := n.NewWaves(), random.Stimulus(0)
		require.NoError(t, w.Simulate(stimulus))
		for i := range n.Gates {
			got := Wave{Start: w.Of(n.Gates[i].Node).Start}
			for frame := range stimulus.Frames {
				for _, flip := range w.FlipsIn(&n.Gates[i], frame) {
					got.Swings += flip.Swings()
					if flip.CrossingPS != End {
						got.Times = append(got.Times, flip.CrossingPS)
					}
				}
			}
			got.Times = append(got.Times, End)
			require.Equal(t, w.Of(n.Gates[i].Node), got)
		}
	}
}
