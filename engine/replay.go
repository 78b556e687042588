package engine

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim/replay"
)

// CanReplay reports whether the design has a trace that an analysis will replay. Unless
// Inputs.Replay is SwitchOn, a simulation of the registers comes before that.
func (d *Design) CanReplay() bool { return d.circuit.Replay != nil }

// Replay says how a replay went.
type Replay struct {
	File   string
	Cycles int // the rising edges of the fastest clock within the window
	SpanNS float64
	// These count the traced signals that could be checked against the netlist.
	Outputs, Registers, Wires TraceCheck
	// FirstMismatch says in words where the netlist first parts from the trace, or is empty.
	FirstMismatch string
	// MissingInputs counts the inputs that logic reads and the trace lacks.
	MissingInputs int
}

// TraceCheck counts the signals that were compared, and those that were always equal.
type TraceCheck struct{ Checked, Agree int }

// Replay describes the replay that the result rests on, if there was one.
func (r *Result) Replay() (Replay, bool) {
	a := r.analysis
	if a.Replayed == nil {
		return Replay{}, false
	}
	of := func(kind replay.Kind) TraceCheck {
		return TraceCheck{a.Replayed.Agreement[kind].Checked, a.Replayed.Agreement[kind].Agree}
	}
	described := Replay{
		File: a.Replay.Plan.File, Cycles: int(a.Replayed.Timeline.Cycles), SpanNS: a.Replayed.SpanNS,
		Outputs: of(replay.Output), Registers: of(replay.Register), Wires: of(replay.Wire),
	}
	if first, found := a.Replayed.FirstMismatch(); found {
		described.FirstMismatch = a.DescribeMismatch(first)
	}
	for _, missing := range a.Replay.Plan.Missing {
		if missing.Matters {
			described.MissingInputs++
		}
	}
	return described, true
}

var errNoReplay = errors.New("there is no replay, so power over time is not known; give a VCD or FST file with the design's inputs, " +
	"and --replay on if it is a gate-level trace")

// During returns the result for the cycles of a replay from the rising edge at fromNS up
// to the one at toNS, or with 0 to the end. Activity and power are those of that
// time; β and the gradients stay those of the whole. It replays the trace up to there.
func (r *Result) During(ctx context.Context, fromNS, toNS float64) (*Result, error) {
	if r.analysis.Replayed == nil {
		return nil, errNoReplay
	}
	if err := activity.CheckWindow(Window{FromNS: fromNS, ToNS: toNS}); err != nil {
		return nil, err
	}
	analysis, err := r.analysis.During(ctx, fromNS, toNS)
	if err != nil {
		return nil, err
	}
	return r.withAnalysis(analysis), nil
}

// TimeReplay returns the median time of so many repeats of the result's replay. That
// is all simulation of the trace, with reading it left out.
func (r *Result) TimeReplay(ctx context.Context, runs int) (time.Duration, error) {
	switch {
	case r.calibrated.Replayed == nil:
		return 0, errNoReplay
	case runs < 1:
		return 0, fmt.Errorf("cannot take the median of %d runs", runs)
	}
	return r.calibrated.TimeReplay(ctx, runs)
}

func (r *Result) replayAssumptions() []string {
	described, _ := r.Replay()
	lines := []string{fmt.Sprintf("The netlist is run on the inputs of %s for %s, and the %s model is calibrated on that. "+
		"Registers start from the trace's first values, or else from 0, and inputs at x or z count as 0.",
		filepath.Base(described.File), input.Count(described.Cycles, "cycle"), r.asked.Model)}
	var counts []string
	for kind, tally := range r.analysis.Replayed.Agreement {
		if tally.Checked > 0 {
			counts = append(counts, fmt.Sprintf("%d of %s", tally.Agree, input.Count(tally.Checked, replay.KindNouns[kind])))
		}
	}
	if len(counts) == 0 {
		lines = append(lines, "The trace shows no register or output, so nothing confirms that it belongs to this netlist.")
	} else {
		lines = append(lines, fmt.Sprintf("The netlist agrees with the trace at %s.", strings.Join(counts, " and ")))
	}
	if r.analysis.Replayed.DeltaClocks {
		lines = append(lines, "Clocks that registers derive capture the data that changes with them, as in the RTL simulation. With a balanced clock tree, the chip would capture the data from before.")
	}
	return lines
}
