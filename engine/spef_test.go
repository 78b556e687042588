package engine_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

const (
	wired = `module block (input i, output o); wire [1:0] w; WEAK u (.A(i), .Y(w[1])); WEAK v (.A(w[1]), .Y(o)); endmodule
		module m (input a, output y); wire \n[0] ; block b1 (.i(a), .o(\n[0] )); block b2 (.i(\n[0] ), .o(y)); endmodule`
	spefHeader = "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"m\"\n*C_UNIT 1 FF\n"
)

func TestSPEFSpellings(t *testing.T) {
	for name, c := range map[string]struct {
		spef, pin string
		wireFF    float64
	}{
		"plain":        {spefHeader + "*D_NET b1/w[1] 2\n*END", "b1/u/Y", 2},
		"escaped":      {spefHeader + "*D_NET n\\[0\\] 2 // total\n/* *D_NET a 9 */ *END", "b1/v/Y", 2},
		"units":        {spefHeader + "*C_UNIT 10 PF\r\n*D_NET a 2e-4\r\n*END\r\n", "a", 2},
		"typical":      {spefHeader + "*D_NET a 1:2:3\n*END", "a", 2},
		"total only":   {spefHeader + "*D_NET a 2\n*CAP\n1 a 1.5\n2 a:1 y 0.5\n*RES\n1 a a:1 0\n*END", "a", 2},
		"name map":     {spefHeader + "*NAME_MAP\n*70 b2/w[1]\n*PORTS\na I\n*R_NET *70 2\n*END", "b2/u/Y", 2},
		"punctuation":  {spefHeader + "*DIVIDER .\n*BUS_DELIMITER < >\n*D_NET b2.w<1> 2\n*END", "b2/u/Y", 2},
		"renamed net":  {spefHeader + "*NAME_MAP\n*1 b1/v\n*D_NET other 2\n*CONN\n*I *1:A I\n*END", "b1/u/Y", 2},
		"two records":  {spefHeader + "*D_NET b1/o 2\n*END\n*D_NET b2/i 3\n*END", "b1/v/Y", 5},
		"pins counted": {spefHeader + "*DESIGN_FLOW \"PIN_CAP INPUT_OUTPUT\"\n*D_NET a 3\n*END", "a", 2},
		"of a block":   {strings.Replace(spefHeader, `"m"`, `"block"`, 1) + "*D_NET w[1] 2\n*END", "b2/u/Y", 2},
	} {
		_, r := analyze(t, onLibrary(t, "timed.lib", "m.v", wired, "m.spef", c.spef), quick())
		assert.InDelta(t, 1+c.wireFF, r.Value(pinOf(t, r, c.pin), engine.LoadFF), 1e-5, name)
	}
}

func TestSPEFCountsNetsAndSlowsThem(t *testing.T) {
	_, r := analyze(t, onLibrary(t, "timed.lib", "m.v", wired, "m.spef", spefHeader+"*D_NET b1/w[1] 2\n*END\n*D_NET gone 1\n*END"), quick())
	assert.Contains(t, strings.Join(r.Warnings(), "\n"), "gone")
	assert.Contains(t, strings.Join(r.Assumptions(), "\n"), "1 match the design and 1 do not")
	assert.InDelta(t, 0.4+0.2+0.2+0.1, newSizer(t, r).Timing().PeriodNS, 1e-5)
}

func TestBadSPEF(t *testing.T) {
	for spef, want := range map[string]string{
		"hello":                                "m.spef:1: it does not start with *SPEF",
		"*SPEF\n*D_NET a 1\n*END":              "m.spef:2: a net comes before *C_UNIT",
		"*SPEF\n*C_UNIT 1 NF":                  "m.spef:2: *C_UNIT is",
		spefHeader + "*D_NET a -1\n*END":       "m.spef:4: the capacitance of a",
		spefHeader + "*D_NET a NaN\n*END":      "m.spef:4: the capacitance of a",
		spefHeader + "*D_NET a 1\n*CAP\n1 a 1": "m.spef:6: the net that starts on line 4 has no *END",
		spefHeader + "*D_NET z 1\n*END":        "no net in it matches",
	} {
		_, err := engine.Load(t.Context(), onLibrary(t, "timed.lib", "m.v", wired, "m.spef", spef))
		require.ErrorContains(t, err, want)
	}
}

func TestABlocksSPEFFitsItsResizedCopies(t *testing.T) {
	blockSPEF := strings.Replace(spefHeader, `"m"`, `"block"`, 1) + "*D_NET w[1] 2\n*END"
	netlist := wired
	for _, name := range []string{"b1/u", "b2/v"} { // the second time, it starts from copies
		_, r := analyze(t, onLibrary(t, "timed.lib", "m.v", netlist, "m.spef", blockSPEF), quick())
		resized, err := r.Design().Resized([]engine.Choice{{Instance: instanceOf(t, r, name), Cell: "STRONG"}})
		require.NoError(t, err)
		var text strings.Builder
		require.NoError(t, resized.WriteVerilog(&text))
		netlist = text.String()
	}
	require.Contains(t, netlist, "module block_1")
	_, r := analyze(t, onLibrary(t, "timed.lib", "m.v", netlist, "m.spef", blockSPEF), quick())
	assert.InDelta(t, 2+1, r.Value(pinOf(t, r, "b1/u/Y"), engine.LoadFF), 1e-5)
	assert.InDelta(t, 2+4, r.Value(pinOf(t, r, "b2/u/Y"), engine.LoadFF), 1e-5)
}
