package commands

import (
	"encoding/csv"
	"encoding/json"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestInstancesAddUpToTheReport(t *testing.T) {
	path := filepath.Join(isolate(t), "instances.csv")
	report := runJSON(t, "analyze", "--instances", path)
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	require.NoError(t, err)
	require.Equal(t, strings.Split("instance,cell,block,switching_w,internal_w,leakage_w,total_w,glitch_w,group,block_origin,net,caused_w", ","), rows[0])

	var sums [4]float64
	totalByBlock := map[string]float64{}
	ports := map[string]string{}
	for _, row := range rows[1:] {
		for i := range sums {
			watts, err := strconv.ParseFloat(row[3+i], 64)
			require.NoError(t, err)
			sums[i] += watts
			if i == 3 {
				outermost, _, _ := strings.Cut(row[2], "/")
				totalByBlock[outermost] += watts
			}
		}
		if row[1] == "(port)" {
			ports[row[0]] = row[8]
		}
	}
	switchingW := report["switching_w"].(map[string]any)["total"]
	for i, want := range []any{switchingW, report["internal_w"], report["leakage_w"], report["total_w"]} {
		assert.InEpsilon(t, want, sums[i], 1e-6)
	}
	assert.Equal(t, "clock", ports["clk"])
	assert.Equal(t, "input", ports["coef_we"])
	assert.InDelta(t, report["cells"], len(rows)-1-len(ports), 0)

	largest := report["hierarchy"].([]any)[1].(map[string]any)
	assert.InEpsilon(t, largest["total_w"], totalByBlock[largest["instance"].(string)], 1e-6)
}

func TestAScriptFoldsAndSaysWhatItsFilterSelects(t *testing.T) {
	script := write(t, filepath.Join(isolate(t), "s.txt"), "view instances\nfilter block=tap0 group=sequential\nfold cell\nexport -\nview levels\nfold kind")
	o := run(t, "run", script, fewCycles)
	assert.Regexp(t, `block=tap0 group=sequential: \d+ rows, [\d.]+ µW, [\d.]+% of total power`, o.stderr)
	assert.Regexp(t, `^instance,.*\nDFF`, o.stdout)
	assert.Contains(t, o.stderr, "s.txt:6: this view's rows cannot be folded")
}

func TestThePromptReplacesNoFileWithoutForce(t *testing.T) {
	folder := isolate(t)
	s := tourSession(t)
	for command, name := range map[string]string{"export": "a.csv", "analyze --pins": "b.csv", "write --out": "c.v"} {
		path := write(t, filepath.Join(folder, name), "mine")
		_, _, err := Execute(t.Context(), s, View{}, command+" "+path)
		require.ErrorContains(t, err, "exists; choose another name, or add --force", command)
		assert.Equal(t, "mine", read(t, path))
		_, _, err = Execute(t.Context(), s, View{}, command+" "+path+" --force")
		require.NoError(t, err)
		assert.NotEqual(t, "mine", read(t, path))
	}
	path := write(t, filepath.Join(folder, "d.csv"), "from the last run")
	_, _, err := Execute(t.Context(), s, View{}, "run "+write(t, filepath.Join(folder, "s.txt"), "export "+path))
	require.NoError(t, err, "a script can be run again")
}

func TestRunOpensAWorkbenchFile(t *testing.T) {
	folder := isolate(t)
	path := filepath.Join(folder, "work.dpw")
	decide := write(t, filepath.Join(folder, "decide.txt"), "set seed 9")
	ask := write(t, filepath.Join(folder, "ask.txt"), "set seed")
	require.Zero(t, run(t, "run", decide, "--session", path, fewCycles).status)
	for _, args := range [][]string{{path}, {"--session", path}, {"--resume"}} {
		o := run(t, append([]string{"run", ask}, args...)...)
		assert.Equal(t, "seed is 9\n", o.stdout, o.stderr)
	}
	assert.Contains(t, run(t, "run", ask, path, "other.v").stderr, "already names its inputs")
	assert.Contains(t, run(t, "run", ask, filepath.Join(folder, "gone.dpw")).stderr, "no such file")
}

func TestGlitchPowerIsSplitByHierarchyAndInstance(t *testing.T) {
	path := filepath.Join(isolate(t), "instances.json")
	report := runJSON(t, "analyze", "--glitches", "on", "--instances", path)
	var rows []struct {
		Block   string
		GlitchW float64 `json:"glitch_w"`
	}
	require.NoError(t, json.Unmarshal([]byte(read(t, path)), &rows))
	scopes := report["hierarchy"].([]any)
	assert.InEpsilon(t, report["glitch_w"], scopes[0].(map[string]any)["glitch_w"], 1e-6)

	largest := scopes[1].(map[string]any)
	sumW := 0.0
	for _, row := range rows {
		if outermost, _, _ := strings.Cut(row.Block, "/"); outermost == largest["instance"] {
			sumW += row.GlitchW
		}
	}
	assert.InEpsilon(t, largest["glitch_w"], sumW, 1e-6)
}
