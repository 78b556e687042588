package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// analysis is what analyze reports.
type analysis struct {
	*engine.Result
	cells                       engine.CellPower
	dynamics                    dynamics
	hierarchy                   *table.Table
	gradients                   *engine.Gradients
	byPower, byGradient, causes *table.Table
}

func bindAnalyze(flags *pflag.FlagSet) action {
	pins := flags.String("pins", "", "write every pin's numbers to a CSV `file`, or JSON if it ends in .json; - is standard output")
	saif := flags.String("saif", "", "write every net's activity to a SAIF `file`")
	writeSAIF := bindSAIFForm(flags)
	unmatched := flags.String("unmatched", "", "write the activity files' names that matched nothing to a CSV `file`")
	instances := flags.String("instances", "", "write each instance's power and block to a CSV `file`, or JSON if it ends in .json")
	timeline := flags.String("timeline", "", "write the power of each cycle of a replay to a CSV `file`, or JSON if it ends in .json")
	nets := flags.Uint16("nets", 10, "how many of the top nets to list")
	depth := flags.Uint8("depth", 2, "how many levels of hierarchy to list")
	return func(ctx context.Context, e *env) error {
		if err := errors.Join(e.checkOutput(*pins, tableOutput), e.checkOutput(*saif, saifOutput), e.checkOutput(*unmatched, tableOutput),
			e.checkOutput(*instances, tableOutput), e.checkOutput(*timeline, tableOutput)); err != nil {
			return err
		}
		go e.session.Design().PrepareCellPower()
		result, err := e.warnedResult(ctx)
		if err == nil && *timeline != "" {
			err = e.writeTimeline(ctx, *timeline, result)
		}
		if err == nil && *pins != "" {
			err = e.writePins(ctx, *pins, result)
		}
		if err == nil && *saif != "" {
			err = writeSAIF(e, *saif, result)
		}
		if err == nil && *unmatched != "" {
			_, err = e.writeTable(ctx, *unmatched, table.Unmatched(result.Design().ActivityFiles()), table.Query{})
		}
		if err == nil && *instances != "" {
			err = e.writeInstances(ctx, *instances, result)
		}
		if err != nil || slices.Contains([]string{*pins, *saif, *unmatched, *instances, *timeline}, "-") {
			return err
		}
		a, err := newAnalysis(ctx, result, int(*nets), int(*depth))
		if err != nil {
			return err
		}
		if e.json {
			return writeJSON(e.out, a.document(e.session))
		}
		r := a.report()
		r.heading("Back end")
		r.paragraph("  ", DescribeBackend(e.session))
		return r.writeTo(e.out)
	}
}

func (e *env) writePins(ctx context.Context, path string, r *engine.Result) error {
	g, err := r.Gradients(ctx)
	if err == nil {
		_, err = e.writeTable(ctx, path, table.Pins(r, nil).WithGradients(g), table.Query{})
	}
	return err
}

// newAnalysis lists so many of the top nets, and so many levels of hierarchy.
func newAnalysis(ctx context.Context, r *engine.Result, nets, depth int) (a analysis, err error) {
	a.Result = r
	// The estimate of glitches and the pricing of cells are partly serial, so they run side by side.
	var parts errgroup.Group
	parts.Go(func() (err error) {
		a.dynamics, err = newDynamics(ctx, r)
		return err
	})
	parts.Go(func() (err error) {
		a.hierarchy, err = table.PricedHierarchy(ctx, r, depth)
		return err
	})
	a.gradients, err = r.Gradients(ctx)
	if err := cmp.Or(err, parts.Wait()); err != nil {
		return a, err
	}
	steepest := a.gradients.Steepest(nets)
	if !a.gradients.Measured() {
		steepest = r.TopByGradient(nets)
	}
	a.byGradient = table.Pins(r, steepest).WithGradients(a.gradients)
	a.byPower = table.Pins(r, r.TopByPower(nets)).WithGradients(a.gradients)
	a.causes = table.Causes(r.Design(), a.gradients)
	a.causes.Rows = min(a.causes.Rows, nets)
	a.cells, err = r.CellPower(ctx)
	return a, err
}

// Assumptions adds what the gradients rest on to the result's.
func (a analysis) Assumptions() []string { return append(a.Result.Assumptions(), a.gradients.Basis()) }

func (a analysis) addGradientsTo(r *report) {
	gradient := "grad_tr"
	if a.Settings().Model == engine.Memoryless {
		gradient = "grad_sp"
	}
	if !a.gradients.Measured() {
		r.heading("Top nets by gradient, as the model has it")
		r.table(a.byGradient.Only("pin", "net", "tr", gradient, "power_gradient"), a.byGradient.Rows)
		return
	}
	r.heading("Top nets by gradient: the measured slope of switching power by TR, beside the model's")
	r.table(a.byGradient.Only("pin", "net", "tr", "slope_w", "slope_error_w", gradient), a.byGradient.Rows)
}

// These keep a design with thousands of modules or cell types from filling the screen.
const maxScopeRows, maxCellTypeRows = 30, 10

