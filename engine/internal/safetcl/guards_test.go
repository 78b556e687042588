package safetcl

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestOutsideWorldIsRefused(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	kept, made := filepath.Join(dir, "kept"), filepath.Join(dir, "made")
	require.NoError(t, os.WriteFile(kept, []byte("text"), 0o600))
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	defer func() { assert.NoError(t, listener.Close()) }()
	_, port, err := net.SplitHostPort(listener.Addr().String())
	require.NoError(t, err)

	for script, want := range map[string]string{
		"exec touch " + made:                        "exec is refused, because this file may not run a program",
		"eval [list ::exec touch " + made + "]":     "exec is refused",
		"open " + made + " w":                       "open is refused, because this file may not open or write files",
		"socket 127.0.0.1 " + port:                  "socket is refused, because this file may not use the network",
		"file delete " + kept:                       "file delete is refused",
		"file mkdir " + made:                        "file mkdir is refused",
		"::tcl::file::delete " + kept:               "no command ::tcl::file::delete",
		"load " + kept:                              "load is refused",
		"cd " + dir:                                 "cd is refused",
		"interp invokehidden {} exec touch " + made: "interp is refused",
		"chan pipe":                                 "chan is refused",
		"::tcl::chan::pipe":                         "no command ::tcl::chan::pipe",
		"after 1":                                   "after is refused",
		"vwait never":                               "vwait is refused",
	} {
		_, err := run(t, patientLimits(), "set a 1\n"+script)
		require.ErrorContains(t, err, "dir/main.tcl:2: "+want)
	}

	left, err := filepath.Glob(filepath.Join(dir, "*"))
	require.NoError(t, err)
	assert.Equal(t, []string{kept}, left)

	// Connections queue in order, so the first must be the test's own.
	own, err := net.Dial("tcp", listener.Addr().String())
	require.NoError(t, err)
	first, err := listener.Accept()
	require.NoError(t, err)
	assert.Equal(t, own.LocalAddr().String(), first.RemoteAddr().String())
	assert.NoError(t, own.Close())
	assert.NoError(t, first.Close())
}

func TestOnlyComputingNamespacesRemain(t *testing.T) {
	h, err := run(t, patientLimits(), "say [namespace children ::]; say {*}[lsort [lmap n [namespace children ::tcl] {namespace tail $n}]]")
	require.NoError(t, err)
	assert.Equal(t, []string{"::tcl", "array|binary|dict|info|mathfunc|mathop|namespace|prefix|string"}, h.said)
}

func TestCommandLimit(t *testing.T) {
	limits := patientLimits()
	limits.Commands = 1000
	for _, script := range []string{
		"while 1 {puts a}",
		"while 1 {catch {while 1 {puts a}}}",
		"proc p {} {tailcall p}; p",
		"while 1 {try {puts a} finally continue}",
	} {
		_, err := run(t, limits, "\n"+script)
		assert.ErrorContains(t, err, "dir/main.tcl:2: stopped at the limit of 1000 commands", script)
	}
}

// None of these ends by itself, so how fast the machine is does not matter.
var endless = []string{
	"while 1 {}",
	"while 1 {catch {while 1 {}}}",
	"string match [string repeat *a 40]b [string repeat a 200]",
	"set n 200000000; string length [expr {3**$n}]",
}

func TestTimeLimit(t *testing.T) {
	limits := patientLimits()
	limits.Time = 200 * time.Millisecond
	for _, script := range endless {
		_, err := run(t, limits, script)
		assert.ErrorContains(t, err, "dir/main.tcl:1: stopped at the time limit", script)
	}
}

func TestLongScriptsGetMoreTime(t *testing.T) {
	h := newHarness(t.Context(), t, patientLimits(), map[string]string{"long": strings.Repeat("\n", 2<<20)})
	before := h.deadline
	require.NoError(t, h.runFile(t, "long"))
	require.NoError(t, h.runFile(t, "long"))
	assert.InDelta(t, 2*h.Limits.TimePerMiB, h.deadline.Sub(before), float64(time.Millisecond))
}

func TestCancellation(t *testing.T) {
	for _, script := range endless {
		ctx, cancel := context.WithCancel(t.Context())
		h := newHarness(ctx, t, patientLimits(), map[string]string{"s": "if 1 {started; " + script + "}"})
		h.Commands["started"] = func([]string) (string, error) {
			time.AfterFunc(10*time.Millisecond, cancel)
			return "", nil
		}
		require.ErrorIs(t, h.runFile(t, "s"), context.Canceled, script)
		h.Close()
		assert.NotNil(t, h.worker.cmd.ProcessState, "the worker has ended")
	}
}

func TestMemoryLimit(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the memory limit is enforced on Linux only")
	}
	limits := patientLimits()
	limits.MemoryBytes = 64 << 20
	for _, script := range []string{
		"string repeat x 2000000000",
		"set s x; while 1 {catch {append s $s}}",
		"lrepeat 200000000 x",
		"format %2000000000d 1",
		"while 1 {lappend l [string repeat x 100000]}",
	} {
		_, err := run(t, limits, "\n"+script)
		assert.ErrorContains(t, err, "dir/main.tcl:2: stopped at the memory limit of 64 MiB", script)
	}
}

func TestDeepNesting(t *testing.T) {
	for script, want := range map[string]string{
		"proc p {} {p}; p":                     "too many nested evaluations",
		strings.Repeat("[", 1_000_000):         "the command is nested too deeply",
		"eval [string repeat {say [} 1000000]": "the command is nested too deeply",
	} {
		_, err := run(t, patientLimits(), script)
		assert.ErrorContains(t, err, "dir/main.tcl:1: "+want)
	}
}

func TestScriptSizeLimit(t *testing.T) {
	limits := patientLimits()
	limits.ScriptBytes = 1 << 20
	_, err := run(t, limits, strings.Repeat(" ", limits.ScriptBytes+1))
	assert.ErrorContains(t, err, "dir/main.tcl: the scripts exceed the limit of 1 MiB")
}
