package commands

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"diffpower/commands/table"
	"diffpower/engine"
)

// The paper's own choices.
const (
	paperCycles                = 6400 // 100 words of 64
	earlyCells, consideredMost = 250, 1500
)

func experiments() []experiment {
	r := func(key, title string) column { return column{key, title, "%.4f"} }
	return []experiment{
		{"passes", "Times in ms; the simulation is of 6,400 cycles", []column{
			{"cells", "cells", "%d"}, {"pins", "pins", "%d"}, {"levels", "levels", "%d"}, {"backend", "on", "%s"}, {"load_ms", "load", "%.0f"},
			{"forward_ms", "forward", "%.3f"}, {"backward_ms", "backward", "%.3f"}, {"simulate_ms", "simulate", "%.2f"},
		}, timePasses},
		{"opensta", "Seconds for OpenSTA, and for us: to read the design, to report its power, and to report it again for other activity", []column{
			{"read_s", "OpenSTA: read", "%.2f"}, {"report_s", "report", "%.2f"}, {"again_s", "again", "%.2f"},
			{"own_read_s", "ours: read", "%.2f"}, {"own_report_s", "report", "%.2f"}, {"own_again_s", "again", "%.2f"},
		}, timeOpenSTA},
		{"accuracy", "Pearson's r of the computed nets, and the error of their power, against a long simulation; the hybrids have 6,400 cycles", []column{
			{"estimate", "estimate", "%s"}, r("sp_r", "SP r"), r("tr_r", "TR r"), {"power_error", "power", "%+.1f%%"}, {"reference_cycles", "long cycles", "%d"},
		}, measureAccuracy},
		{"gradients", "Gradients against central differences: the worst of both models", []column{
			{"checked", "startpoints", "%d"}, {"max_error", "max error", "%.1e"}, {"pearson", "r", "%.6f"}, {"top_k_overlap", "top-k overlap", "%.0f%%"},
		}, checkGradients},
		{"slopes", "The lag1 model's gradients by TR against the measured slopes of all nets", []column{
			{"nets", "nets", "%d"}, {"pearson", "r", "%.3f"}, {"top_10_overlap", "top 10", "%.0f%%"}, {"top_100_overlap", "top 100", "%.0f%%"},
		}, compareSlopes},
		{"sizing", "Switching power saved outside the clock networks, by cells considered; a curve's top is the best ranking's end", []column{
			{"rank", "ranking", "%s"}, {"share_at_250", "at 250", "%.1f%%"}, {"share_at_1500", "at 1,500", "%.1f%%"}, {"curve", "curve", "%s"},
		}, measureRankings},
		{"virus", "Power virus, with every startpoint free", []column{
			{"method", "method", "%s"}, {"p_virus_ff", "P_virus, fF", "%.1f"}, {"over_evolution", "over evolution", "%+.1f%%"}, {"search_ms", "ms", "%.0f"},
		}, searchViruses},
	}
}

func timePasses(ctx context.Context, t *trial) ([][]any, error) {
	const runs = 9
	s := t.state.Settings
	size := t.Design().Size()
	s.Cycles = paperCycles
	var times engine.PassTimes
	err := t.Use(ctx, func(a *engine.Analyzer) (err error) {
		times, err = a.TimePasses(ctx, s, runs)
		return err
	})
	return [][]any{{size.Cells, size.Pins, size.Levels, string(t.Placement().Backend), milliseconds(t.LoadTime()),
		milliseconds(times.Forward), milliseconds(times.Backward), milliseconds(times.Simulate)}}, err
}

