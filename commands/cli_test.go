package commands

import (
	"context"
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/commands/table"
	"diffpower/engine"
)

// outcome is how a command line ended, and what it asked of the workbench.
type outcome struct {
	status         int
	stdout, stderr string
	launch         Launch
}

func run(t *testing.T, args ...string) (o outcome) {
	t.Helper()
	var stdout, stderr strings.Builder
	o.status = Main(t.Context(), args, Host{Stdout: &stdout, Stderr: &stderr, Builtin: os.DirFS(".."),
		Workbench: func(_ context.Context, launch Launch) error { o.launch = launch; return nil }})
	o.stdout, o.stderr = stdout.String(), stderr.String()
	return o
}

// isolate gives the test config and state folders of its own, and returns a third.
func isolate(t *testing.T) string {
	t.Helper()
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	t.Setenv("XDG_STATE_HOME", t.TempDir())
	return t.TempDir()
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(text)
}

const fewCycles = "--cycles=2048"

func runJSON(t *testing.T, args ...string) (fields map[string]any) {
	t.Helper()
	o := run(t, append(args, "--json", fewCycles)...)
	require.Equal(t, 0, o.status, o.stderr)
	require.NoError(t, json.Unmarshal([]byte(o.stdout), &fields))
	return fields
}

func TestSwitchingGroupsSumToTheTotal(t *testing.T) {
	groups, sum := runJSON(t, "analyze")["switching_w"].(map[string]any), 0.0
	for _, name := range []string{"input", "clock", "sequential", "combinational", "macro"} {
		sum += groups[name].(float64)
	}
	assert.InEpsilon(t, groups["total"], sum, 1e-12)
}

func TestOutputDoesNotDependOnThreads(t *testing.T) {
	for _, args := range [][]string{{"analyze", "--json"}, {"analyze", "--pins", "-"}, {"gradcheck", "--samples", "20"}, {"outliers"}} {
		one, many := run(t, append(args, fewCycles, "--threads", "1")...), run(t, append(args, fewCycles, "--threads", "7")...)
		require.Equal(t, 0, one.status, one.stderr)
		assert.True(t, one.stdout != "" && one.stdout == many.stdout, args)
	}
}

func TestPinsFileReadsBackAsActivity(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pins.csv")
	before := runJSON(t, "analyze", "--pins", path)
	rows, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	require.NoError(t, err)
	assert.Equal(t, "pin,net,cell,kind,level,load_ff,sp,tr,sp_model,tr_model,tr_sim,beta,power_w,grad_sp,grad_tr,power_gradient,origin,grad_load,tr_glitch,glitch_w,slope_w,slope_error_w,caused_w", strings.Join(rows[0], ","))
	assert.Len(t, rows, 1+int(before["pins"].(float64)))

	after := runJSON(t, "analyze", "--activity", path, "--seed", "99")
	assert.Equal(t, before["switching_w"], after["switching_w"])
	assert.Empty(t, after["warnings"])

	o := run(t, "analyze", fewCycles, "--activity", path, "--pins", path)
	assert.Contains(t, o.stderr, "one of this session's own files")
}

func TestSettingsReachTheAnalysis(t *testing.T) {
	fields := runJSON(t, "analyze", "--period", "250MHz", "--vdd", "900mV", "--model", "memoryless", "--kernels", "portable", "--sp", "0.02")
	assert.Equal(t, []any{4.0, 0.9, "memoryless", "portable"}, []any{fields["period_ns"], fields["vdd_v"], fields["model"], fields["kernels"]})
	assert.Contains(t, run(t, "analyze", fewCycles, "--sp", "0.02").stdout, "SP 0.02 and TR 0.04 are assumed")
}

func TestExitStatusTellsUsageFromInput(t *testing.T) {
	rtl := write(t, filepath.Join(isolate(t), "rtl.v"), "module \\m\x1b[2J (input c);\nalways @(c);\nendmodule")
	for _, c := range []struct {
		args   string
		status int
		says   string
	}{
		{"analyze --nope", 2, "unknown flag"},
		{"analyse", 2, "did you mean analyze?"},
		{"analyze --sp 1.5", 2, "SP 1.5 is out of range"},
		{"analyze --sp 0.1 --tr 0.5", 2, "from 0 to 0.2"},
		{"analyze --tr NaN", 2, "TR NaN is out of range"},
		{"analyze --period 0", 2, "more than 0"},
		{"analyze --period 5kg", 2, "cannot read"},
		{"analyze --model best", 2, "choose one of lag1, memoryless"},
		{"analyze --kernels mmx", 2, "it can run"},
		{"analyze --threads -1", 2, "out of range"},
		{"analyze --backend tpu", 2, "choose one of"},
		{"bench --runs 0", 2, "at least 1"},
		{"run", 2, "run needs SCRIPT"},
		{"--theme pink", 2, "choose one of"},
		{"tour x.v", 2, "takes no files"},
		{"analyze --backend cuda --device 99", 1, "cannot use the GPU: "},
		{"analyze gone.v", 1, "gone.v: cannot open it"},
		{"analyze " + rtl, 1, `rtl.v:2: module m\x1b[2J is RTL`},
		{"analyze --cycles 64 --pins /no/such/folder/p.csv", 1, "cannot write /no/such/folder/p.csv"},
		{"--resume", 1, "no session to resume"},
	} {
		o := run(t, strings.Fields(c.args)...)
		assert.Equal(t, c.status, o.status, c.args)
		assert.Contains(t, o.stderr, c.says, c.args)
		assert.Empty(t, o.stdout, c.args)
	}
}

func TestAFailedGradientCheckIsAnError(t *testing.T) {
	var out strings.Builder
	err := reportChecks(&env{json: true, out: &out}, []engine.GradientCheck{{MaxError: 1e-5}, {MaxError: 2e-4}}, &table.Table{})
	require.ErrorContains(t, err, "the check failed")
	assert.Contains(t, out.String(), `"passed": false`)
}

func TestConfigFileYieldsToFlags(t *testing.T) {
	isolate(t)
	path := write(t, filepath.Join(os.Getenv("XDG_CONFIG_HOME"), "diffpower", "config"), "\uFEFF# mine\r\nTheme = \"Light\"\r\nmouse=true # yes\r\n")
	assert.Equal(t, Look{Theme: "light", Color: "auto", Mouse: true}, run(t).launch.Look)
	assert.Equal(t, Look{Theme: "mono", Color: "auto", ASCII: true}, run(t, "tour", "--theme", "mono", "--mouse=false", "--ascii").launch.Look)
	write(t, path, "\nfont = big")
	assert.Contains(t, run(t).stderr, `config:2: "font" is not a preference`)
}

func TestSessionFlagCreatesThenResumes(t *testing.T) {
	path := filepath.Join(isolate(t), "work.dpw")
	first, err := run(t, "--session", path, "--seed", "5", fewCycles).launch.Open(t.Context())
	require.NoError(t, err)
	_, _, err = Execute(t.Context(), first, View{}, "whatif scan_in sp=0.5 tr=0.25")
	require.NoError(t, err)
	require.NoError(t, first.Close())

	assert.Contains(t, run(t, "--session", path, "other.v").stderr, "already names its inputs")
	second, err := run(t, "--resume", "--period", "2ns").launch.Open(t.Context())
	require.NoError(t, err)
	want := first.State()
	want.Settings.PeriodNS = 2
	assert.Equal(t, want, second.State())
	require.NoError(t, second.Close())
}
