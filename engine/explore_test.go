package engine_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// causesCircuit has a multiplexer of gates with an inverter behind it, a
// constant net, and a gate that the lag1 model gets exactly right.
const causesCircuit = `module m(input a, b, s, c, d, output y, zero, exact);
	BUF stem(.A(s), .Y(t)); INV n(.A(t), .Y(tn)); AND2 p(.A(a), .B(t), .Y(x1)); AND2 q(.A(b), .B(tn), .Y(x0));
	OR2 meet(.A(x1), .B(x0), .Y(z)); INV pass(.A(z), .Y(zn)); INV last(.A(zn), .Y(y));
	INV k(.A(c), .Y(cn)); AND2 never(.A(c), .B(cn), .Y(zero));
	AND2 fine(.A(c), .B(d), .Y(exact)); endmodule`

func TestOutliersAreExplained(t *testing.T) {
	inputs := small(t, "m.v", causesCircuit, "m.sdc", "set_load 1 [all_outputs]")
	s := engine.DefaultSettings()
	analyzer, r := analyze(t, inputs, s)
	explain := func(name string) engine.Outlier {
		outlier, ok := r.Explain(pinOf(t, r, name))
		require.True(t, ok)
		return outlier
	}

	meet := explain("meet/Y")
	assert.Equal(t, engine.Reconvergence, meet.Cause)
	assert.Equal(t, pinOf(t, r, "stem/Y"), meet.Culprit, "the fork, not the port behind it")
	assert.Contains(t, meet.Explanation, "pins A and B of meet")
	assert.Equal(t, engine.Inherited, explain("last/Y").Cause)
	assert.Equal(t, meet.Pin, explain("last/Y").Culprit, "past the inverter between them")
	assert.Equal(t, engine.LogicallyConstant, explain("never/Y").Cause)
	fine := explain("fine/Y")
	assert.Equal(t, engine.TooFewSamples, fine.Cause)
	assert.InDelta(t, 0.095, fine.LowTR, 0.002)
	assert.InDelta(t, 2*3.29*math.Sqrt(0.095*0.905/float64(r.Settings().Cycles)), fine.HighTR-fine.LowTR, 1e-4)
	_, ok := r.Explain(pinOf(t, r, "a"))
	assert.False(t, ok)

	outliers, err := r.Outliers(t.Context(), 3)
	require.NoError(t, err)
	assert.Equal(t, pinOf(t, r, "never/Y"), outliers[0].Pin)
	assert.InEpsilon(t, 0.095*0.5e-6, outliers[0].MisplacedW, 1e-5)
	assert.Equal(t, 1, r.Calibration().ClippedLow)

	s.Model = engine.Memoryless
	r, err = analyzer.Analyze(t.Context(), s)
	require.NoError(t, err)
	assert.Equal(t, engine.TemporalCorrelation, explain("fine/Y").Cause)
}

func TestARareNetIsNotCalledConstant(t *testing.T) {
	s := quick()
	s.SP, s.TR, s.Cycles = 0.001, 0.001, 64
	_, r := analyze(t, small(t, "m.v", gate), s)
	outlier, _ := r.Explain(pinOf(t, r, "y"))
	require.Zero(t, r.Value(outlier.Pin, engine.SimulatedTR))
	assert.Equal(t, engine.TooFewSamples, outlier.Cause)
}

func TestEveryGradientIsTheSumOfItsParts(t *testing.T) {
	s := quick()
	for _, s.Model = range []engine.Model{engine.Lag1, engine.Memoryless} {
		_, r := analyze(t, demo(t), s)
		pins := append(r.TopByGradient(100), pinOf(t, r, "limiter/held_29_reg/QN"), pinOf(t, r, "limiter/held_29_reg/Q"))
		for _, pin := range pins {
			in := r.Inspect(pin)
			sum, scale := engine.Signal{SP: in.OwnW.SP + in.ComplementW.SP, TR: in.OwnW.TR + in.ComplementW.TR}, 1e-7
			for _, link := range in.Fanout {
				sum, scale = engine.Signal{SP: sum.SP + link.ShareW.SP, TR: sum.TR + link.ShareW.TR}, scale+math.Abs(link.ShareW.SP)+math.Abs(link.ShareW.TR)
			}
			require.InDelta(t, r.Value(pin, engine.GradSPW), sum.SP, 1e-4*scale, r.Design().PinName(pin))
			require.InDelta(t, r.Value(pin, engine.GradTRW), sum.TR, 1e-4*scale, r.Design().PinName(pin))
		}
	}
}

