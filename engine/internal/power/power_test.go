package power_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/reference"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/testkit/testdesign"
)

// bench is an analysis on the test library, where a pin has 1 fF. At 2 V and a
// period of 2 ns, a net with one sink takes 1 µW for each toggle a cycle.
type bench struct {
	*power.Analysis
	t       *testing.T
	backend backend.Backend
}

const microwatt = 1e-6

// analyze runs a module with the given body. Startpoints have SP 0.5 and TR 0.2,
// unless stated gives a pin another activity.
func analyze(t *testing.T, body string, stated map[string]logic.Signal) bench {
	t.Helper()
	return analyzeWithin(t, backend.BetaBounds{Min: 1, Max: 1}, body, stated) // the model alone, which has no sampling error
}

func analyzeWithin(t *testing.T, bounds backend.BetaBounds, body string, stated map[string]logic.Signal) bench {
	t.Helper()
	netlist := testdesign.Netlist(t, "module m (input clk, a, b, c, output y);\n"+body+"\nendmodule")
	constraints := &design.Constraints{}
	g, err := graph.Build(netlist, constraints, &input.Warnings{})
	require.NoError(t, err)
	var activities []design.SiteActivity
	for name, s := range stated {
		pin, ok := netlist.FindPin(name)
		require.True(t, ok, name)
		activity := design.Activity{SP: s.SP, HasSP: true, Toggles: s.TR, HasToggles: true}
		activities = append(activities, design.SiteActivity{Site: netlist.PinSite(pin), Activity: activity})
	}
	d := power.NewDesign(g, constraints, activities)
	workload, err := power.NewWorkload(d, logic.Signal{SP: 0.5, TR: 0.2}, 2, power.ScaleNever)
	require.NoError(t, err)
	b := bench{t: t, backend: reference.Open(d.Analytic)}
	b.Analysis, err = power.Analyze(t.Context(), d, b.backend, workload, power.Settings{
		Cycles: 1 << 14, Seed: 1, Threads: 1, PeriodNS: 2, Supply: power.Supply{VoltageV: 2, Forced: true},
		Bounds: bounds,
	})
	require.NoError(t, err)
	return b
}

func (b bench) node(name string) graph.NodeID {
	b.t.Helper()
	pin, ok := b.Netlist.FindPin(name)
	require.True(b.t, ok, name)
	return b.PinNode[pin]
}

const andThenInverter = "AND2 g (.A(a), .B(b), .Y(n)); INV i (.A(n), .Y(y));"

func TestPowerAndGradientOfOneGate(t *testing.T) {
	b := analyze(t, andThenInverter, nil)
	// Each input is high in both cycles with chance 0.5 - 0.2/2, so
	// TR = 2·(0.5² - 0.4²) = 0.18, and ∂TR/∂TRa = 0.4.
	assert.InDelta(t, 0.18, b.TR[b.node("g/Y")], 1e-6)
	assert.InEpsilon(t, (0.2+0.2+0.18)*microwatt, b.NonClockW(), 1e-6)
	assert.InEpsilon(t, (1+0.4)*microwatt, b.Watts(b.Gradient(b.node("a")).TR), 1e-6)
	assert.InEpsilon(t, 0.18*microwatt, b.LoadGradientW(b.node("g/Y")), 1e-6)
}

func TestAnEditMovesTheModelWithoutSimulating(t *testing.T) {
	b := analyze(t, andThenInverter, nil)
	edits := []power.Edit{{Pin: b.Driver[b.node("a")], SP: 0.5, TR: 0.6}}
	adjusted, err := b.Adjust(b.backend, b.Workload.With(b.Design, edits))
	require.NoError(t, err)
	assert.InDelta(t, 2*(0.25-0.2*0.4), adjusted.TR[b.node("g/Y")], 1e-6)
	assert.InEpsilon(t, 0.4*1.4*microwatt, adjusted.NonClockW()-b.NonClockW(), 1e-5)
}

func TestTheModelStartsAgainAtAStatedGate(t *testing.T) {
	b := analyze(t, andThenInverter, map[string]logic.Signal{"g/Y": {SP: 0.1, TR: 0.05}})
	gate := b.node("g/Y")
	assert.True(t, b.IsCut(gate))
	assert.Len(t, b.Inputs(gate), 2, "the graph itself stays whole")
	assert.InDelta(t, 0.05, b.TR[b.node("i/Y")], 1e-6)
	assert.InEpsilon(t, microwatt, b.Watts(b.Gradient(b.node("a")).TR), 1e-6, "only its own net is left")
}

func TestAGateWhoseReadersAreAllStatedIsNotCut(t *testing.T) {
	stated := map[string]logic.Signal{"g/Y": {SP: 0.1, TR: 0.09}, "i/Y": {SP: 0.9, TR: 0.09}}
	b := analyzeWithin(t, backend.BetaBounds{Min: 0.1, Max: 10}, andThenInverter, stated)
	assert.False(t, b.IsCut(b.node("g/Y")))
	// β = 0.09/0.18 halves what passes the gate.
	assert.InEpsilon(t, (1+0.4/2)*microwatt, b.Watts(b.Gradient(b.node("a")).TR), 1e-6)
}

func TestAClockPassesAGateAsOftenAsItIsEnabled(t *testing.T) {
	b := analyze(t, "ICG g (.CK(clk), .E(a), .TE(c), .GCK(gated)); DFF r (.CK(gated), .D(b), .Q(y));",
		map[string]logic.Signal{"a": {SP: 0.25, TR: 0.1}})
	assert.InDelta(t, 0, b.SP[b.node("c")], 0, "the test enable is inactive")
	assert.InEpsilon(t, 2*microwatt, b.PowerW(b.node("clk")), 1e-6)
	assert.InEpsilon(t, 0.25*2*microwatt, b.PowerW(b.node("g/GCK")), 1e-6)
	groupsW, scopesW := b.SwitchingW()
	assert.InEpsilon(t, 0.5*microwatt, groupsW[power.ClockGroup], 1e-6)
	assert.InEpsilon(t, (2+0.1+0.2+0.5)*microwatt, scopesW[0], 1e-6)
}
