package load

import (
	"context"
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/sdc"
	"diffpower/engine/internal/input"
)

// readCornerConstraints returns the constraints of the corner for power, which hold
// those of any corner that differs. A corner's SDC files apply after the shared ones.
func (l *loader) readCornerConstraints(ctx context.Context, netlist *design.Netlist) (*design.Constraints, error) {
	first := l.corners[0]
	constraints, err := l.readConstraints(ctx, l.opened[fileset.SDC], first, netlist, &l.warnings)
	if err != nil {
		return nil, err
	}
	constraints.OfCorner = map[string]*design.Constraints{}
	for _, corner := range l.corners[1:] {
		if slices.Equal(corner.sdcFiles, first.sdcFiles) {
			continue
		}
		own, err := l.readConstraintsAgain(ctx, corner, netlist)
		if err != nil {
			return nil, err
		}
		constraints.OfCorner[corner.name] = own
		constraints.Timing.AddSizingLimits(&own.Timing)
	}
	return constraints, nil
}

func (l *loader) readConstraintsAgain(ctx context.Context, corner loadingCorner, netlist *design.Netlist) (*design.Constraints, error) {
	var names []string
	for _, file := range l.opened[fileset.SDC] {
		if !l.files.IsRegular(file.Name) {
			return nil, input.Pos{File: file.Name}.Errorf("corners with SDC files of their own each read this one too, so it cannot be a pipe; give a file")
		}
		names = append(names, file.Name)
	}
	shared, err := l.openAll(ctx, names)
	defer closeAll(shared)
	if err != nil {
		return nil, err
	}
	var warnings input.Warnings
	constraints, err := l.readConstraints(ctx, shared, corner, netlist, &warnings)
	l.warnings.AppendNew(warnings)
	return constraints, err
}

func (l *loader) readConstraints(ctx context.Context, shared []*input.File, corner loadingCorner, netlist *design.Netlist, warn *input.Warnings) (*design.Constraints, error) {
	own, err := l.openAll(ctx, corner.sdcFiles)
	defer closeAll(own)
	if err != nil {
		return nil, err
	}
	units := design.Units{TimeNS: 1, CapacitanceFF: 1000} // Liberty's defaults
	if library := netlist.MainLibrary(); library != nil {
		units = library.Units
	}
	if corner.name != l.corners[0].name { // a script may name its corner's libraries
		libraries := slices.Concat(design.Overlay(corner.libraries, l.sharedLibraries), l.corners[0].libraries)
		netlist = netlist.WithCells(func(func(design.InstanceID, *design.Cell) bool) {})
		netlist.Libraries = libraries
	}
	options := sdc.Options{SkipUnknownCommands: l.inputs.SkipUnknownCommands}
	return options.Read(ctx, l.files, slices.Concat(shared, own), netlist, units, warn)
}
