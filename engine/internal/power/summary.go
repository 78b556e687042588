package power

import "diffpower/engine/internal/sim/replay"

// ReplaySummary says how a replay went.
type ReplaySummary struct {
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

// ReplaySummary describes the replay that the analysis rests on, if there was one.
func (a *Analysis) ReplaySummary() (ReplaySummary, bool) {
	if a.Replayed == nil {
		return ReplaySummary{}, false
	}
	of := func(kind replay.Kind) TraceCheck {
		return TraceCheck{a.Replayed.Agreement[kind].Checked, a.Replayed.Agreement[kind].Agree}
	}
	described := ReplaySummary{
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

// SequenceSummary is how a simulation of the registers went.
type SequenceSummary struct {
	Registers int // the stored bits that followed their logic
	Still     int // of those, the ones that never changed
	Settled   bool
	// Drift is how much their toggle rates differ between the two halves of the
	// run, beyond sampling noise, as a share of their sum.
	Drift float64
}

// SequenceSummary describes the simulation of registers, if there was one.
func (a *Analysis) SequenceSummary() (SequenceSummary, bool) {
	s := a.Sequence
	if s == nil {
		return SequenceSummary{}, false
	}
	return SequenceSummary{len(s.Registers), len(s.Still), s.Settled(), s.Drift}, true
}
