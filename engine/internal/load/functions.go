package load

import (
	"context"

	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/extract"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/input"
)

// Functions reads the cell functions in Liberty files, functions.csv tables and
// extraction folders.
func Functions(ctx context.Context, files input.Files, names []string, warn *input.Warnings) (functions []extract.Function, err error) {
	set, err := fileset.Expand(ctx, files, nil, fileset.Set{Files: names}, warn)
	if err != nil {
		return nil, err
	}
	for _, name := range set.Files {
		more, err := readFunctions(ctx, files, name, warn)
		if err != nil {
			return nil, err
		}
		functions = append(functions, more...)
	}
	return functions, nil
}

func readFunctions(ctx context.Context, files input.Files, name string, warn *input.Warnings) (functions []extract.Function, err error) {
	if files.IsFolder(name) {
		name += "/functions.csv"
	}
	file, kind, err := openKind(ctx, files, name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if kind != fileset.Liberty {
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
