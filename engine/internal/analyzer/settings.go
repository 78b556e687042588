package analyzer

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/load"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/power"
)

// Model names an analytic model of toggle rates.
type Model string

// The models.
const (
	// Lag1 carries both SP and TR through each cell.
	Lag1 Model = "lag1"
	// Memoryless carries SP alone and takes TR = 2·SP·(1-SP).
	Memoryless Model = "memoryless"
)

var backendModels = map[Model]backend.Model{Lag1: backend.Lag1, Memoryless: backend.Memoryless}

// Registers says where the activity of registers comes from.
type Registers string

// The choices. The empty one means AssumeRegisters.
const (
	// AssumeRegisters takes Settings.SP and Settings.TR where no file says otherwise.
	AssumeRegisters Registers = "assume"
	// SimulateRegisters runs the whole design from a reset instead. Registers with
	// a stated activity keep it.
	SimulateRegisters Registers = "simulate"
	// SimulateAllRegisters does so too, and ignores the stated activity of registers and gates.
	SimulateAllRegisters Registers = "simulate-all"
)

var powerRegisters = map[Registers]power.Registers{
	AssumeRegisters:      power.AssumeRegisters,
	SimulateRegisters:    power.SimulateRegisters,
	SimulateAllRegisters: power.SimulateAll,
}

// RegisterChoices lists the choices, the default first.
func RegisterChoices() []Registers {
	return []Registers{AssumeRegisters, SimulateRegisters, SimulateAllRegisters}
}

// Settings are the choices for one analysis. Start from [DefaultSettings].
type Settings struct {
	Model Model
	// SP and TR are assumed at startpoints whose activity no file states. TR is
	// in toggles per cycle, and at most 2·min(SP, 1-SP).
	SP, TR float64
	// PeriodNS replaces the shortest clock period; other clocks keep their
	// ratio to it. 0 takes it from the constraints.
	PeriodNS float64
	// VddV replaces every supply voltage. 0 takes them from the libraries.
	VddV float64
	// Cycles is the number of simulated pairs of cycles or, if registers are
	// simulated, the length of each run. In a replay it is the sample that slopes are
	// measured on. 0 chooses by size.
	Cycles int
	Seed   uint64
	// BetaMin and BetaMax clip the calibration factor.
	BetaMin, BetaMax float64
	Registers        Registers
	// Glitches asks for simulation with delays. Left at auto, it does that in a replay, and
	// when there is an SDF file.
	Glitches load.Switch
	// ScaleTrace runs a SAIF, VCD or FST file at the period of the analysis, rather than at
	// its own. Left at auto, it does that if the two differ a hundredfold or more.
	ScaleTrace load.Switch
	// Gradients says whether slopes and caused power are measured.
	Gradients GradientSource
	// Pulses is the rule for short pulses in a simulation with delays.
	Pulses PulseRule
}

// PulseRule says what a gate makes of a short pulse.
type PulseRule string

// The rules. The empty one means AutoPulses.
const (
	// AutoPulses is InertialPulses with an SDF file, and otherwise RampPulses.
	AutoPulses PulseRule = "auto"
	// RampPulses moves each output at the speed that its slew gives. A short pulse makes a partial
	// swing, which costs its share of a toggle, and is passed on if it exceeds half the supply.
	RampPulses PulseRule = "ramp"
	// InertialPulses passes a pulse whole if it outlasts the gate's delay, and else not at
	// all, as a Verilog simulator does.
	InertialPulses PulseRule = "inertial"
)

// PulseRules lists the rules, the default first.
func PulseRules() []PulseRule { return []PulseRule{AutoPulses, RampPulses, InertialPulses} }

var traceScalings = map[load.Switch]power.TraceScaling{load.SwitchOn: power.ScaleAlways, load.SwitchOff: power.ScaleNever}

// DefaultSettings returns the settings that the command line starts from.
func DefaultSettings() Settings {
	return Settings{Model: Lag1, SP: 0.5, TR: 0.1, Seed: 1, BetaMin: 0.1, BetaMax: 10, Registers: AssumeRegisters, Glitches: load.SwitchAuto, ScaleTrace: load.SwitchAuto, Gradients: AutoGradients, Pulses: AutoPulses}
}

