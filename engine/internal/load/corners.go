package load

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"diffpower/engine/internal/delay/wire"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/spef"
	"diffpower/engine/internal/input"
)

// cornerLoader is the part of a loader's state that concerns corners.
type cornerLoader struct {
	sharedLibraries []*design.Library // those of Inputs.Files
	corners         []loadingCorner   // the one for power first
	// These are the corners once their wires are read too.
	powerCorner  string
	otherCorners []*design.Corner
}

// loadingCorner is a corner whose libraries have been read.
type loadingCorner struct {
	name                string
	libraries           []*design.Library
	spefFiles, sdcFiles []string
}

// readCornerLibraries reads the libraries of each corner, and settles which corners
// there are. It returns the libraries to link with: those of the corner for power.
func (l *loader) readCornerLibraries(ctx context.Context, shared []*design.Library) ([]*design.Library, error) {
	l.sharedLibraries = shared
	for _, stated := range l.inputs.Corners {
		corner, err := l.readCorner(ctx, stated)
		if err != nil {
			return nil, err
		}
		l.corners = append(l.corners, corner)
	}
	if l.hasDefaultCorner() {
		l.corners = slices.Insert(l.corners, 0, loadingCorner{name: DefaultCorner})
	}

	var names []string
	for _, corner := range l.corners {
		if slices.Contains(names, corner.name) {
			return nil, fmt.Errorf("there are two corners named %s; rename one", corner.name)
		}
		names = append(names, corner.name)
	}
	if name := l.inputs.PowerCorner; name != "" {
		i := slices.Index(names, name)
		if i < 0 {
			return nil, NoSuchCorner(name, names)
		}
		l.corners = slices.Concat(l.corners[i:i+1], l.corners[:i], l.corners[i+1:])
	}
	return design.Overlay(l.corners[0].libraries, shared), nil
}

func (l *loader) readCorner(ctx context.Context, stated Corner) (loadingCorner, error) {
	corner := loadingCorner{name: stated.Name}
	if err := stated.Validate(); err != nil {
		return corner, err
	}
	set, err := fileset.Expand(ctx, l.files, nil, fileset.Set{Files: stated.Files}, &l.warnings)
	if err != nil {
		return corner, err
	}
	for _, name := range set.Files {
		if err := l.readCornerFile(ctx, &corner, name); err != nil {
			return corner, err
		}
	}
	return corner, nil
}

// readCornerFile reads a library. SPEF and SDC files have to wait for the netlist.
func (l *loader) readCornerFile(ctx context.Context, corner *loadingCorner, name string) error {
	file, found, err := openKind(ctx, l.files, name)
	if err != nil {
		return err
	}
	defer file.Close()
	switch {
	case found == fileset.SPEF:
		corner.spefFiles = append(corner.spefFiles, name)
		return nil
	case found == fileset.SDC:
		l.warnIfEmpty(file)
		corner.sdcFiles = append(corner.sdcFiles, name)
		return nil
	case found != fileset.Liberty:
		return input.Pos{File: name}.Errorf("a corner takes only Liberty, SPEF and SDC files; give this one among the files that all corners share")
	}
	libraries, err := liberty.Read(ctx, l.files, file, &l.warnings)
	corner.libraries = append(corner.libraries, libraries...)
	return err
}

// hasDefaultCorner applies the rule given at DefaultCorner.
func (l *loader) hasDefaultCorner() bool {
	var ofCorners []*design.Library
	anyHasWires := false
	for _, corner := range l.corners {
		ofCorners = append(ofCorners, corner.libraries...)
		anyHasWires = anyHasWires || corner.spefFiles != nil
	}
	if len(ofCorners) == 0 {
		return len(l.corners) == 0 || anyHasWires && len(l.opened[fileset.SPEF]) > 0
	}
	return design.ShareCells(ofCorners, l.sharedLibraries)
}

// readCornerWires reads each corner's wires, and gives constraints those of the
// corner for power.
func (l *loader) readCornerWires(ctx context.Context, netlist *design.Netlist, constraints *design.Constraints) error {
	readShared := sync.OnceValues(func() (design.Wires, error) { return spef.Read(l.opened[fileset.SPEF], netlist, &l.warnings) })
	if files := l.opened[fileset.SPEF]; len(files) > 0 && !slices.ContainsFunc(l.corners, func(c loadingCorner) bool { return c.spefFiles == nil }) {
		l.warnings.Addf(input.Pos{File: files[0].Name}, "every corner has SPEF files of its own, so this one is not used")
	}
	for i, corner := range l.corners {
		own := *cmp.Or(constraints.OfCorner[corner.name], constraints)
		var err error
		if corner.spefFiles == nil {
			own.Wires, err = readShared()
		} else {
			own.Wires, err = l.readWires(ctx, corner.spefFiles, netlist)
		}
		if err != nil {
			return err
		}
		if err := wire.Estimate(netlist, &own, l.inputs.WireLoad); err != nil {
			return err
		}
		if err := l.keepCorner(corner, own.Wires, netlist); err != nil {
			return err
		}
		if i == 0 {
			constraints.Wires = own.Wires
		}
	}
	return nil
}

func (l *loader) readWires(ctx context.Context, names []string, netlist *design.Netlist) (design.Wires, error) {
	files, err := l.openAll(ctx, names)
	defer closeAll(files)
	if err != nil {
		return design.Wires{}, err
	}
	return spef.Read(files, netlist, &l.warnings)
}

// openAll returns the files that it could open, even with an error.
func (l *loader) openAll(ctx context.Context, names []string) (files []*input.File, _ error) {
	for _, name := range names {
		file, err := l.files.Open(ctx, name)
		if err != nil {
			return files, err
		}
		files = append(files, file)
	}
	return files, nil
}

func closeAll(files []*input.File) {
	for _, file := range files {
		file.Close()
	}
}

// keepCorner checks that a corner has every cell of the netlist, and keeps it.
func (l *loader) keepCorner(loaded loadingCorner, wires design.Wires, netlist *design.Netlist) error {
	if len(l.inputs.Corners) == 0 {
		return nil
	}
	corner := design.NewCorner(loaded.name, loaded.libraries, l.sharedLibraries, wires)
	var borrowed input.Examples
	for _, cell := range netlist.Cells {
		if _, err := corner.Version(cell); err != nil {
			return err
		}
		if loaded.libraries != nil && cell.Library != nil && len(cell.Pins) > 0 && !corner.Describes(cell) {
			borrowed.Add(func() string { return cell.Name })
		}
	}
	l.warnings.AddExamples(borrowed, "cell type", "not in the libraries of corner "+loaded.name+", and taken there from the shared ones")
	if l.powerCorner == "" {
		l.powerCorner = loaded.name
	} else {
		l.otherCorners = append(l.otherCorners, corner)
	}
	return nil
}

// NoSuchCorner is the error for a name that is not among those of the corners.
func NoSuchCorner(name string, names []string) error {
	return fmt.Errorf("there is no corner %q; choose from %s", name, strings.Join(names, ", "))
}
