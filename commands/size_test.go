package commands

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSizeWritesANetlistThatTimesAsReported(t *testing.T) {
	folder := isolate(t)
	netlist, script := filepath.Join(folder, "out.v.gz"), filepath.Join(folder, "out.tcl")
	o := run(t, "size", fewCycles, "--json", "--limit", "300", "--margin", "30ps", "--out", netlist, "--eco", script)
	require.Zero(t, o.status, o.stderr)
	var sized sizeJSON
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &sized))
	assert.Less(t, sized.After.SwitchingW.Total, 0.9*sized.Before.SwitchingW.Total)
	assert.Less(t, sized.After.Area, sized.Before.Area)
	assert.GreaterOrEqual(t, *sized.After.WorstSlackNS, 0.03)
	assert.Equal(t, sized.Swaps, strings.Count(read(t, script), "replace_cell"))
	assert.Contains(t, o.stdout, "Clocks are ideal")

	endpoints := filepath.Join(folder, "ends.csv")
	o = run(t, "timing", netlist, "../testdata/demo/teach.lib", "../testdata/demo/demo.sdc", "--json", "--endpoints", endpoints)
	require.Zero(t, o.status, o.stderr)
	var timed struct {
		WorstSlackNS float64 `json:"worst_slack_ns"`
		Endpoints    []any
	}
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &timed))
	assert.Equal(t, *sized.After.WorstSlackNS, timed.WorstSlackNS)
	assert.True(t, strings.HasPrefix(read(t, endpoints), "endpoint,slack_ns,hold_ns\n"))
	assert.Equal(t, 1+len(timed.Endpoints), strings.Count(read(t, endpoints), "\n"))
}

func TestSizeSaysWhatItSwappedOrWhyNothing(t *testing.T) {
	isolate(t)
	assert.Regexp(t, `Commonest swaps\n +cells +from +to\n +1 +\w+_X[24] +\w+_X[12]\n`, run(t, "size", fewCycles, "--limit", "1").stdout)
	netlist := write(t, filepath.Join(t.TempDir(), "m.v"), "module m(input a, output y); WEAK w(.A(a), .Y(y)); endmodule")
	assert.Contains(t, run(t, "size", netlist, "../testdata/timed.lib", "--period", "5ns").stdout, "No swap is legal")
}

func TestOutputsNeverTakeASourcesPlace(t *testing.T) {
	folder := isolate(t)
	netlist := write(t, filepath.Join(folder, "m.v"), "module m (input a, output y); BUF_X4 b (.A(a), .Y(y)); endmodule")
	other := write(t, filepath.Join(folder, "other.sdc"), "kept")
	for want, args := range map[string][]string{
		"own files":                {"size", "--out", netlist},
		"not a name for a netlist": {"size", "--out", other},
		"not a name for a table":   {"analyze", "--pins", other},
		"own name missing":         {"timing", "--endpoints", "--json"},
		"both name":                {"size", "--out", "x", "--eco", "./x"},
		"no file to write":         {"size", "--compare", "--eco", "x"},
		"margin":                   {"size", "--margin", "-1"},
	} {
		o := run(t, append(args, netlist, "../testdata/demo/teach.lib")...)
		assert.NotZero(t, o.status, want)
		assert.Contains(t, o.stderr, want)
	}
	assert.Equal(t, "kept", read(t, other))
	assert.Contains(t, read(t, netlist), "BUF_X4")
}

func TestSwapsFromAScript(t *testing.T) {
	folder := isolate(t)
	eco := filepath.Join(folder, "eco.tcl")
	script := func(lines ...string) outcome {
		return run(t, "run", write(t, filepath.Join(folder, "s.txt"), strings.Join(lines, "\n")), fewCycles)
	}
	o := script("accept counter/add1 HA_X2", "reject tree/add01/u_g11_8", "view sizing", "rank local", "filter tree/* status=open",
		"accept --next 5", "undo", "redo", "write --eco "+eco)
	require.Zero(t, o.status, o.stderr)
	assert.Contains(t, o.stdout, "undid 5 swaps")
	assert.Contains(t, read(t, eco), "{counter/add1} {HA_X2}")
	assert.Equal(t, 5, strings.Count(read(t, eco), "{tree/"))

	assert.Contains(t, script("accept tap1/mul/merge/u_g3_0 OAI21_X1").stderr, "timing fails at tap1/pipe/")
	assert.Contains(t, script("accept counter/add1 INV_X1").stderr, "not among its alternatives")
	assert.Contains(t, script("dont-use HA_X1", "accept counter/add1 HA_X1").stderr, "HA_X1 matches a dont-use pattern")
	assert.Contains(t, script("dont-touch counter", "accept counter/add1").stderr, "matches a dont-touch pattern")
	assert.Zero(t, script("dont-touch counter", "rules --reset", "accept counter/add1").status)
	assert.Contains(t, script("set period 9ns", "accept tap1/mul/merge/u_g3_0 OAI21_X1", "set period auto").stderr, "break setup timing")
	assert.Regexp(t, `(?s)saving .*gradient .*local .*random`, script("size --compare --limit 20").stdout)
}

