package engine

import (
	"cmp"
	"context"
	"io/fs"
	"runtime"
	"slices"
	"sync"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/activity"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/sdc"
	"diffpower/engine/internal/format/spef"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/parallel"
	"diffpower/engine/internal/power"
	"diffpower/engine/internal/progress"
)

// Inputs names a design's files and says how to read them.
type Inputs struct {
	// Files are Verilog, Liberty, SDC, SPEF and activity files in any order, gzipped
	// or not. SDC files apply in the order given, and so do activity files.
	Files []string
	// FS holds Files; nil means the operating system's files.
	FS fs.FS
	// Activity is one more activity file, applied last. It is always one of the
	// operating system's files.
	Activity string
	// Scope is a prefix to strip from the names in activity files.
	Scope string
	// Top is the top module; when empty it is found.
	Top string
	// BlackBoxes accepts cells that no library describes.
	BlackBoxes bool
}

// Load reads a design. Its errors name the file, the line and the cause.
func Load(ctx context.Context, inputs Inputs) (*Design, error) {
	l := &loader{inputs: inputs, files: input.Files{FS: inputs.FS}, opened: map[format][]*input.File{}}
	if inputs.FS == nil {
		l.files.Opened = l.noteRead
	}
	defer func() {
		for _, files := range l.opened {
			for _, file := range files {
				file.Close()
			}
		}
	}()
	if err := l.open(ctx); err != nil {
		return nil, err
	}
	netlist, err := l.readNetlist(ctx)
	if err != nil {
		return nil, err
	}
	circuit, err := l.buildCircuit(ctx, netlist)
	if err != nil {
		return nil, err
	}
	d := newDesign(circuit)
	d.warnings, d.files = slices.Concat(l.fileWarnings, l.warnings.List()), slices.Compact(slices.Sorted(slices.Values(l.read)))
	return d, ctx.Err()
}

type loader struct {
	inputs Inputs
	files  input.Files
	opened map[format][]*input.File

	fileWarnings []string
	warnings     input.Warnings

	readMu sync.Mutex
	read   []string
}

func (l *loader) noteRead(name string) {
	l.readMu.Lock()
	defer l.readMu.Unlock()
	l.read = append(l.read, name)
}

func (l *loader) open(ctx context.Context) error {
	for i, name := range l.inputs.Files {
		if slices.Contains(l.inputs.Files[:i], name) {
			continue
		}
		if err := l.openOne(ctx, l.files, name, unknownFormat); err != nil {
			return err
		}
	}
	if name := l.inputs.Activity; name != "" {
		if err := l.openOne(ctx, input.Files{Opened: l.noteRead}, name, csvFormat); err != nil {
			return err
		}
	}
	if files := l.opened[unknownFormat]; len(files) > 0 {
		return unknownFormatError(files[0].Name)
	}
	if files := l.opened[traceFormat]; len(files) > 0 {
		return input.Pos{File: files[0].Name}.Errorf("SAIF and VCD files cannot be read; give the activity as CSV with the columns pin,sp,tr")
	}
	return nil
}

// openOne opens a file and sorts it by format. If expected is a format, the
// file is taken to be of that one unless it is a trace.
func (l *loader) openOne(ctx context.Context, files input.Files, name string, expected format) error {
	file, err := files.Open(ctx, name)
	if err != nil {
		return err
	}
	found, err := sniff(file)
	if expected != unknownFormat && found != traceFormat {
		found = expected
	}
	l.opened[found] = append(l.opened[found], file)
	if head, _ := file.Head(); found == sdcFormat && len(head) == 0 { // a read error surfaces in the reader
		l.warnings.Addf(input.Pos{File: name}, "the file is empty")
	}
	return err
}

// readNetlist parses the netlists and libraries side by side, and links them.
func (l *loader) readNetlist(ctx context.Context) (*design.Netlist, error) {
	netlists, libraryFiles := l.opened[verilogFormat], l.opened[libertyFormat]
	sources, libraries := make([]*verilog.Source, len(netlists)), make([][]*design.Library, len(libraryFiles))
	warnings, errs := make([]input.Warnings, len(libraryFiles)), make([]error, len(netlists)+len(libraryFiles))
	parallel.For(runtime.GOMAXPROCS(0), len(errs), func(_, job int) {
		if i := job - len(netlists); i >= 0 {
			libraries[i], errs[job] = liberty.Read(ctx, l.files, libraryFiles[i], &warnings[i])
		} else {
			sources[job], errs[job] = verilog.Read(ctx, l.files, netlists[job])
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	for i := range warnings {
		l.fileWarnings = append(l.fileWarnings, warnings[i].List()...)
	}
	progress.Report(ctx, "linking", 0)
	return verilog.Link(sources, slices.Concat(libraries...), verilog.Options{Top: l.inputs.Top, BlackBoxes: l.inputs.BlackBoxes}, &l.warnings)
}

func (l *loader) buildCircuit(ctx context.Context, netlist *design.Netlist) (*power.Design, error) {
	units := design.Units{TimeNS: 1, CapacitanceFF: 1000} // Liberty's defaults
	if library := netlist.MainLibrary(); library != nil {
		units = library.Units
	}
	constraints, err := sdc.Read(ctx, l.files, l.opened[sdcFormat], netlist, units, &l.warnings)
	if err != nil {
		return nil, err
	}
	for _, file := range l.opened[spefFormat] {
		if err := spef.Read(file, netlist, &constraints.Wires); err != nil {
			return nil, err
		}
	}
	l.warnings.AddExamples(constraints.Wires.Missed, "SPEF net", "not in the netlist, and ignored")
	var measured []design.SiteActivity
	for _, file := range l.opened[csvFormat] {
		rows, err := activity.ReadCSV(file, netlist, l.inputs.Scope, &l.warnings)
		if err != nil {
			return nil, err
		}
		measured = append(measured, rows...)
	}
	var sites []design.Site
	for _, stated := range slices.Concat(constraints.Activities, measured) {
		sites = append(sites, stated.Site)
	}
	progress.Report(ctx, "building the graph", 0)
	g, err := graph.Build(netlist, constraints, sites, &l.warnings)
	if err != nil {
		return nil, err
	}
	return power.NewDesign(g, constraints, measured), nil
}
