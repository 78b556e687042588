package engine

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"diffpower/engine/internal/format/extract"
	"diffpower/engine/internal/format/genlogic"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/load"
)

// ExtractionScript returns Tcl that, inside OpenSTA or a Synopsys tool, writes a
// folder that [Load] takes in place of a netlist and its libraries.
func ExtractionScript() string { return extract.Script }

// Compiled is the bytecode of one cell output.
type Compiled struct {
	Cell, Pin string
	Function  string   // as factored
	Inputs    []string // in the order of IN's argument
	Bytecode  string
	Known     string // the common gate that it is, or ""
}

// Logic is a set of compiled cell functions.
type Logic struct {
	Outputs  []Compiled
	Warnings []string
	compiled []genlogic.Output // parallel to Outputs
}

// CompileLogic compiles the functions in Liberty files, functions.csv tables and
// extraction folders. Of two for one cell and pin the first counts. A nil fsys
// means the operating system's files.
func CompileLogic(ctx context.Context, fsys fs.FS, names ...string) (*Logic, error) {
	var warnings input.Warnings
	functions, err := load.Functions(ctx, input.Files{FS: fsys}, names, &warnings)
	if err != nil {
		return nil, err
	}
	l := &Logic{compiled: genlogic.Compile(functions, &warnings)}
	if len(l.compiled) == 0 {
		return nil, errors.New("no cell has a function to compile")
	}
	for _, out := range l.compiled {
		l.Outputs = append(l.Outputs, Compiled{
			Cell: out.Cell, Pin: out.Pin, Function: out.Factored, Inputs: out.Inputs, Bytecode: out.Program.String(), Known: out.Known,
		})
	}
	l.Warnings = warnings.List()
	return l, nil
}

// WriteJSON writes the paper's generated_logic.json, with what is needed to read it.
func (l *Logic) WriteJSON(w io.Writer) error { return genlogic.Write(w, l.compiled) }
