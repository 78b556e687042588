package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/term"

	"diffpower/cuda"
	"diffpower/engine"
	"diffpower/engine/device"
	"diffpower/session"
)

type doctorJSON struct {
	Passed   bool         `json:"passed"`
	Version  string       `json:"version"`
	Cores    int          `json:"cores"`
	Kernels  []string     `json:"kernels"`
	Terminal string       `json:"terminal"`
	Driver   string       `json:"driver"`
	GPUs     []string     `json:"gpus"`
	GPUError string       `json:"gpu_error"`
	Top      string       `json:"top"`
	Backends []healthJSON `json:"backends"`
}

// healthJSON is how one back end fared.
type healthJSON struct {
	Name       string       `json:"name"`
	Error      string       `json:"error"`
	Checks     []kernelJSON `json:"checks"`
	ForwardMS  float64      `json:"forward_ms"`
	BackwardMS float64      `json:"backward_ms"`
	SimulateMS float64      `json:"simulate_ms"`
}

type kernelJSON struct {
	Name      string  `json:"name"`
	Error     float64 `json:"error"`
	Tolerance float64 `json:"tolerance"`
}

func (c kernelJSON) failed() bool { return !engine.KernelCheck(c).Passed() }

const doctorCycles, doctorRuns = 4096, 3

