package extract

import (
	"strings"

	"diffpower/engine/internal/format/csvtable"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// Function is a row of functions.csv.
type Function struct {
	Cell, Pin string
	Expr      *logic.Expr
	Pos       input.Pos
}

const functionColumns = "ref_name,pin_name,func_str"

// ReadFunctions reads a functions.csv. Rows without a function are passed over.
func ReadFunctions(file *input.File) (functions []Function, err error) {
	t, err := csvtable.Open(file, strings.Split(functionColumns, ",")...)
	if err != nil {
		return nil, err
	}
	for t.Next() {
		if f := readFunction(t); f.Expr != nil {
			functions = append(functions, f)
		}
	}
	return functions, t.Err()
}

func readFunction(t *csvtable.Table) Function {
	return Function{t.Text("ref_name"), t.Text("pin_name"), expression(t, "func_str"), t.Pos()}
}

// expression returns nil for an empty field.
func expression(t *csvtable.Table, column string) *logic.Expr {
	if t.Text(column) == "" {
		return nil
	}
	e, err := logic.ParseAndFirst(t.Text(column))
	if err != nil {
		t.Failf("cannot read the function %.80q: %w", t.Text(column), err)
	}
	return e
}
