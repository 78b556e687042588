package commands

import (
	"cmp"
	"context"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"diffpower/engine"
)

// resizedFiles are the files in which a resized design is handed on.
type resizedFiles struct{ netlist, eco, ecoFormat string }

func (f *resizedFiles) bind(flags *pflag.FlagSet) {
	f.ecoFormat = string(engine.OpenSTA)
	flags.StringVar(&f.netlist, "out", "", "write the resized Verilog to a `file`")
	flags.StringVar(&f.eco, "eco", "", "write the swaps to a Tcl `file`")
	flags.Var(choice{&f.ecoFormat, []string{string(engine.OpenSTA), string(engine.Synopsys)}}, "eco-format", "`tool` that will run it: opensta (or OpenROAD) or synopsys")
}

// check finds what it can before a long run rather than after it.
func (f *resizedFiles) check(e *env) error {
	if f.netlist != "" && filepath.Clean(f.netlist) == filepath.Clean(f.eco) {
		return usagef("--out and --eco both name %s", f.eco)
	}
	return cmp.Or(e.checkOutput(f.netlist, netlistOutput), e.checkOutput(f.eco, scriptOutput))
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

func bindWrite(flags *pflag.FlagSet) action {
	var files resizedFiles
	files.bind(flags)
	return func(_ context.Context, e *env) error {
		names := slices.DeleteFunc([]string{files.netlist, files.eco}, func(name string) bool { return name == "" })
		if len(names) == 0 {
			return usagef("name a file with --out or --eco")
		}
		d, err := e.session.Design().Resized(e.state().Choices)
		if err = cmp.Or(err, files.check(e)); err == nil {
			err = files.write(e, d)
		}
		if err == nil && !slices.Contains(names, "-") {
			printLines(e.out, "wrote "+strings.Join(names, " and "))
		}
		return err
	}
}
