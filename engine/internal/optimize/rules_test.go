package optimize

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
)

func TestCellsThatAreNeverBroughtIntoADataPath(t *testing.T) {
	like := func(name, attributes string) buffer {
		return buffer{name: name, area: 1, inputFF: 0.5, delayNS: 0.1, attributes: attributes}
	}
	for _, c := range []struct {
		cell buffer
		why  string
	}{
		{like("X", "pad_cell : true;"), "is a special cell (pad)"},
		{like("X", "is_isolation_cell : true;"), "is a special cell (isolation)"},
		{like("X", "is_level_shifter : true;"), "is a special cell (level-shifter)"},
		{like("X", "always_on : true;"), "is a special cell (always-on)"},
		{like("X", "is_clock_cell : true;"), "is a clock cell"},
		{like("X", "cell_footprint : clkbuf;"), "is a clock cell"},
		{like("X", "cell_footprint : delay;"), "is a delay cell"},
		{like("X", "cell_footprint : probe;"), "is a probe cell"},
		{like("X", "dont_use : true;"), "is marked dont_use"},
		{like("CKBD2", ""), "is a clock cell"},
		{like("lib__dlygate1", ""), "is a delay cell"},
		{like("HB1xp5", ""), "is a delay cell"},
		// Only its tables show that this is a delay cell: it is larger than a WEAK, and far slower.
		{buffer{name: "X", area: 2, inputFF: 0.5, delayNS: 0.5, nsPerFF: 0.1}, "is a delay cell"},
	} {
		f := newFixture(t, library(strong, weak, c.cell), oneBuffer, "")
		_, err := f.Pick(f.analysis, f.instance("s"), c.cell.name)
		require.EqualError(t, err, c.cell.name+" "+c.why)
		assert.Equal(t, map[string]string{"s": "WEAK"}, f.run(Rules{}))
	}
}

func TestOrdinaryCellsAreNotTakenForOthers(t *testing.T) {
	leaky := weak
	leaky.leakageUW = 1
	for _, cell := range []buffer{
		{name: "clocked_lib__buf", inputFF: 0.5, delayNS: 0.1},
		{name: "BLOCK_BUF", inputFF: 0.5, delayNS: 0.1},
		{name: "HIGH_VT", area: 2, inputFF: 0.5, delayNS: 0.5, nsPerFF: 0.1, leakageUW: 0.1},
	} {
		f := newFixture(t, library(leaky, cell), "WEAK s (.A(a), .Y(y));", "")
		assert.Equal(t, map[string]string{"s": cell.name}, f.run(Rules{MaxAreaPercent: new(100.0)}))
	}
}

func TestSpecialCellsStay(t *testing.T) {
	pad := strong
	pad.attributes = "pad_cell : true;"
	f := newFixture(t, library(pad, weak), oneBuffer, "")
	assert.Empty(t, f.run(Rules{}))
	assert.Equal(t, "it is a special cell (pad)", f.FixedReason(f.instance("s")))
}

func TestADelayCellGoesOnlyWhereHoldIsChecked(t *testing.T) {
	slow := buffer{name: "DLY", area: 4, inputFF: 2, delayNS: 1}
	f := newFixture(t, library(slow, weak), "DLY checked (.A(a), .Y(y)); DLY unchecked (.A(b), .Y(z));", "set_false_path -to z")
	assert.Equal(t, map[string]string{"checked": "WEAK"}, f.run(Rules{}))
}

func TestPatterns(t *testing.T) {
	const body = oneBuffer + "MEDIUM t (.A(b), .Y(z));"
	for _, c := range []struct {
		rules Rules
		want  map[string]string
	}{
		{Rules{DontUse: []string{"WE*"}}, map[string]string{"s": "MEDIUM"}},
		{Rules{DontUse: []string{"l/WEAK", "MEDIUM"}}, map[string]string{}},
		{Rules{DontTouch: []string{"s"}}, map[string]string{"t": "WEAK"}},
		{Rules{DontTouch: []string{"MED*"}}, map[string]string{"s": "WEAK"}},
	} {
		f := newFixture(t, library(strong, medium, weak), body, "")
		assert.Equal(t, c.want, f.run(c.rules))
		assert.Empty(t, UnmatchedPatterns(f.design.Netlist, c.rules))
		assert.Len(t, UnmatchedPatterns(f.design.Netlist, Rules{DontUse: []string{"s"}, DontTouch: []string{"WEAK"}}), 2)
	}
}

func TestAPlacedCellDoesNotGrowUnlessAllowed(t *testing.T) {
	wide := buffer{name: "WIDE", area: 5, inputFF: 1, delayNS: 0.1}
	f := newFixture(t, library(strong, wide), oneBuffer, "")
	f.design.Constraints.Wires = design.Wires{Matched: 1}
	assert.Empty(t, f.run(Rules{}))
	assert.Equal(t, largerThanPlaced, f.tryAlternatives(f.analysis, f.instance("s"))[0].illegal)
	assert.Equal(t, map[string]string{"s": "WIDE"}, f.run(Rules{AllowLarger: true, MaxAreaPercent: new(25.0)}))
}

func TestARunKeepsToTheLimitOnArea(t *testing.T) {
	// Each WIDE adds 12.5% to the area of the two buffers. b toggles twice as often as a.
	wide := buffer{name: "WIDE", area: 5, inputFF: 1, delayNS: 0.1}
	f := newFixture(t, library(strong, wide), oneBuffer+"STRONG t (.A(b), .Y(z));", "")
	f.analysis.TR[f.design.NetNode[f.netsOf(f.instance("t"))[0]]] = 2
	assert.Empty(t, f.run(Rules{}))
	assert.Empty(t, f.Alternatives(f.analysis, f.instance("s"))[0].Objection, "single swaps are the user's to weigh")
	assert.Equal(t, map[string]string{"t": "WIDE"}, f.run(Rules{MaxAreaPercent: new(12.5)}))
	assert.Len(t, f.run(Rules{MaxAreaPercent: new(12.5)}), 1, "the limit counts from the design as loaded")
	assert.Len(t, f.run(Rules{MaxAreaPercent: new(25.0)}), 2)
}
