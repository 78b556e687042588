// Package load turns a user's files into a design.
package load

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/extract"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/sdf"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/memory"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
)

// Load reads a design. Its errors name the file, the line and the cause.
func Load(ctx context.Context, inputs Inputs) (*Design, error) {
	l := &loader{inputs: inputs, files: input.Files{FS: inputs.FS, Stdin: inputs.Stdin}, opened: map[fileset.Kind][]*input.File{}}
	if inputs.FS == nil {
		l.files.Opened = l.noteRead
	}
	defer l.close()
	if err := l.open(ctx); err != nil {
		return nil, err
	}
	read := l.readSources
	if l.folder != "" {
		read = l.readFolder
	}
	netlist, constraints, err := read(ctx)
	if err != nil {
		return nil, err
	}
	circuit, err := l.buildCircuit(ctx, netlist, constraints)
	if err != nil {
		return nil, err
	}
	d := &Design{
		Inputs: l.inputs, Files: slices.Compact(slices.Sorted(slices.Values(l.read))), ActivityFiles: l.activityFiles,
		Extracted: l.folder != "", powerCorner: l.powerCorner, OtherCorners: l.otherCorners,
	}
	d.Warnings = d.ListWarnings(&l.warnings)
	d.Aliases = sync.OnceValue(func() *blocks.Aliases { return blocks.NewAliases(netlist) })
	d.Blocks = sync.OnceValue(func() *blocks.Tree { return blocks.New(circuit.Graph, d.Aliases()) })
	return d.WithCircuit(circuit), ctx.Err()
}

type loader struct {
	cornerLoader
	inputs   Inputs
	files    input.Files
	opened   map[fileset.Kind][]*input.File
	activity []*input.File // of all formats, in order
	folder   string        // of an extraction

	activityFiles []activity.Coverage
	warnings      input.Warnings

	readMu sync.Mutex
	read   []string
}

// readNetlist parses the netlists and libraries side by side, and links them.
func (l *loader) readNetlist(ctx context.Context) (*design.Netlist, error) {
	netlistFiles := l.opened[fileset.Verilog]
	libraryFiles := l.opened[fileset.Liberty]
	unit, err := verilog.NewUnit(l.files, netlistFiles, l.inputs.Defines)
	if err != nil {
		return nil, err
	}
	sources := make([]*verilog.Source, len(netlistFiles))
	libraries := make([][]*design.Library, len(libraryFiles))
	warnings := make([]input.Warnings, len(libraryFiles))
	errs := make([]error, len(netlistFiles)+len(libraryFiles))
	parallel.For(runtime.GOMAXPROCS(0), len(errs), func(_, job int) {
		if i := job - len(netlistFiles); i >= 0 {
			libraries[i], errs[job] = liberty.Read(ctx, l.files, libraryFiles[i], &warnings[i])
		} else {
			sources[job], errs[job] = unit.Read(ctx, job)
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for _, ofLibrary := range warnings {
		l.warnings.Append(ofLibrary)
	}
	linked, err := l.readCornerLibraries(ctx, slices.Concat(libraries...))
	if err != nil {
		return nil, err
	}
	progress.Report(ctx, "linking", 0)
	options := verilog.Options{Top: l.inputs.Top, BlackBoxes: l.inputs.BlackBoxes, MemoryBytes: memory.Available()}
	return verilog.Link(sources, linked, options, &l.warnings)
}

func (l *loader) readSources(ctx context.Context) (*design.Netlist, *design.Constraints, error) {
	netlist, err := l.readNetlist(ctx)
	if err != nil {
		return nil, nil, err
	}
	constraints, err := l.readCornerConstraints(ctx, netlist)
	if err != nil {
		return nil, nil, err
	}
	return netlist, constraints, l.readCornerWires(ctx, netlist, constraints)
}

func (l *loader) readFolder(ctx context.Context) (*design.Netlist, *design.Constraints, error) {
	if len(l.inputs.Corners) > 0 || l.inputs.PowerCorner != "" {
		return nil, nil, input.Pos{File: l.folder}.Errorf("an extraction has no timing tables, so it has no corners; give the netlist and its libraries")
	}
	netlist, constraints, err := extract.Read(ctx, l.files, l.folder, &l.warnings)
	if others := slices.Concat(l.opened[fileset.Verilog], l.opened[fileset.Liberty], l.opened[fileset.SDC], l.opened[fileset.SPEF]); err == nil && len(others) > 0 {
		err = input.Pos{File: others[0].Name}.Errorf("the extraction folder %s already holds the cells, loads and clocks; give only activity files with it", l.folder)
	}
	return netlist, constraints, err
}

func (l *loader) buildCircuit(ctx context.Context, netlist *design.Netlist, constraints *design.Constraints) (*power.Design, error) {
	annotation, err := sdf.Read(l.opened[fileset.SDF], netlist, &l.warnings)
	if err != nil {
		return nil, err
	}
	constraints.SDF = annotation
	progress.Report(ctx, "building the graph", 0)
	g, err := graph.Build(netlist, constraints, &l.warnings)
	if err != nil {
		return nil, err
	}
	var measured []design.SiteActivity
	var read []*loadedActivity
	reader := newActivityReader(g, l.inputs.Scope, l.inputs.Window, &l.warnings)
	for _, file := range l.activity {
		files := l.files
		if file.Name == l.inputs.Activity {
			files = input.Files{}
		}
		loaded, err := reader.read(ctx, files, file)
		if err != nil {
			return nil, err
		}
		read = append(read, loaded)
		measured = append(measured, loaded.activities...)
		l.activityFiles = append(l.activityFiles, loaded.file)
	}
	replay, err := l.planReplay(ctx, g, read, constraints.SDF != nil)
	if err != nil {
		return nil, err
	}
	var gateLevel *power.Replay
	if replay != nil && replay.GateLevel {
		gateLevel, replay = replay, nil
	}
	for _, file := range read {
		// A replay needs only a trace's inputs, and says if it lacks any.
		if replay == nil || file.file.Name != replay.Plan.File {
			file.binding.WarnOfNames(file.file, &l.warnings)
		}
	}
	if replay == nil {
		l.warnings.AddExamples(g.ThreeStateNets, "net", "with three-state drivers; each follows the first driver that is on, "+
			"and keeps its last value when none is")
	}
	if l.inputs.StartpointsOnly || replay != nil {
		measured = power.AtStartpoints(g, measured)
	}
	circuit := power.NewDesign(g, constraints, measured)
	circuit.Replay = replay
	circuit.GateLevelTrace = gateLevel
	return circuit, nil
}
