package load

import (
	"context"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/fileset"
	"diffpower/engine/internal/format/activitycsv"
	"diffpower/engine/internal/format/dump"
	"diffpower/engine/internal/format/saif"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/power"
)

// activityReader reads the activity files of one netlist.
type activityReader struct {
	matcher *activity.Matcher
	clocks  activity.Clocks
	scope   string
	window  activity.Window
	warn    *input.Warnings
}

func newActivityReader(g *graph.Graph, scope string, window activity.Window, warn *input.Warnings) activityReader {
	return activityReader{activity.NewMatcher(g.Netlist), power.ClockSources(g), scope, window, warn}
}

// loadedActivity is what one activity file says of a netlist.
type loadedActivity struct {
	activities []design.SiteActivity
	file       activity.Coverage
	binding    *activity.Binding
	dump       *activity.Dump // nil unless the file has changes to stream
}

// read reads a file of any format, which was opened from files.
func (r activityReader) read(ctx context.Context, files input.Files, file *input.File) (*loadedActivity, error) {
	trace, changes, err := r.parse(ctx, files, file)
	if err != nil {
		return nil, err
	}
	binding, err := r.matcher.Bind(ctx, trace, r.scope)
	if err != nil {
		return nil, err
	}
	if changes != nil {
		if err := binding.Measure(ctx, changes, r.window, r.clocks, r.warn); err != nil {
			return nil, err
		}
	}
	coverage, err := binding.Coverage()
	if err != nil {
		return nil, err
	}
	return &loadedActivity{activities: binding.Activities(), file: coverage, binding: binding, dump: changes}, nil
}

// parse reads all of a table or a SAIF file, but only the header of a dump.
func (r activityReader) parse(ctx context.Context, files input.Files, file *input.File) (*activity.Trace, *activity.Dump, error) {
	kind, err := fileset.KindOf(file)
	if err != nil {
		return nil, nil, err
	}
	switch kind {
	case fileset.Dump:
		changes, err := dump.Open(ctx, files, file, r.scope)
		if err != nil {
			return nil, nil, err
		}
		return changes.Trace, changes, nil
	case fileset.SAIF:
		trace, err := saif.Read(file, r.warn)
		return trace, nil, err
	default:
		trace, err := activitycsv.ReadCSV(file)
		return trace, nil, err
	}
}

// Reference is the activity that one file gives a design, to compare results with.
type Reference struct {
	File       activity.Coverage
	Activities []design.SiteActivity
	Warnings   []string
}

// ReadReference reads an activity file of the operating system's. scope and window are as
// in [Inputs].
func (d *Design) ReadReference(ctx context.Context, name, scope string, window activity.Window) (Reference, error) {
	if err := activity.CheckWindow(window); err != nil {
		return Reference{}, err
	}
	file, err := input.Files{}.Open(ctx, name)
	if err != nil {
		return Reference{}, err
	}
	defer file.Close()
	var warnings input.Warnings
	loaded, err := newActivityReader(d.Circuit.Graph, scope, window, &warnings).read(ctx, input.Files{}, file)
	if err != nil {
		return Reference{}, err
	}
	loaded.binding.WarnOfNames(loaded.file, &warnings)
	return Reference{loaded.file, loaded.activities, warnings.List()}, nil
}
