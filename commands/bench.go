package commands

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"diffpower/engine"
	"diffpower/session"
)

type benchJSON struct {
	Cells      int             `json:"cells"`
	Backend    session.Backend `json:"backend"`
	Kernels    string          `json:"kernels"`
	Threads    int             `json:"threads"`
	Model      engine.Model    `json:"model"`
	Cycles     int             `json:"cycles"`
	LoadMS     float64         `json:"load_ms"`
	ForwardMS  float64         `json:"forward_ms"`
	BackwardMS float64         `json:"backward_ms"`
	SimulateMS float64         `json:"simulate_ms"`
}

func bindBench(flags *pflag.FlagSet) action {
	runs := flags.Uint16("runs", 9, "how many times to run each pass")
	loads := flags.Uint8("loads", 3, "how many times to load the design")
	return func(ctx context.Context, e *env) error {
		if *runs == 0 || *loads == 0 {
			return usagef("--runs and --loads must be at least 1")
		}
		var passes engine.PassTimes
		err := e.session.Use(ctx, func(a *engine.Analyzer) (err error) {
			passes, err = a.TimePasses(ctx, e.settings, int(*runs))
			return err
		})
		if err != nil {
			return err
		}
		loadTimes := []time.Duration{e.session.LoadTime()}
		for range *loads - 1 {
			config := e.session.Config()
			config.Backend = session.CPU // loading is the same for all
			again, err := session.Open(ctx, config)
			if err != nil {
				return err
			}
			loadTimes = append(loadTimes, again.LoadTime())
		}
		slices.Sort(loadTimes)
		doc := benchJSON{
			Cells: e.session.Design().Size().Cells, Backend: e.session.Placement().Backend, Kernels: e.session.Compute().Kernels,
			Threads: e.session.Compute().Threads, Model: e.settings.Model, Cycles: passes.Cycles,
			LoadMS: milliseconds(loadTimes[*loads/2]), ForwardMS: milliseconds(passes.Forward), BackwardMS: milliseconds(passes.Backward), SimulateMS: milliseconds(passes.Simulate),
		}
		if e.json {
			return writeJSON(e.out, doc)
		}
		return doc.report(DescribeBackend(e.session)).writeTo(e.out)
	}
}

func (b benchJSON) report(backend string) *report {
	var r report
	r.linef("Median times for %s cells, under %s", count(b.Cells), b.Model)
	row := func(step string, ms float64) []string { return []string{step, fmt.Sprintf("%.3f ms", ms)} }
	r.grid("lr", [][]string{
		row("load", b.LoadMS), row("forward", b.ForwardMS), row("backward", b.BackwardMS),
		row("simulate "+count(b.Cycles)+" cycles", b.SimulateMS),
	})
	r.paragraph("", backend)
	return &r
}
