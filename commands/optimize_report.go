package commands

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
)

// optimization is what a run of optimize did. Its result has been proved.
type optimization struct {
	kinds  []engine.SavingKind
	rules  engine.SizingRules
	gating *engine.Gating
	swaps  int
	// gated is the design between the gates and the swaps.
	before, gated, after snapshot
	warnings             []string // about this run, besides those of the design and its timing
}

type optimizeJSON struct {
	Top         string              `json:"top"`
	Kinds       []engine.SavingKind `json:"kinds"`
	Proved      bool                `json:"proved"`
	Before      snapshotJSON        `json:"before"`
	After       snapshotJSON        `json:"after"`
	Stages      []stageJSON         `json:"stages"`
	LeftOut     leftOutJSON         `json:"left_out"`
	Assumptions []string            `json:"assumptions"`
	Warnings    []string            `json:"warnings"`
}

type stageJSON struct {
	Stage   string            `json:"stage"`
	Kind    engine.SavingKind `json:"kind"`
	Changes int               `json:"changes"`
	Members int               `json:"members"`
	Before  figuresJSON       `json:"before"`
	After   figuresJSON       `json:"after"`
}

type figuresJSON struct {
	TotalW           float64  `json:"total_w"`
	Area             float64  `json:"area"`
	WorstSlackNS     *float64 `json:"worst_slack_ns"`
	WorstHoldSlackNS *float64 `json:"worst_hold_slack_ns"`
}

type leftOutJSON struct {
	Timing   int `json:"timing"`
	Area     int `json:"area"`
	Unproved int `json:"unproved"`
	Wrong    int `json:"not_equivalent"`
	NoGain   int `json:"no_gain"`
}

func (s snapshot) figures() engine.GatingFigures {
	doc := s.document()
	return engine.GatingFigures{TotalW: doc.TotalW, Area: doc.Area, WorstSlackNS: s.timing.WorstSlackNS, WorstHoldSlackNS: s.timing.Hold.WorstNS}
}

// stages lists those of the gates, and then that of the swaps.
func (run *optimization) stages() []engine.GatingStage {
	stages := slices.Clone(run.gating.Stages)
	if run.swaps > 0 {
		stages = append(stages, engine.GatingStage{
			Batch: &engine.Batch{Title: "swaps"}, Kind: engine.ResizeSaving, Changes: run.swaps, Members: run.swaps,
			Before: run.gated.figures(), After: run.after.figures(),
		})
	}
	return stages
}

func (run *optimization) document() optimizeJSON {
	d := run.after.result.Design()
	doc := optimizeJSON{
		Top: d.Top(), Kinds: run.kinds, Proved: true, Before: run.before.document(), After: run.after.document(),
		Stages: []stageJSON{}, LeftOut: leftOutJSON(run.gating.LeftOut),
		Assumptions: slices.Concat(run.gating.Assumptions, run.after.timing.Assumptions),
		Warnings:    append([]string{}, slices.Concat(run.after.result.Warnings(), run.after.timing.Warnings, run.warnings)...),
	}
	if r := run.after.result; r.HasGlitches() {
		doc.Assumptions = append(doc.Assumptions, fmt.Sprintf("The power before and after counts glitches, by the %s rule.", r.Pulses()))
	}
	convert := func(f engine.GatingFigures) figuresJSON {
		return figuresJSON{f.TotalW, f.Area, finite(f.WorstSlackNS), finite(f.WorstHoldSlackNS)}
	}
	for _, s := range run.stages() {
		doc.Stages = append(doc.Stages, stageJSON{s.Title, s.Kind, s.Changes, s.Members, convert(s.Before), convert(s.After)})
	}
	return doc
}

func (run *optimization) report() *report {
	var r report
	doc, stages, first := run.document(), run.stages(), run.before.figures()
	if len(stages) == 0 {
		r.linef("%s: nothing is changed, as nothing would save power within the rules", doc.Top)
	} else {
		r.linef("%s: saved %s of total power, and proved the result equivalent", doc.Top,
			table.Share.Format(table.Fraction(doc.Before.TotalW-doc.After.TotalW, doc.Before.TotalW)))
	}
	r.linef("")
	rows := [][]string{{"", "changes", "total", "", "area", "setup", "hold"}}
	change := func(now, was float64) string { return fmt.Sprintf("%+.1f%%", 100*table.Fraction(now-was, was)) }
	add := func(title, changes string, f engine.GatingFigures) {
		rows = append(rows, []string{
			title, changes, table.Watts.Format(f.TotalW), change(f.TotalW, first.TotalW), change(f.Area, first.Area),
			table.Nanoseconds.Format(f.WorstSlackNS), table.Nanoseconds.Format(f.WorstHoldSlackNS),
		})
	}
	add("before", "", first)
	rows[1][3], rows[1][4] = "", table.Count.Format(first.Area)
	for _, s := range stages {
		add(s.Title, count(s.Changes), s.After)
	}
	r.grid("lrrrrrr", rows)
	if leftOut := describeLeftOut(run.gating.LeftOut); leftOut != "" {
		r.linef("")
		r.paragraph("", leftOut)
	}
	r.assumptions(doc.Assumptions)
	return &r
}

func describeLeftOut(l engine.LeftOut) string {
	var parts []string
	for _, reason := range []struct {
		changes int
		words   string
	}{
		{l.Timing, "for timing"}, {l.Area, "for area, which --max-area raises"}, {l.Unproved, "that could not be proved in time"},
		{l.Wrong, "that the proof found wrong"}, {l.NoGain, "that saved nothing in a fresh analysis"},
	} {
		if reason.changes > 0 {
			parts = append(parts, count(reason.changes)+" "+reason.words)
		}
	}
	if parts == nil {
		return ""
	}
	return "Changes left out: " + strings.Join(parts, "; ") + "."
}
