package commands

import (
	"encoding/csv"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCompareAgainstOurOwnSAIF(t *testing.T) {
	folder := isolate(t)
	saif := filepath.Join(folder, "demo.saif.gz")
	runJSON(t, "analyze", "--saif", saif)
	doc := runJSON(t, "compare", "--reference", saif)
	assert.InDelta(t, 1, doc["sp_r"], 1e-9)
	assert.InDelta(t, 1, doc["tr_r"], 1e-9)
	assert.InDelta(t, 0, doc["power_error"], 1e-6)
	assert.Greater(t, doc["matched"], doc["computed"])
	assert.Greater(t, runJSON(t, "compare", "--reference", saif, "--tr", "0.5")["power_error"], 0.5)

	text := run(t, "compare", "--reference", saif, fewCycles).stdout
	assert.Regexp(t, `(?s)hybrid +1.0000 +1.0000.*memoryless.*TR, from 0 to.*Worst pins`, text)
	assert.Contains(t, run(t, "compare", "--reference", saif, "--out", saif).stderr, "one of this session's own files")
	assert.Equal(t, 2, run(t, "compare").status)

	script := write(t, filepath.Join(folder, "script"), "reference "+saif+"\nfilter origin=propagated\nexport -\nreference\nview reference\nexport -")
	o := run(t, "run", script, fewCycles)
	assert.True(t, strings.HasPrefix(o.stdout, "pin,net,cell,level,origin,sp,tr,beta,sp_reference,tr_reference,"), o.stdout)
	assert.Contains(t, o.stderr, "script:6: there is no reference")
}

func TestCompileAndExtractScript(t *testing.T) {
	out := filepath.Join(isolate(t), "logic.json")
	assert.Contains(t, run(t, "compile", "--out", out).stdout, "functions to "+out)
	assert.Contains(t, read(t, out), `"ops_arr":[0,`)
	assert.Contains(t, run(t, "compile", "--list", "../testdata/cells.lib").stdout, "AOI21/Y(A, B, C) = ")
	assert.Contains(t, run(t, "extract-script").stdout, "proc diffpower_extract")
}

func TestNamesStayTextInEveryOutputAndReadBack(t *testing.T) {
	folder := isolate(t)
	names := []string{"=cmd|'/C'!A0", "@a", "-1+2", "+x", "'quoted", "#hash", `a,b;"c"`, "[exit]$x{", "\x1b]0;title\a\x1b[2J", "c1\u009b2J", "caf\xe9"}
	netlist := "module m(input a, output y);\n"
	for _, name := range names {
		netlist += "STRONG \\" + name + " (.A(a), .Y(\\" + name + "_n )); WEAK \\" + name + "2 (.A(\\" + name + "_n ));\n"
	}
	files := []string{write(t, filepath.Join(folder, "m.v"), netlist+"WEAK z(.A(a), .Y(y)); endmodule"), "../testdata/timed.lib"}
	for _, args := range []string{"analyze", "analyze --pins -", "analyze --json", "outliers", "timing", "size --eco -", "virus --steps 1 --vectors -"} {
		o := run(t, append(strings.Fields(args+" "+fewCycles), files...)...)
		require.Zero(t, o.status, o.stderr)
		assert.False(t, strings.ContainsAny(o.stdout+o.stderr, "\x1b\a\u009b"), args)
	}

	pins, saif := filepath.Join(folder, "pins.csv"), filepath.Join(folder, "m.saif")
	before := runJSON(t, append([]string{"analyze", "--pins", pins, "--saif", saif, "--tr", "0.3"}, files...)...)
	rows, err := csv.NewReader(strings.NewReader(read(t, pins))).ReadAll()
	require.NoError(t, err)
	for _, row := range rows {
		assert.NotRegexp(t, `^[-=+@]`, row[0])
		assert.NotRegexp(t, `^[-=+@]`, row[1])
	}
	for _, activity := range []string{pins, saif} {
		after := runJSON(t, append([]string{"analyze", activity}, files...)...)
		assert.Equal(t, before["warnings"], after["warnings"])
		assert.InEpsilon(t, before["total_w"], after["total_w"], 1e-6)
	}
}
