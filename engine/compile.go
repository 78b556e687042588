package engine

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"slices"

	"diffpower/engine/internal/format/extract"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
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
	programs []*logic.Program // parallel to Outputs
}

// CompileLogic compiles the functions in Liberty files, functions.csv tables and
// extraction folders. Of two for one cell and pin the first counts. A nil fsys
// means the operating system's files.
func CompileLogic(ctx context.Context, fsys fs.FS, names ...string) (*Logic, error) {
	var warnings input.Warnings
	l, seen := &Logic{}, map[[2]string]bool{}
	for _, name := range names {
		functions, err := readFunctions(ctx, input.Files{FS: fsys}, name, &warnings)
		if err != nil {
			return nil, err
		}
		for _, f := range functions {
			if key := [2]string{f.Cell, f.Pin}; !seen[key] {
				seen[key] = true
				l.add(f, &warnings)
			}
		}
	}
	if l.Warnings = warnings.List(); len(l.Outputs) == 0 {
		return nil, errors.New("no cell has a function to compile")
	}
	return l, nil
}

func readFunctions(ctx context.Context, files input.Files, name string, warn *input.Warnings) (functions []extract.Function, err error) {
	if files.IsFolder(name) {
		name += "/functions.csv"
	}
	file, err := files.Open(ctx, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if kind, err := sniff(file); err != nil {
		return nil, err
	} else if kind != libertyFormat {
		return extract.ReadFunctions(file)
	}
	libraries, err := liberty.Read(ctx, files, file, warn)
	for _, library := range libraries {
		for _, cell := range library.Cells {
			for _, pin := range cell.Pins {
				if pin.Function != nil {
					functions = append(functions, extract.Function{Cell: cell.Name, Pin: pin.Name, Expr: pin.Function, Pos: cell.Pos})
				}
			}
		}
	}
	return functions, err
}

func (l *Logic) add(f extract.Function, warn *input.Warnings) {
	program, inputs, err := logic.Compile(f.Expr)
	if err != nil {
		warn.Addf(f.Pos, "%s/%s is left out: %v", f.Cell, f.Pin, err)
		return
	}
	variables := make([]*logic.Expr, len(inputs))
	for i, name := range inputs {
		variables[i] = logic.Var(name)
	}
	e := program.Expr(variables)
	l.programs = append(l.programs, program)
	l.Outputs = append(l.Outputs, Compiled{f.Cell, f.Pin, e.String(), append([]string{}, inputs...), program.String(), knownGate(e, variables)})
}

// knownGates are numbered from 0, and generated functions after them.
var knownGates = []string{"BUF", "INV", "AND", "OR", "NAND", "NOR", "XOR"}

func knownGate(e *logic.Expr, inputs []*logic.Expr) string {
	if len(inputs) == 0 {
		return ""
	}
	and, or := logic.And(inputs...), logic.Or(inputs...)
	for i, gate := range []*logic.Expr{inputs[0], logic.Not(inputs[0]), and, or, logic.Not(and), logic.Not(or), logic.Xor(inputs...)} {
		if logic.Equivalent(e, gate) {
			return knownGates[i]
		}
	}
	return ""
}

// generatedLogic's maps are by "cell/pin".
type generatedLogic struct {
	IDs     map[string]int `json:"id_map"`
	Ops     []int          `json:"ops_arr"`
	Args    []int          `json:"args_arr"`
	Offsets map[string]int `json:"offsets"`
	Lengths map[string]int `json:"lengths"`

	InputOrder map[string][]string `json:"input_order"`
	Repeated   map[string][]int    `json:"repeated"`
	Opcodes    []string            `json:"opcodes"`
	KnownGates []string            `json:"known_gates"`
	GenStart   int                 `json:"gen_start"`
}

// WriteJSON writes the paper's generated_logic.json, with what is needed to read it.
func (l *Logic) WriteJSON(w io.Writer) error {
	doc := generatedLogic{
		IDs: map[string]int{}, Ops: []int{}, Args: []int{}, Offsets: map[string]int{}, Lengths: map[string]int{},
		InputOrder: map[string][]string{}, Repeated: map[string][]int{}, KnownGates: knownGates, GenStart: len(knownGates),
	}
	for op := logic.OpIn; op <= logic.OpXor; op++ {
		doc.Opcodes = append(doc.Opcodes, op.String())
	}
	type placed struct{ id, offset int }
	distinct := map[string]placed{}
	for i, out := range l.Outputs {
		key, program := out.Cell+"/"+out.Pin, l.programs[i]
		if doc.InputOrder[key] = out.Inputs; out.Known != "" {
			doc.IDs[key] = slices.Index(knownGates, out.Known)
			continue
		}
		if _, seen := distinct[out.Bytecode]; !seen {
			distinct[out.Bytecode] = placed{doc.GenStart + len(distinct), len(doc.Ops)}
			for _, in := range program.Code {
				doc.Ops, doc.Args = append(doc.Ops, int(in.Op)), append(doc.Args, int(in.Input))
			}
		}
		doc.IDs[key], doc.Offsets[key], doc.Lengths[key] = distinct[out.Bytecode].id, distinct[out.Bytecode].offset, len(program.Code)
		for _, index := range program.Repeated {
			doc.Repeated[key] = append(doc.Repeated[key], int(index))
		}
	}
	return json.NewEncoder(w).Encode(doc)
}
