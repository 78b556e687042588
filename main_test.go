package main

import (
	"io"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"
	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const asProgram = "DIFFPOWER_TEST_AS_PROGRAM"

// TestMain lets the test binary stand in for the program.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

func program(t *testing.T, home string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = []string{asProgram + "=1", "TERM=xterm-256color", "HOME=" + home,
		"LD_LIBRARY_PATH=" + os.Getenv("LD_LIBRARY_PATH"), "CUDA_EMULATOR_FAIL=" + os.Getenv("CUDA_EMULATOR_FAIL")}
	return cmd
}

// console is the program on a real pseudo-terminal that answers no queries.
type console struct {
	*testing.T
	cmd      *exec.Cmd
	terminal *os.File

	mu     sync.Mutex
	output strings.Builder
}

func startConsole(t *testing.T, home string, args ...string) *console {
	t.Helper()
	c := &console{T: t, cmd: program(t, home, args...)}
	var err error
	c.terminal, err = pty.StartWithSize(c.cmd, &pty.Winsize{Cols: 80, Rows: 24})
	require.NoError(t, err)
	go func() { _, _ = io.Copy(c, c.terminal) }() // it ends in an error when the program does
	return c
}

func (c *console) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.output.Write(p)
}

func (c *console) raw() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.output.String()
}

// await waits for text to be written. The limit only ends a test that has failed.
func (c *console) await(text string) *console {
	c.Helper()
	if !assert.Eventually(c, func() bool { return strings.Contains(ansi.Strip(c.raw()), text) }, time.Minute, 10*time.Millisecond) {
		c.Fatalf("never saw %q in:\n%s", text, ansi.Strip(c.raw()))
	}
	return c
}

func (c *console) send(keys string) *console {
	c.Helper()
	_, err := c.terminal.WriteString(keys)
	require.NoError(c, err)
	return c
}

func TestWorkbenchOnARealTerminal(t *testing.T) {
	c := startConsole(t, t.TempDir(), "--cycles", "1024").await("audio_fir")
	c.send("3jjj\x1b[B").await("5 of 4,037")
	require.NoError(t, pty.Setsize(c.terminal, &pty.Winsize{Cols: 30, Rows: 10}))
	c.await("Too small").send("q").await("--resume")
	require.NoError(t, c.cmd.Wait())
	assert.Contains(t, c.raw(), "\x1b[?1049;2004l", "the screen is given back")
}

func TestNothingIsAskedOfTheTerminal(t *testing.T) {
	c := startConsole(t, t.TempDir(), "--help").await("Available Commands")
	require.NoError(t, c.cmd.Wait())
	assert.NotContains(t, c.raw(), "\x1b")
}

func TestDecisionsOutliveTheProcess(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGHUP, syscall.SIGKILL} {
		home := t.TempDir()
		c := startConsole(t, home, "--cycles", "1024").await("audio_fir")
		c.send("55r5l55").await("seed 2").await("edits: 1")
		require.NoError(t, c.cmd.Process.Signal(signal))
		require.Error(t, c.cmd.Wait())

		c = startConsole(t, home, "--resume").await("edits: 1").send("155").await("cycles 1,024  seed 2").send("q")
		require.NoError(t, c.cmd.Wait())
	}
}

func TestWithoutATerminalItPointsToAnalyze(t *testing.T) {
	cmd := program(t, t.TempDir())
	output, _ := cmd.CombinedOutput()
	assert.Equal(t, 1, cmd.ProcessState.ExitCode())
	assert.Contains(t, string(output), "run diffpower analyze")
}

func TestTheWorkbenchSwitchesBackEndsAndOutlivesItsGPU(t *testing.T) {
	if _, err := exec.LookPath("gcc"); runtime.GOOS != "linux" || err != nil && os.Getenv("CI") == "" {
		t.Skip("the GPU emulator needs Linux and gcc")
	}
	folder := t.TempDir()
	output, err := exec.CommandContext(t.Context(), "go", "run", "./cuda/internal/emulator", "-ptx", "cuda/kernels/kernels.ptx", "-out", folder).CombinedOutput()
	require.NoError(t, err, "%s", output)
	t.Setenv("LD_LIBRARY_PATH", folder)
	t.Setenv("CUDA_EMULATOR_FAIL", "cuMemGetInfo_v2 6 719") // as the last simulation is planned
	c := startConsole(t, t.TempDir(), "--cycles", "1024", "--backend", "cuda").await("GPU 0: ")
	c.send("\a").await("On the CPU").send("\x1b\a").await("Emulator 0")
	c.send("\x1b55-").await("now on the CPU, with nothing lost").await("cycles 256").send("q")
	require.NoError(t, c.cmd.Wait())
}
