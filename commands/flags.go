package commands

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// usageError is a mistake in how a command was called, as opposed to its input.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// plainly rewords the errors of pflag's own numbers, which name Go's functions.
func plainly(err error) error {
	number, ok := errors.AsType[*strconv.NumError](err)
	if !ok {
		return err
	}
	cause := map[string]string{"ParseFloat": "it must be a number", "ParseInt": "it must be a whole number", "ParseUint": "it must be a whole number, 0 or more", "ParseBool": "it must be true or false"}[number.Func]
	if errors.Is(number.Err, strconv.ErrRange) {
		cause = "it is too large"
	}
	return errors.New(strings.Replace(err.Error(), number.Error(), cause, 1))
}

// quantity is a flag for a positive number with a unit, or "auto" for 0.
type quantity struct {
	value *float64
	unit  table.Unit
	kind  string
}

func (q quantity) Type() string { return q.kind }

func (q quantity) String() string {
	if *q.value == 0 {
		return ""
	}
	return strconv.FormatFloat(*q.value, 'g', -1, 64)
}

func (q quantity) Set(text string) error {
	if text == "auto" {
		*q.value = 0
		return nil
	}
	value, err := q.unit.Parse(text)
	if q.unit == table.Nanoseconds {
		value, err = parsePeriodNS(text)
	}
	if err == nil && value <= 0 {
		err = errors.New("it must be more than 0")
	}
	if err == nil {
		*q.value = value
	}
	return err
}

// parsePeriodNS reads a time, or a frequency.
func parsePeriodNS(text string) (float64, error) {
	if !strings.HasSuffix(strings.ToLower(strings.TrimSpace(text)), "hz") {
		return table.Nanoseconds.Parse(text)
	}
	hertz, err := table.Hertz.Parse(text)
	return 1e9 / hertz, err
}

// window is a flag for a span of time, either end of which may be left out.
type window engine.Window

func (w *window) Type() string { return "from:to" }

func (w *window) String() string {
	if *w == (window{}) {
		return ""
	}
	return fmt.Sprintf("%g:%g", w.FromNS, w.ToNS)
}

func (w *window) Set(text string) (err error) {
	from, to, ok := strings.Cut(text, ":")
	if !ok {
		return errors.New("write it as FROM:TO, such as 100ns:2us")
	}
	*w = window{}
	if from != "" {
		w.FromNS, err = table.Nanoseconds.Parse(from)
	}
	if to != "" && err == nil {
		w.ToNS, err = table.Nanoseconds.Parse(to)
	}
	if err == nil && (w.FromNS < 0 || to != "" && w.ToNS <= w.FromNS) {
		err = errors.New("it must start at 0 or later, and end after it starts")
	}
	return err
}

// settingFlags returns flags that write to s. The set command uses them too.
func settingFlags(s *engine.Settings) *pflag.FlagSet {
	f := newFlagSet()
	f.Var(choice{(*string)(&s.Model), namesOf([]engine.Model{engine.Lag1, engine.Memoryless})}, "model", "the analytic model")
	f.Float64Var(&s.SP, "sp", s.SP, "probability of 1 assumed at ports and registers")
	f.Float64Var(&s.TR, "tr", s.TR, "toggles per cycle assumed at ports and registers")
	f.Var(quantity{&s.PeriodNS, table.Nanoseconds, "time"}, "period", "clock period, such as 5ns or 200MHz (default: from the SDC, else 1ns)")
	f.Var(quantity{&s.VddV, table.Volts, "volts"}, "vdd", "supply, such as 0.9 or 900mV (default: from the library)")
	f.Var(choice{(*string)(&s.Registers), namesOf(engine.RegisterChoices())}, "registers",
		"the `source` of registers' activity: assume, simulate, or simulate-all to ignore what files say of them and of gates")
	f.Var(choice{(*string)(&s.Glitches), namesOf(engine.Switches())}, "glitches",
		"simulate with delays; auto does in a replay or with an SDF file")
	f.Var(choice{(*string)(&s.Pulses), namesOf(engine.PulseRules())}, "pulses",
		"the `rule` for short pulses: ramp counts partial swings, and inertial counts as a Verilog simulator does; auto is inertial with an SDF file")
	f.Var(choice{(*string)(&s.ScaleTrace), namesOf(engine.Switches())}, "scale-trace",
		"run a trace at the design's period; auto does if its own is a hundredfold off")
	f.Var(choice{(*string)(&s.Gradients), namesOf(engine.GradientSources())}, "gradients",
		"measure slopes and caused power, or take the model's gradients alone; auto measures in a replay, and otherwise if that is quick")
	f.IntVar(&s.Cycles, "cycles", s.Cycles, "simulated cycles; with --registers, of each run; in a replay, those that slopes are measured on (default: by the design's size)")
	f.Uint64Var(&s.Seed, "seed", s.Seed, "seed of the simulation")
	f.Float64Var(&s.BetaMin, "beta-min", s.BetaMin, "lower bound of the calibration factor")
	f.Float64Var(&s.BetaMax, "beta-max", s.BetaMax, "upper bound of the calibration factor")
	return f
}