func TestSizeSaysWhenItsLimitEndedIt(t *testing.T) {
	isolate(t)
	netlist := write(t, filepath.Join(t.TempDir(), "m.v"), "module m(input a, output y); WEAK w(.A(a), .Y(n)); STRONG s(.A(y)); WEAK v(.A(n), .Y(y)); endmodule")
	o := run(t, "size", netlist, "../testdata/timed.lib", "--period", "5ns", "--rank", "local", "--limit", "1")
	assert.Contains(t, o.stdout, "resized 0 of 3")
	assert.Contains(t, o.stdout, "--limit ended the run")
	assert.NotContains(t, o.stdout, "No swap is legal")
}

func TestSizeTakesPatterns(t *testing.T) {
	eco := filepath.Join(isolate(t), "eco.tcl")
	o := run(t, "size", fewCycles, "--limit", "100", "--dont-use", "*_X1,nothing", "--dont-touch", "tree", "--dont-touch", "HA_*", "--eco", eco)
	require.Zero(t, o.status, o.stderr)
	assert.Contains(t, o.stderr, `the dont-use pattern "nothing" matches no library cell`)
	assert.Contains(t, read(t, eco), "_X2}")
	assert.NotRegexp(t, `_X1\}|\{tree/|\{HA_`, read(t, eco))
}

func TestSwapsMadeAtAnotherPeriodAreReported(t *testing.T) {
	script := write(t, filepath.Join(isolate(t), "s.txt"), "size --period 100ns\ntiming --json")
	o := run(t, "run", script, fewCycles)
	require.Zero(t, o.status, o.stderr)
	assert.Contains(t, o.stderr, "the swaps made so far break setup timing")
	assert.Contains(t, o.stdout, "the swaps made so far break setup timing")
}

// failingDesign returns the arguments for a WEAK that takes 2.1 ns of a 1.5 ns period to drive its load.
func failingDesign(t *testing.T) []string {
	t.Helper()
	folder := isolate(t)
	return []string{
		"size", "../testdata/timed.lib", fewCycles,
		write(t, filepath.Join(folder, "m.v"), "module m(input a, output y); WEAK w(.A(a), .Y(y)); endmodule"),
		write(t, filepath.Join(folder, "m.sdc"), "create_clock -name c -period 1.5\nset_input_delay -clock c 0 a\nset_output_delay -clock c 0 y\nset_load 20 y"),
	}
}

func TestSizeRepairsTimingOnRequest(t *testing.T) {
	size := func(flags ...string) string { return run(t, append(failingDesign(t), flags...)...).stdout }
	assert.Regexp(t, `fails setup timing: WNS -600\.0 ps[^$]*--repair`, size())

	var repaired sizeJSON
	require.NoError(t, json.Unmarshal([]byte(size("--repair", "--json")), &repaired))
	assert.Equal(t, "global", string(repaired.Method))
	assert.Positive(t, *repaired.After.WorstSlackNS)
	assert.Empty(t, repaired.Warnings)
	assert.Regexp(t, `still fails after the repair[^$]*--max-area[^$]*Still failing\n.*\n +y +-600\.0 ps`, size("--repair", "--max-area", "0"))
}

func TestSizeSweepsThePeriod(t *testing.T) {
	design := failingDesign(t)
	rows := strings.Split(run(t, append(design, "--sweep", "50ps:2.55ns:3", "--csv", "-")...).stdout, "\n")
	require.Len(t, rows, 5)
	assert.Equal(t, "period_ns,total_w,switching_w,leakage_w,area,worst_slack_ns,total_slack_ns", rows[0])
	assert.Regexp(t, `^0\.05,.*,-0\.05\d*$`, rows[1], "not even a STRONG will do")
	assert.Regexp(t, `^1\.3,.*,0$`, rows[2])
	assert.Regexp(t, `^2\.55,.*,0\.4\d*,0$`, rows[3], "the WEAK stays")
	assert.Regexp(t, `50\.00 ps +#{44} .*, fails\n +2\.550 ns +# `, run(t, append(design, "--sweep", "50ps:2.55ns:2")...).stdout)
}

func TestASweepTakesFrequenciesInEitherOrder(t *testing.T) {
	for _, text := range []string{"1:2:3", "2ns : 1000ps : 3", "500MHz:1GHz:3"} {
		periodsNS, err := parseSweep(text)
		require.NoError(t, err)
		assert.Equal(t, []float64{1, 1.5, 2}, periodsNS, text)
	}
}

func TestSizeRefusesFlagsThatDisagree(t *testing.T) {
	design := failingDesign(t)
	for flags, want := range map[string]string{
		"--repair --limit 5":             "need the global method",
		"--method global --rank local":   "are for --method greedy",
		"--sweep 2:2":                    "cannot sweep",
		"--sweep 1:2:1":                  "cannot sweep",
		"--sweep 1:2 --eco never.tcl":    "changes nothing",
		"--csv never.csv":                "is for --sweep",
		"--max-area -1":                  "give a percentage",
		"--max-area NaN --method greedy": "give a percentage",
	} {
		o := run(t, append(design, strings.Fields(flags)...)...)
		assert.NotZero(t, o.status, flags)
		assert.Contains(t, o.stderr, want, flags)
	}
}
