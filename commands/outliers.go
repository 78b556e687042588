package commands

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
)

type outliersJSON struct {
	Model       engine.Model `json:"model"`
	Cycles      int          `json:"cycles"`
	Nets        int          `json:"nets"`
	Pearson     float64      `json:"tr_r"`
	ClippedLow  int          `json:"clipped_low"`
	ClippedHigh int          `json:"clipped_high"`
	Outliers    jsonRows     `json:"outliers"`
}

func bindOutliers(flags *pflag.FlagSet) action {
	limit := flags.Uint16("limit", 20, "how many outliers to list")
	out := flags.String("out", "", "also write the list to a CSV `file`, or JSON if it ends in .json; - is standard output")
	return func(ctx context.Context, e *env) error {
		result, err := e.warnedResult(ctx)
		if err != nil {
			return err
		}
		outliers, err := result.Outliers(ctx, int(*limit))
		if err != nil {
			return err
		}
		t := table.Outliers(result, outliers)
		c := result.Calibration()
		s := result.Settings()
		if *out != "" {
			if _, err := e.writeTable(ctx, *out, t, table.Query{}); err != nil || *out == "-" {
				return err
			}
		}
		if e.json {
			return writeJSON(e.out, outliersJSON{s.Model, s.Cycles, c.Nets, c.Pearson, c.ClippedLow, c.ClippedHigh, jsonRows{t}})
		}
		return reportOutliers(result, c, outliers).writeTo(e.out)
	}
}

func reportOutliers(result *engine.Result, c engine.Calibration, outliers []engine.Outlier) *report {
	var r report
	if c.Nets == 0 {
		r.linef("There is nothing to calibrate: every net's activity is given.")
		return &r
	}
	s := result.Settings()
	simulation := count(s.Cycles) + " simulated cycles"
	if replay, replayed := result.Replay(); replayed {
		simulation = "a replay of " + count(replay.Cycles) + " cycles"
	}
	clipping := fmt.Sprintf("β is clipped at %g on %s nets, and at %g on %s.", s.BetaMin, count(c.ClippedLow), s.BetaMax, count(c.ClippedHigh))
	r.paragraph("", fmt.Sprintf("The %s model against %s, on %s nets: TR r = %.4f; %s modelled, %s simulated. %s",
		s.Model, simulation, count(c.Nets), c.Pearson, table.Watts.Format(c.ModelW), table.Watts.Format(c.SimulatedW), clipping))
	for i, o := range outliers {
		ratio := func(q engine.Quantity) string { return table.Ratio.Format(result.Value(o.Pin, q)) }
		r.linef("")
		r.linef("%3d. %s misplaces %s (%s)", i+1, result.Design().PinName(o.Pin), table.Watts.Format(o.MisplacedW), o.Cause)
		r.linef("     TR model %s, simulated %s; β %s; %.0f%% its own, %.0f%% inherited", ratio(engine.ModelTR), ratio(engine.SimulatedTR), ratio(engine.Beta),
			100*(1-o.InheritedShare), 100*o.InheritedShare)
		r.paragraph("     ", o.Explanation)
	}
	return &r
}