func newFlagSet() *pflag.FlagSet {
	f := pflag.NewFlagSet("", pflag.ContinueOnError)
	f.SortFlags = false
	f.SetOutput(io.Discard)
	return f
}

// settle checks settings that flags have written. An SP near 0 or 1 lowers a TR
// that was not given with it.
func settle(s *engine.Settings, flags *pflag.FlagSet) error {
	if !flags.Changed("tr") && s.SP >= 0 && s.SP <= 1 {
		s.TR = min(s.TR, engine.MaxTR(s.SP))
	}
	if err := s.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

// opening gathers the flags that say what to open and how.
type opening struct{ config session.Config }

func (o *opening) flags() *pflag.FlagSet {
	o.config.Settings = engine.DefaultSettings()
	o.config.Backend = session.Auto
	in := &o.config.Inputs
	compute := &o.config.Compute
	f := newFlagSet()
	f.StringVar(&in.Top, "top", "", "top `module` (default: the largest that nothing instantiates)")
	f.StringVar(&in.Activity, "activity", "", "`file` of activity: SAIF, VCD, FST, or CSV with the columns pin,sp,tr")
	f.StringVar(&in.Scope, "scope", "", "the design's `scope` in the activity files, such as tb/dut (default: found)")
	f.Var((*window)(&in.Window), "window", "time to measure in a VCD or FST file, such as 100ns:2us or 1us:")
	f.BoolVar(&in.StartpointsOnly, "startpoints-only", false, "take only ports, registers and macros from the activity files, and compute the rest")
	in.Replay = engine.SwitchAuto
	f.Var(choice{(*string)(&in.Replay), namesOf(engine.Switches())}, "replay",
		"run the netlist on the inputs of a VCD or FST file; auto does unless the file has measured most gates")
	f.BoolVar(&in.BlackBoxes, "black-boxes", false, "accept cells that no library describes")
	f.StringVar(&in.WireLoad, "wire-load", "", "estimate the wires that no SPEF file gives with a library's wire-load `model`: its name, default or none (default: as the SDC says)")
	f.StringArrayVarP(&in.FileLists, "file-list", "f", nil, "`file` that lists further files, with +define+ and +incdir+ as simulators take them")
	f.StringArrayVarP(&in.Defines, "define", "D", nil, "Verilog `macro` to define, as NAME or NAME=TEXT")
	f.StringArrayVarP(&in.IncludeDirs, "include-dir", "I", nil, "`folder` to search for included and sourced files")
	f.BoolVar(&in.SkipUnknownCommands, "skip-unknown-commands", false, "pass over unknown SDC commands with a warning")
	f.BoolVar(&in.AllWarnings, "all-warnings", false, "list every warning, without folding those of one kind")
	f.Var((*cornerList)(&in.Corners), "corner", "time the design in a corner with Liberty, SPEF and SDC files of its own, such as slow=ss.lib,max.spef; may be repeated")
	f.StringVar(&in.PowerCorner, "power-corner", "", "`name` of the corner that power comes from (default: the first)")
	f.AddFlagSet(settingFlags(&o.config.Settings))
	f.Var(choice{(*string)(&o.config.Backend), namesOf(session.Backends())}, "backend", "where to compute")
	f.IntVar(&o.config.Device, "device", 0, "which GPU, by its `number` in diffpower doctor")
	f.StringVar(&compute.Kernels, "kernels", "auto", "the `name` of the CPU code to use: auto, avx512, avx2, portable or reference")
	f.IntVar(&compute.Threads, "threads", 0, "cores to use; results do not depend on it (default: all)")
	return f
}

// finish checks the flags and adds the files, or the demo's if there are none.
func (o *opening) finish(flags *pflag.FlagSet, files []string, host Host) error {
	if o.config.Compute.Kernels == "auto" {
		o.config.Compute.Kernels = ""
	}
	if err := o.config.Compute.Validate(); err != nil {
		return usageError{err}
	}
	if o.config.Device < 0 {
		return usagef("GPUs are numbered from 0")
	}
	if err := settle(&o.config.Settings, flags); err != nil {
		return err
	}
	o.config.Inputs.Files = files
	o.config.Inputs.Stdin = host.Stdin
	if len(files) > 0 || len(o.config.Inputs.FileLists) > 0 {
		return nil
	}
	if len(o.config.Inputs.Corners) > 0 {
		return usagef("--corner needs a design; give its netlist and constraints too")
	}
	demo, err := demoFiles(host.Builtin, flags, o.config.Inputs.Replay)
	o.config.Inputs.Files = demo
	o.config.Inputs.FS = host.Builtin
	return err
}
