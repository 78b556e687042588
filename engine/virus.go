package engine

import (
	"io"

	"diffpower/engine/internal/virus"
	"diffpower/engine/internal/virus/reachable"
	"diffpower/engine/internal/virus/search"
)

// Pair is two consecutive vectors, V0 and V1, each with a value for every one of a
// design's Startpoints.
type Pair = search.Vectors

// Virus is a pair or a sequence, with what a simulation of it finds. Clock
// networks are left out of every figure but ClockW.
type Virus struct {
	Pair              // of a sequence: the values before and after its last cycle
	FF, W     float64 // toggled, and its power if it toggled in every cycle
	CeilingFF float64 // if every net toggled once
	AverageW  float64 // under the result's activity
	ClockW    float64
	LevelsFF  []float64

	Goal     Goal
	Sequence *PortSequence // nil unless the virus is reachable; FF and W are then means over its window
	Method   Method        // that found it, if that is known

	target     *Target
	simulation *virus.Simulation
}

// PortSequence is a reachable virus as a run of the ports from power-up. Cycles count
// from the first of the reset phase. The last Goal.Sustain of them are the virus's window.
type PortSequence struct {
	// Vectors has the free ports' values in each cycle after the reset phase.
	Vectors     [][]bool
	ResetCycles int
	// What each cycle switches, clock networks aside, and the power of that.
	CyclesFF, CyclesW []float64
	// Ports are all that the run drives, clocks and resets among them.
	Ports []PinID

	run *reachable.Run
}

// Level returns the level of one of the Ports at the end of a cycle.
func (s *PortSequence) Level(port, cycle int) bool { return s.run.Level(port, cycle) }

// SimulateSequence runs vectors for the free ports from reset. The virus ends with
// the hottest window of sustain cycles among them.
func (t *Target) SimulateSequence(vectors [][]bool, sustain int) (*Virus, error) {
	if err := (Goal{Reachable: true, Sustain: sustain}).Validate(); err != nil {
		return nil, err
	}
	return t.simulateSequence(reachable.FromBools(vectors), sustain)
}

func (t *Target) simulateSequence(vectors []reachable.Vector, sustain int) (*Virus, error) {
	model := t.inner.Sequential()
	run, err := model.Simulate(vectors, sustain, t.inner.ToggleW)
	if err != nil {
		return nil, err
	}
	v := t.newVirus(run.Window)
	v.Goal = Goal{Reachable: true, Sustain: sustain}
	v.Sequence = &PortSequence{
		Vectors: reachable.ToBools(run.Vectors), ResetCycles: model.ResetCycles,
		CyclesFF: run.CyclesFF, CyclesW: run.CyclesW, Ports: run.Ports(), run: run,
	}
	return v, nil
}

// Simulate measures a pair, after giving held startpoints their values.
func (t *Target) Simulate(p Pair) (*Virus, error) {
	free, err := t.inner.PairOf(p.V0, p.V1)
	if err != nil {
		return nil, err
	}
	return t.simulate(free), nil
}

// simulate returns nil for no pair.
func (t *Target) simulate(free virus.Pair) *Virus {
	if free == nil {
		return nil
	}
	return t.newVirus(t.inner.Simulate(free, t.inner.TimedCircuit()))
}

func (t *Target) newVirus(simulation *virus.Simulation) *Virus {
	r := t.result
	totals := simulation.Totals(r.design.size.Levels, t.inner.ToggleW)
	v := &Virus{FF: totals.FF, W: totals.W, LevelsFF: totals.LevelsFF, CeilingFF: t.inner.CeilingFF(), target: t, simulation: simulation}
	v.V0, v.V1 = simulation.Vectors()
	v.AverageW = r.NonClockW()
	v.ClockW = max(r.switching.Total-v.AverageW, 0)
	return v
}

// Values returns a pin's value under each vector. Clocks count as 0.
func (v *Virus) Values(id PinID) (v0, v1 bool) { return v.simulation.Values(id) }

// Timeline returns the switching power of a reachable virus in each cycle, clock
// networks aside. It is nil for a pair.
func (v *Virus) Timeline() *Timeline {
	if v.Sequence == nil {
		return nil
	}
	periodNS := v.target.result.analysis.PeriodNS
	t := &Timeline{}
	for cycle, w := range v.Sequence.CyclesW {
		c := Cycles{
			First: cycle, Count: 1, StartNS: (float64(cycle) + 0.5) * periodNS, LengthNS: periodNS,
			SwitchedFF: v.Sequence.CyclesFF[cycle], TotalW: w, SwitchingW: w,
		}
		t.Bins = append(t.Bins, TimelineBin{Cycles: c, Peak: c})
	}
	whole := t.Sum(0, len(t.Bins)-1)
	t.Whole = whole.Cycles
	t.Peak = whole.Peak
	return t
}

// Assumptions returns, in sentences, what the virus's figures rest on.
func (v *Virus) Assumptions() []string {
	if v.Sequence == nil {
		return v.target.Assumptions()
	}
	return v.target.assumptions(v.Sequence.run.Assumptions(), nil)
}

// Warnings returns what was asked of the search and could not be done.
func (v *Virus) Warnings() []string {
	if v.Sequence == nil {
		return nil
	}
	return v.target.inner.Sequential().Warnings()
}

// WriteVCD writes a value change dump: of the target's Inputs under a pair, or of
// the ports throughout a sequence.
func (v *Virus) WriteVCD(w io.Writer) error {
	periodNS := v.target.result.analysis.PeriodNS
	if v.Sequence != nil {
		return v.Sequence.run.WriteVCD(w, periodNS)
	}
	return v.simulation.WriteVCD(w, periodNS)
}

// WriteTestbench writes a Verilog module that applies the virus to the design. A
// pair is forced onto it, with its clocks stopped. A sequence drives its ports alone.
func (v *Virus) WriteTestbench(w io.Writer) error {
	periodNS := v.target.result.analysis.PeriodNS
	if v.Sequence != nil {
		return v.Sequence.run.WriteTestbench(w, periodNS)
	}
	return v.simulation.WriteTestbench(w, periodNS)
}