func TestTracedCasesAddUpToTheModel(t *testing.T) {
	_, r := analyze(t, small(t, "m.v", `module m(input a, b, s, output y); MUX2 x(.A(a), .B(b), .S(s), .Y(y)); endmodule`,
		"m.sdc", "set_load 1 y", "m.csv", "pin,sp,tr\na,0.25,0.125\ns,0.75,0.25"), quick())
	pin := pinOf(t, r, "x/Y")
	first, ok := r.Trace(pin, 0)
	require.True(t, ok)
	require.Equal(t, 4, first.Cases)
	assert.Equal(t, "S stays 0", first.Case)
	var tr, gradient float64
	for i := range first.Cases {
		trace, _ := r.Trace(pin, i)
		tr += trace.Chance * trace.Forward[len(trace.Forward)-1].Stack[0].TR
		for _, step := range trace.Backward {
			if step.Instruction == "IN A" {
				gradient += trace.Chance * step.Popped.TR
			}
		}
	}
	assert.InDelta(t, r.Value(pin, engine.ModelTR), tr, 1e-6)
	assert.InEpsilon(t, r.Inspect(pinOf(t, r, "a")).Fanout[0].ShareW.TR, gradient, 1e-6)
}

func TestWhatIfFollowsTheGradientAndTheFullAnalysis(t *testing.T) {
	analyzer, base := analyze(t, demo(t), quick())
	pin := pinOf(t, base, "tap0/delay/q_3_reg/Q")
	sp, tr := base.Value(pin, engine.SP), base.Value(pin, engine.TR)
	small, large := engine.Edit{Pin: pin, SP: sp, TR: tr - 0.01}, engine.Edit{Pin: pin, SP: sp, TR: 0.1}

	// The full analysis comes first, so that Adjust must put β back.
	full, err := analyzer.Analyze(t.Context(), quick(), large)
	require.NoError(t, err)
	changesW, err := analyzer.Sweep(t.Context(), base, []engine.Edit{small, large})
	require.NoError(t, err)
	held, err := analyzer.Adjust(base, large)
	require.NoError(t, err)

	assert.InEpsilon(t, -0.01*base.Value(pin, engine.GradTRW), changesW[0], 0.01)
	assert.InEpsilon(t, held.SwitchingW().Total-base.SwitchingW().Total, changesW[1], 1e-3)
	assert.InEpsilon(t, full.SwitchingW().Total-base.SwitchingW().Total, changesW[1], 0.14, "β moves too, which makes 13% here")
	assert.InDelta(t, 0.1, held.Value(pin, engine.TR), 1e-6)
	assert.Equal(t, engine.Edited, held.Origin(pin))
	assert.False(t, held.Calibrated())

	undone, err := analyzer.Adjust(held)
	require.NoError(t, err)
	assert.Equal(t, base.SwitchingW(), undone.SwitchingW())

	_, err = analyzer.Adjust(base, engine.Edit{Pin: pinOf(t, base, "u_clk_root/Y")})
	require.ErrorContains(t, err, "not a startpoint")
	_, err = analyzer.Adjust(base, engine.Edit{Pin: pin, SP: 0.1, TR: 0.5})
	require.ErrorContains(t, err, "out of range")
}

func TestWhatIfEqualsTheFullAnalysisWithoutReconvergence(t *testing.T) {
	s := engine.DefaultSettings()
	s.SP, s.TR = 0.5, 0.2
	analyzer, base := analyze(t, small(t, "m.v", "module m(input a, b, output y); AND2 g(.A(a), .B(b), .Y(n)); INV i(.A(n), .Y(y)); endmodule"), s)
	edit := engine.Edit{Pin: pinOf(t, base, "a"), SP: 0.5, TR: 0.6}
	changesW, err := analyzer.Sweep(t.Context(), base, []engine.Edit{edit})
	require.NoError(t, err)
	full, err := analyzer.Analyze(t.Context(), s, edit)
	require.NoError(t, err)
	// Of a's 0.4 more toggles, n follows the 40% in which b stays 1. Each takes 0.5 fJ, in 1 ns.
	const wantW = 0.4 * 1.4 * 0.5e-6
	assert.InEpsilon(t, wantW, changesW[0], 0.003)
	assert.InEpsilon(t, wantW, full.SwitchingW().Total-base.SwitchingW().Total, 0.003)
}