func (a analysis) report() *report {
	var r report
	size := a.Design().Size()
	settings := a.Settings()
	r.linef("%s: %s cells, %s nets, %s pins in %s levels; %s, %s", a.Design().Top(), count(size.Cells), count(size.Nets),
		count(size.Pins), count(size.Levels), table.Hertz.Format(1e9/settings.PeriodNS), table.Volts.Format(settings.VddV))

	r.heading("Power")
	groups := table.Groups(a.Result, a.cells)
	r.table(groups, groups.Rows)
	a.dynamics.addTo(&r)
	if a.hierarchy.Rows > 1 {
		r.heading("Power by hierarchy")
		columns := []string{"instance", "cells", "switching_w", "internal_w", "leakage_w", "total_w"}
		if a.HasGlitches() {
			columns = append(columns, "glitch_w")
		}
		r.table(a.hierarchy.Only(columns...), maxScopeRows)
	} else {
		r.heading("Switching power by cell type, as there is no hierarchy to show")
		r.table(table.CellTypes(a.Result), maxCellTypeRows)
		r.paragraph("  ", "--instances and the workbench's Blocks view infer blocks from the names in a flat netlist.")
	}
	if a.causes.Rows > 0 {
		r.heading("What causes the dynamic power: ports and registers, each with all toggles that follow from it")
		r.table(a.causes, a.causes.Rows)
	}
	if a.byPower.Rows > 0 {
		r.heading("Top nets by switching power")
		r.table(a.byPower.Only("pin", "net", "load_ff", "tr", "power_w"), a.byPower.Rows)
	}
	if a.byGradient.Rows > 0 {
		a.addGradientsTo(&r)
	}
	r.heading("Coverage: where each net's activity comes from")
	coverage := table.Coverage(a.Result)
	r.table(coverage, coverage.Rows)
	r.assumptions(a.Assumptions())
	return &r
}

type groupsJSON struct {
	Total         float64 `json:"total"`
	Input         float64 `json:"input"`
	Clock         float64 `json:"clock"`
	Sequential    float64 `json:"sequential"`
	Combinational float64 `json:"combinational"`
	Macro         float64 `json:"macro"`
}

type registersJSON struct {
	Registers int     `json:"simulated"`
	Still     int     `json:"still"`
	Settled   bool    `json:"settled"`
	Drift     float64 `json:"drift"`
}

type analysisJSON struct {
	Top             string           `json:"top"`
	Cells           int              `json:"cells"`
	Nets            int              `json:"nets"`
	Pins            int              `json:"pins"`
	Levels          int              `json:"levels"`
	Backend         session.Backend  `json:"backend"`
	BackendReason   string           `json:"backend_reason"`
	Kernels         string           `json:"kernels"`
	Model           engine.Model     `json:"model"`
	PeriodNS        float64          `json:"period_ns"`
	VddV            float64          `json:"vdd_v"`
	Cycles          int              `json:"cycles"`
	Seed            uint64           `json:"seed"`
	SwitchingW      groupsJSON       `json:"switching_w"`
	InternalW       float64          `json:"internal_w"`
	LeakageW        float64          `json:"leakage_w"`
	TotalW          float64          `json:"total_w"`
	Glitches        bool             `json:"glitches"`
	GlitchW         float64          `json:"glitch_w"`
	GlitchEstimateW float64          `json:"glitch_estimate_w"`
	Pulses          engine.PulseRule `json:"pulses"`

	Hierarchy     jsonRows              `json:"hierarchy"`
	TopByPower    jsonRows              `json:"top_by_power"`
	TopByGradient jsonRows              `json:"top_by_gradient"`
	TopByCaused   jsonRows              `json:"top_by_caused"`
	Gradients     engine.GradientSource `json:"gradients"`
	Coverage      jsonRows              `json:"coverage"`
	ActivityFiles jsonRows              `json:"activity_files"`
	Registers     *registersJSON        `json:"registers"`
	Replay        *replayJSON           `json:"replay"`
	Assumptions   []string              `json:"assumptions"`
	Warnings      []string              `json:"warnings"`
}

func (a analysis) document(open *session.Session) analysisJSON {
	size := a.Design().Size()
	s := a.Settings()
	place := open.Placement()
	var registers *registersJSON
	if sequence, ok := a.Sequence(); ok {
		registers = new(registersJSON(sequence))
	}
	gradients := engine.ModelGradients
	if a.gradients.Measured() {
		gradients = engine.MeasuredGradients
	}
	return analysisJSON{
		Top: a.Design().Top(), Cells: size.Cells, Nets: size.Nets, Pins: size.Pins, Levels: size.Levels,
		Backend: place.Backend, BackendReason: place.Reason, Kernels: open.Compute().Kernels,
		Model: s.Model, PeriodNS: s.PeriodNS, VddV: s.VddV, Cycles: s.Cycles, Seed: s.Seed,
		SwitchingW: groupsJSON(a.SwitchingW()), InternalW: a.cells.InternalW.Total, LeakageW: a.cells.LeakageW.Total,
		TotalW:    a.SwitchingW().Total + a.cells.InternalW.Total + a.cells.LeakageW.Total,
		Hierarchy: jsonRows{a.hierarchy}, TopByPower: jsonRows{a.byPower}, TopByGradient: jsonRows{a.byGradient},
		TopByCaused: jsonRows{a.causes}, Gradients: gradients,
		Coverage: jsonRows{table.Coverage(a.Result)}, ActivityFiles: jsonRows{table.ActivityFiles(a.Design().ActivityFiles())}, Registers: registers,
		Glitches: a.HasGlitches(), Pulses: a.Pulses(), GlitchW: a.GlitchW().Total, GlitchEstimateW: a.dynamics.estimatedGlitchW, Replay: a.dynamics.replayDocument(),
		Assumptions: a.Assumptions(), Warnings: append([]string{}, a.Warnings()...),
	}
}