func measureAccuracy(ctx context.Context, t *trial) (rows [][]any, err error) {
	const longer, longest = 16, 1 << 22
	state := t.state
	state.Settings.Registers = engine.AssumeRegisters
	state.Settings.Cycles = 0
	long, err := t.Try(ctx, state)
	if err != nil {
		return nil, err
	}
	state.Settings.Cycles = min(longer*long.Settings().Cycles, longest)
	state.Settings.Seed++
	long, err = t.Try(ctx, state)
	if err != nil {
		return nil, err
	}
	state.Settings.Cycles = paperCycles
	state.Settings.Seed = t.state.Settings.Seed
	for _, model := range []engine.Model{engine.Memoryless, engine.Lag1} {
		state.Settings.Model = model
		var c *engine.Comparison
		r, err := t.Try(ctx, state)
		if err == nil {
			err = t.Use(ctx, func(a *engine.Analyzer) (err error) {
				c, err = a.Compare(r, long.Simulation())
				return err
			})
		}
		if err != nil {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: %w", errSkipped, err))
		}
		alone := c.Series[slices.IndexFunc(c.Series, func(s engine.Series) bool { return s.Estimate == engine.Estimate(model) })].Computed
		row := func(estimate string, g engine.Agreement) []any {
			return []any{estimate, g.SPR, g.TRR, g.PowerError(), long.Settings().Cycles}
		}
		rows = append(rows, row(string(model), alone), row(string(model)+" hybrid", c.Series[0].Computed))
	}
	return rows, nil
}

func checkGradients(ctx context.Context, t *trial) ([][]any, error) {
	if t.Design().Size().Startpoints == 0 {
		return nil, fmt.Errorf("%w: there is no startpoint", errSkipped)
	}
	checks, err := checkModels(ctx, t.Session, t.state, defaultSamples, engine.Lag1, engine.Memoryless)
	if err != nil {
		return nil, err
	}
	doc := summarizeChecks(checks)
	return [][]any{{doc.Checked, doc.MaxError, doc.Pearson, doc.TopKOverlap}}, nil
}

func compareSlopes(ctx context.Context, t *trial) ([][]any, error) {
	state := t.state
	state.Settings.Model, state.Settings.Gradients = engine.Lag1, engine.MeasuredGradients
	r, err := t.Try(ctx, state)
	if err != nil {
		return nil, err
	}
	g, err := r.Gradients(ctx)
	if err != nil {
		return nil, err
	}
	agreement := g.Agreement()
	return [][]any{{agreement.Nets, agreement.Pearson, agreement.TopTen, agreement.TopHundred}}, nil
}

func measureRankings(ctx context.Context, t *trial) (rows [][]any, err error) {
	r, err := t.Try(ctx, t.state)
	if err != nil {
		return nil, err
	}
	state := t.state
	state.SizingRules = engine.SizingRules{Objective: engine.SwitchingPower}
	laps, start, err := t.Race(ctx, state, r, engine.Plan{Limit: consideredMost})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: %w", errSkipped, err))
	}
	mostW, cells := 0.0, 0
	for _, lap := range laps {
		mostW = max(mostW, slices.Max(lap.SavedW))
		cells = max(cells, len(lap.SavedW))
	}
	for _, lap := range laps {
		savedW := func(considered int) float64 { return lap.SavedW[min(considered, len(lap.SavedW)-1)] }
		curve := make([]float64, cells)
		for i := range curve {
			curve[i] = table.Fraction(savedW(i), mostW)
		}
		rows = append(rows, []any{string(lap.Ranking), table.Fraction(savedW(earlyCells), start.NonClockW()), table.Fraction(savedW(consideredMost), start.NonClockW()), curve})
	}
	return rows, nil
}

func searchViruses(ctx context.Context, t *trial) (rows [][]any, err error) {
	r, err := t.Try(ctx, t.state)
	if err != nil {
		return nil, err
	}
	target, err := engine.NewTarget(r, engine.Freedom{Free: []string{"*"}})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errSkipped, err)
	}
	evolutionFF := 0.0
	for _, method := range []engine.Method{engine.Evolution, engine.Published, engine.TwoVector, engine.BestMethod} {
		start := time.Now()
		search, err := target.NewSearch(engine.SearchPlan{Method: method, Time: t.searchTime})
		if err != nil {
			return nil, err
		}
		search.Run(ctx)
		search.Close()
		foundFF := search.Best().FF
		if method == engine.Evolution {
			evolutionFF = foundFF
		}
		rows = append(rows, []any{string(method), foundFF, (foundFF - evolutionFF) / cmp.Or(evolutionFF, 1), milliseconds(time.Since(start))})
	}
	return rows, ctx.Err()
}