// Validate reports the first setting that is out of range.
func (s Settings) Validate() error {
	signalErr := checkSignal(s.SP, s.TR)
	switch _, known := backendModels[s.Model]; {
	case !known:
		return fmt.Errorf("there is no model %q; choose %s or %s", s.Model, Lag1, Memoryless)
	case s.Registers != "" && !slices.Contains(RegisterChoices(), s.Registers):
		return fmt.Errorf("registers cannot be %q; choose assume, simulate or simulate-all", s.Registers)
	case s.Gradients != "" && !slices.Contains(GradientSources(), s.Gradients):
		return fmt.Errorf("gradients cannot be %q; choose auto, measured or model", s.Gradients)
	case s.Pulses != "" && !slices.Contains(PulseRules(), s.Pulses):
		return fmt.Errorf("pulses cannot be %q; choose auto, ramp or inertial", s.Pulses)
	case signalErr != nil:
		return signalErr
	case s.PeriodNS != 0 && !within(s.PeriodNS, 1e-6, 1e12):
		return fmt.Errorf("a period of %g ns is out of range; it must be from 1 fs to 1000 s", s.PeriodNS)
	case s.VddV != 0 && !within(s.VddV, 1e-3, 100):
		return fmt.Errorf("a supply of %g V is out of range; it must be from 1 mV to 100 V", s.VddV)
	case s.Cycles < 0 || s.Cycles > backend.MaxCycles:
		return fmt.Errorf("%d cycles is out of range; give from 1 to %d, or 0 to choose by the design's size", s.Cycles, backend.MaxCycles)
	case !within(s.BetaMin, 0, 1) || !within(s.BetaMax, 1, 1e6):
		return fmt.Errorf("β bounds of %g and %g are out of range; the lower must be from 0 to 1, and the upper from 1 to 1e6", s.BetaMin, s.BetaMax)
	}
	return cmp.Or(load.CheckSwitch("glitches", s.Glitches), load.CheckSwitch("scale-trace", s.ScaleTrace))
}

// within is false for NaN.
func within(x, low, high float64) bool { return x >= low && x <= high }

func checkSignal(sp, tr float64) error {
	const rounding = 1e-6
	switch {
	case !within(sp, 0, 1):
		return fmt.Errorf("SP %g is out of range; it is a probability, from 0 to 1", sp)
	case !within(tr, 0, logic.MaxTR(sp)+rounding):
		return fmt.Errorf("TR %g is out of range; at SP %.4g it must be from 0 to %.4g toggles per cycle", tr, sp, logic.MaxTR(sp))
	}
	return nil
}

// fallbackVddV is assumed when no library states a voltage.
const fallbackVddV = 1

// resolve checks s, and fills in what it leaves to the design and the machine.
func (a *Analyzer) resolve(s Settings) (power.Settings, error) {
	if err := s.Validate(); err != nil {
		return power.Settings{}, err
	}
	d, circuit := a.design, a.design.Circuit
	registers := powerRegisters[cmp.Or(s.Registers, AssumeRegisters)]
	glitches := s.Glitches == load.SwitchOn
	if !glitches && s.Glitches != load.SwitchOff {
		glitches = circuit.Constraints.SDF != nil || circuit.Replays(registers) && circuit.HasDelays()
	}
	return power.Settings{
		Model:     backendModels[s.Model],
		Cycles:    cmp.Or(s.Cycles, circuit.DefaultCycles(registers)),
		Seed:      s.Seed,
		Threads:   a.compute.Threads,
		Portable:  a.compute.Kernels != "avx512",
		Kernels:   a.compute.kernelSet(),
		Registers: registers,
		Bounds:    backend.BetaBounds{Min: float32(s.BetaMin), Max: float32(s.BetaMax)},
		PeriodNS:  cmp.Or(s.PeriodNS, circuit.BasePeriodNS()),
		Supply:    power.Supply{VoltageV: cmp.Or(s.VddV, circuit.LibraryVoltageV, fallbackVddV), Forced: s.VddV != 0},

		SampledCycles: s.Cycles,

		Glitches:    glitches,
		Ramps:       s.Pulses == RampPulses || s.Pulses != InertialPulses && circuit.Constraints.SDF == nil,
		TimedCycles: cmp.Or(s.Cycles, circuit.DefaultTimedCycles()),
		InternalFJ:  sync.OnceValue(func() []float32 { return d.Cells().ToggleEnergiesFJ(circuit) }),
	}, nil
}