func doctor(ctx context.Context, e *env) error {
	doc := doctorJSON{Version: version(), Cores: runtime.NumCPU(), Kernels: engine.Kernels(), Terminal: describeTerminal(), GPUs: []string{}, Top: e.session.Design().Top()}
	for _, kernels := range doc.Kernels[:len(doc.Kernels)-1] { // the last is what they are checked against
		doc.Backends = append(doc.Backends, e.examine(ctx, kernels, engine.Compute{Kernels: kernels, Threads: e.session.Compute().Threads}, nil))
	}
	driver, err := cuda.Survey()
	doc.Driver = driver.Version
	for _, gpu := range driver.GPUs {
		doc.GPUs = append(doc.GPUs, fmt.Sprintf("%s, compute capability %d.%d, %s", gpu.Name, gpu.Major, gpu.Minor, memory(gpu.TotalBytes)))
	}
	if number := e.session.Config().Device; err != nil {
		doc.GPUError = err.Error()
	} else if gpu, err := cuda.Open(number); err != nil {
		doc.GPUError = err.Error()
	} else {
		doc.Backends = append(doc.Backends, e.examine(ctx, fmt.Sprint("GPU ", number), engine.Compute{}, gpu))
		if err := gpu.Close(); err != nil {
			doc.GPUError = err.Error()
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// Having no GPU is healthy, unless one was asked for.
	doc.Passed = (doc.GPUError == "" || len(doc.GPUs) == 0 && e.backend != session.CUDA) &&
		!slices.ContainsFunc(doc.Backends, func(h healthJSON) bool { return h.Error != "" || slices.ContainsFunc(h.Checks, kernelJSON.failed) })
	if e.json {
		err = writeJSON(e.out, doc)
	} else {
		err = doc.report().writeTo(e.out)
	}
	if err == nil && !doc.Passed {
		return errors.New("not every check passed")
	}
	return err
}

// examine checks a back end on random circuits and on the design, and times it.
func (e *env) examine(ctx context.Context, name string, compute engine.Compute, gpu device.Device) healthJSON {
	h := healthJSON{Name: name, Checks: []kernelJSON{}}
	checks, err := engine.CheckKernels(ctx, compute, gpu)
	for _, c := range checks {
		h.Checks = append(h.Checks, kernelJSON(c))
	}
	if err == nil {
		var t engine.PassTimes
		t, err = timeBackend(ctx, e.session.Design(), e.settings, compute, gpu)
		h.ForwardMS, h.BackwardMS, h.SimulateMS = milliseconds(t.Forward), milliseconds(t.Backward), milliseconds(t.Simulate)
	}
	if err != nil {
		h.Error = err.Error()
	}
	return h
}

func timeBackend(ctx context.Context, d *engine.Design, s engine.Settings, compute engine.Compute, gpu device.Device) (engine.PassTimes, error) {
	analyzer, err := engine.NewAnalyzer(d, compute)
	if err == nil && gpu != nil {
		defer analyzer.UseCPU()
		err = analyzer.UseGPU(ctx, gpu)
	}
	if err != nil {
		return engine.PassTimes{}, err
	}
	s.Cycles = doctorCycles
	times, err := analyzer.TimePasses(ctx, s, doctorRuns)
	return times, cmp.Or(err, analyzer.Placement().Failure)
}

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func describeTerminal() string {
	parts := []string{"none on standard output"}
	if width, height, err := term.GetSize(int(os.Stdout.Fd())); err == nil {
		parts[0] = fmt.Sprintf("%d×%d", width, height)
	}
	for _, name := range []string{"TERM", "COLORTERM", "NO_COLOR", "LC_ALL", "LC_CTYPE", "LANG"} {
		if value := os.Getenv(name); value != "" {
			parts = append(parts, name+"="+value)
		}
	}
	for _, layer := range [][2]string{{"TMUX", "in tmux"}, {"STY", "in screen"}, {"SSH_TTY", "over SSH"}} {
		if os.Getenv(layer[0]) != "" {
			parts = append(parts, layer[1])
		}
	}
	return strings.Join(parts, ", ")
}

func (doc doctorJSON) report() *report {
	var r report
	fact := func(name, text string) { r.paragraph(fmt.Sprintf("%-11s", name), text) }
	fact("diffpower", doc.Version)
	fact("CPU", fmt.Sprintf("%d cores; can run %s", doc.Cores, strings.Join(doc.Kernels, ", ")))
	fact("terminal", doc.Terminal)
	if doc.Driver != "" {
		fact("driver", "CUDA "+doc.Driver)
	}
	for number, gpu := range doc.GPUs {
		fact(fmt.Sprint("GPU ", number), gpu)
	}
	if doc.GPUError != "" {
		fact("no GPU", doc.GPUError)
	}

	r.heading("Error of each kernel against float64 on the CPU, as a share of the largest value")
	longest := slices.MaxFunc(doc.Backends, func(a, b healthJSON) int { return len(a.Checks) - len(b.Checks) })
	rows, times := [][]string{{"", "limit"}}, [][]string{{""}, {"forward"}, {"backward"}, {"simulate " + count(doctorCycles) + " cycles"}}
	for _, c := range longest.Checks {
		rows = append(rows, []string{c.Name, fmt.Sprintf("%.0g", c.Tolerance)})
	}
	for _, h := range doc.Backends {
		rows[0], times[0] = append(rows[0], h.Name), append(times[0], h.Name)
		for i := range longest.Checks {
			rows[1+i] = append(rows[1+i], h.cell(i))
		}
		for i, ms := range []float64{h.ForwardMS, h.BackwardMS, h.SimulateMS} {
			times[1+i] = append(times[1+i], fmt.Sprintf("%.3f", ms))
		}
	}
	r.grid("l"+strings.Repeat("r", 1+len(doc.Backends)), rows)
	r.heading("Milliseconds on " + doc.Top)
	r.grid("l"+strings.Repeat("r", len(doc.Backends)), times)
	r.linef("")
	for _, h := range doc.Backends {
		if h.Error != "" {
			fact(h.Name, h.Error)
		}
	}
	if doc.Passed {
		r.linef("Every check passed.")
	}
	return &r
}

func (h healthJSON) cell(check int) string {
	switch {
	case check >= len(h.Checks):
		return "-"
	case h.Checks[check].failed():
		return fmt.Sprintf("FAILED %.1g", h.Checks[check].Error)
	}
	return fmt.Sprintf("%.1g", h.Checks[check].Error)
}
