package commands

import (
	"cmp"
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/commands/table"
	"diffpower/engine"
)

func given(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

func checkDistinct(names []string) error {
	for i, name := range names {
		if slices.ContainsFunc(names[:i], func(other string) bool { return filepath.Clean(other) == filepath.Clean(name) }) {
			return usagef("two outputs both name %s", name)
		}
	}
	return nil
}

// resizedFiles are the files in which a resized design is handed on.
type resizedFiles struct{ netlist, eco, ecoFormat string }

func (f *resizedFiles) bind(flags *pflag.FlagSet) {
	f.ecoFormat = string(engine.OpenSTA)
	flags.StringVar(&f.netlist, "out", "", "write the changed netlist to a `file`")
	flags.StringVar(&f.eco, "eco", "", "write the changes to a Tcl `file`")
	flags.Var(choice{&f.ecoFormat, []string{string(engine.OpenSTA), string(engine.Synopsys)}}, "eco-format", "`tool` that will run it: opensta (or OpenROAD) or synopsys")
}

func (f *resizedFiles) names() []string { return given(f.netlist, f.eco) }

// check finds what it can before a long run rather than after it.
func (f *resizedFiles) check(e *env) error {
	return cmp.Or(checkDistinct(f.names()), e.checkOutput(f.netlist, netlistOutput), e.checkOutput(f.eco, scriptOutput))
}

func (f *resizedFiles) write(e *env, d *engine.Design) (err error) {
	if f.netlist != "" {
		err = e.writeFile(f.netlist, netlistOutput, d.WriteVerilog)
	}
	if f.eco != "" && err == nil {
		err = e.writeFile(f.eco, scriptOutput, func(w io.Writer) error { return d.WriteECO(w, engine.ECOFormat(f.ecoFormat)) })
	}
	return err
}

// virusFiles are the files in which a virus is handed on.
type virusFiles struct{ vectors, vcd, testbench string }

func (f *virusFiles) bind(flags *pflag.FlagSet) {
	flags.StringVar(&f.vectors, "vectors", "", "write the virus to a CSV `file`, or JSON if it ends in .json")
	flags.StringVar(&f.vcd, "vcd", "", "write the virus to a VCD `file`")
	flags.StringVar(&f.testbench, "testbench", "", "write a Verilog `file` that applies the virus")
}

func (f *virusFiles) names() []string { return given(f.vectors, f.vcd, f.testbench) }

func (f *virusFiles) check(e *env) error {
	return cmp.Or(checkDistinct(f.names()), e.checkOutput(f.vectors, tableOutput), e.checkOutput(f.vcd, dumpOutput), e.checkOutput(f.testbench, netlistOutput))
}

func (f *virusFiles) write(ctx context.Context, e *env, r *engine.Result, target *engine.Target, v *engine.Virus) (err error) {
	if f.vectors != "" {
		_, err = e.writeTable(ctx, f.vectors, table.Stimulus(r, target, v), table.Query{})
	}
	if f.vcd != "" && err == nil {
		err = e.writeFile(f.vcd, dumpOutput, v.WriteVCD)
	}
	if f.testbench != "" && err == nil {
		err = e.writeFile(f.testbench, netlistOutput, v.WriteTestbench)
	}
	return err
}

func bindWrite(flags *pflag.FlagSet) action {
	var resized resizedFiles
	var pair virusFiles
	resized.bind(flags)
	pair.bind(flags)
	force := bindForce(flags)
	return func(ctx context.Context, e *env) error {
		names := append(resized.names(), pair.names()...)
		if len(names) == 0 {
			return usagef("name a file with --out, --eco, --vectors, --vcd or --testbench")
		}
		e.keepsFiles = !*force // in scripts too
		if err := cmp.Or(checkDistinct(names), resized.check(e), pair.check(e)); err != nil {
			return err
		}
		err := writeResults(ctx, e, resized, pair)
		if err == nil && !slices.Contains(names, "-") {
			done := "wrote " + strings.Join(names, ", ")
			if len(resized.names()) > 0 && len(e.state().Batches) > 0 { // new gates are never written without a proof
				done += ", proved equivalent to the original"
			}
			printLines(e.out, done)
			e.printTimingWarnings(ctx)
		}
		return err
	}
}

func writeResults(ctx context.Context, e *env, resized resizedFiles, pair virusFiles) error {
	result, err := e.session.Result(ctx)
	if err != nil {
		return err
	}
	if len(pair.names()) > 0 {
		target, best, err := e.session.BestVirus(result, e.session.Freedom(), e.session.Goal())
		if best == nil {
			return cmp.Or(err, errNothingKept(e.session.Goal()))
		}
		if err := pair.write(ctx, e, result, target, best); err != nil {
			return err
		}
	}
	return resized.write(e, result.Design())
}
