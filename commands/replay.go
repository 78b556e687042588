package commands

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
)

// dynamics is what analyze says of glitches and of power over time.
type dynamics struct {
	result *engine.Result
	// estimatedGlitchW is what glitches would add, if they are off.
	estimatedGlitchW float64
	timeline         *engine.Timeline // nil without a replay
}

func newDynamics(ctx context.Context, result *engine.Result) (d dynamics, err error) {
	d.result = result
	d.estimatedGlitchW, err = result.EstimateGlitchW(ctx)
	if _, replayed := result.Replay(); replayed && err == nil {
		d.timeline, err = result.Timeline(ctx)
	}
	return d, err
}

func (d dynamics) addTo(r *report) {
	nonClockW, glitchW := d.result.NonClockW(), d.result.GlitchW().Total
	switch {
	case d.result.HasGlitches() && d.result.StatedGates() > 0:
		r.paragraph("  ", "How much is glitches is not known, as the activity file gives gates' toggles and does not tell them apart. "+
			"With a VCD or FST file, --replay on simulates them.")
	case d.result.HasGlitches():
		r.paragraph("  ", fmt.Sprintf("Outside the clock networks, %s of the switching power is functional and %s (%s) is glitches, by the %s rule.",
			table.Watts.Format(nonClockW-glitchW), table.Watts.Format(glitchW), table.Share.Format(table.Fraction(glitchW, nonClockW)), d.result.Pulses()))
	case d.estimatedGlitchW > 0:
		r.paragraph("  ", fmt.Sprintf("Glitches are off. By a quick estimate they would add %s, or %.0f%% of the switching power outside the clock networks; --glitches on simulates them.",
			table.Watts.Format(d.estimatedGlitchW), 100*table.Fraction(d.estimatedGlitchW, nonClockW)))
	}
	replay, replayed := d.result.Replay()
	if !replayed {
		return
	}
	r.heading(table.Printable(fmt.Sprintf("Replay of %s: %s cycles", filepath.Base(replay.File), count(replay.Cycles))))
	whole, peak := d.timeline.Whole, d.timeline.Peak
	rows := [][]string{
		{"average", table.Watts.Format(whole.TotalW), ""},
		{"energy", table.Joules.Format(whole.EnergyJ()), "in " + table.Nanoseconds.Format(whole.LengthNS)},
	}
	if peak.Count > 0 {
		rows = append(rows, []string{"peak", table.Watts.Format(peak.TotalW), fmt.Sprintf("in cycle %d, at %s", peak.First, table.Nanoseconds.Format(peak.StartNS))})
	}
	for _, kind := range []struct {
		name string
		engine.TraceCheck
	}{{"outputs", replay.Outputs}, {"registers", replay.Registers}, {"other nets", replay.Wires}} {
		if kind.Checked > 0 {
			rows = append(rows, []string{kind.name, count(kind.Agree) + " of " + count(kind.Checked), "agree with the trace"})
		}
	}
	r.grid("lrl", rows)
	if replay.FirstMismatch != "" {
		r.paragraph("  ", "The first mismatch: "+replay.FirstMismatch+".")
	}
}

type checksJSON struct {
	Checked int `json:"checked"`
	Agree   int `json:"agree"`
}

type replayJSON struct {
	File          string     `json:"file"`
	Cycles        int        `json:"cycles"`
	SpanNS        float64    `json:"span_ns"`
	AverageW      float64    `json:"average_w"`
	EnergyJ       float64    `json:"energy_j"`
	PeakW         float64    `json:"peak_w"`
	PeakCycle     int        `json:"peak_cycle"`
	PeakTimeNS    float64    `json:"peak_time_ns"`
	Outputs       checksJSON `json:"outputs"`
	Registers     checksJSON `json:"registers"`
	Wires         checksJSON `json:"wires"`
	FirstMismatch string     `json:"first_mismatch"`
	MissingInputs int        `json:"missing_inputs"`
}

func (d dynamics) replayDocument() *replayJSON {
	replay, replayed := d.result.Replay()
	if !replayed {
		return nil
	}
	whole, peak := d.timeline.Whole, d.timeline.Peak
	return &replayJSON{
		File: replay.File, Cycles: replay.Cycles, SpanNS: replay.SpanNS, AverageW: whole.TotalW, EnergyJ: whole.EnergyJ(),
		PeakW: peak.TotalW, PeakCycle: peak.First, PeakTimeNS: peak.StartNS,
		Outputs: checksJSON(replay.Outputs), Registers: checksJSON(replay.Registers), Wires: checksJSON(replay.Wires),
		FirstMismatch: replay.FirstMismatch, MissingInputs: replay.MissingInputs,
	}
}

var timelineKeys = []string{"cycle", "time_ns", "switched_ff", "total_w", "switching_w", "internal_w", "leakage_w", "glitch_w"}

// writeTimeline writes a row for each cycle as it comes, since a trace may have more
// than memory holds.
func (e *env) writeTimeline(ctx context.Context, path string, result *engine.Result) error {
	if _, replayed := result.Replay(); !replayed {
		_, err := result.Timeline(ctx) // it says why not, before a file is made
		return err
	}
	formats := []string{"%d", "%.12g", "%.7g", "%.7g", "%.7g", "%.7g", "%.7g", "%.7g"}
	start, row, between, end := strings.Join(timelineKeys, ",")+"\n", strings.Join(formats, ",")+"\n", "", ""
	if isJSONPath(path) {
		for i, key := range timelineKeys {
			formats[i] = fmt.Sprintf("%q:%s", key, formats[i])
		}
		start, row, between, end = "[", "\n{"+strings.Join(formats, ",")+"}", ",", "\n]\n"
	}
	return e.writeFile(path, tableOutput, func(w io.Writer) error {
		// A bufio.Writer keeps its first error for Flush.
		out := bufio.NewWriter(w)
		_, _ = out.WriteString(start)
		separator := ""
		err := result.EachCycle(ctx, func(c engine.Cycles) {
			_, _ = fmt.Fprintf(out, separator+row, c.First, c.StartNS, c.SwitchedFF, c.TotalW, c.SwitchingW, c.InternalW, c.LeakageW, c.GlitchW)
			separator = between
		})
		if err != nil {
			return err
		}
		_, _ = out.WriteString(end)
		return out.Flush()
	})
}
