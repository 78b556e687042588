package engine

import (
	"context"
	"fmt"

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

// Window is the part of a VCD or FST file to measure. The zero value is all of it, and
// a ToNS of 0 is its end.
type Window struct{ FromNS, ToNS float64 }

func (w Window) validate() error {
	if !within(w.FromNS, 0, 1e18) || w.ToNS != 0 && !(w.ToNS > w.FromNS) {
		return fmt.Errorf("the window from %g to %g ns is not valid; it must start at 0 or later, and end after it starts", w.FromNS, w.ToNS)
	}
	return nil
}

// ActivityFile says how the names in a CSV, SAIF, VCD or FST file fit the design.
type ActivityFile struct {
	Name, Scope string
	SpanNS      float64 // that it measures; 0 for a table
	// Matched counts names, of which a net may have many. Loose ones matched only
	// when punctuation, or a register's suffix, was set aside.
	Matched, Loose int
	// UnknownShare is the mean share of the time at x or z.
	UnknownShare float64
	Unmatched    []Unmatched
}

// Unmatched is a name that stands for no net or, if Ambiguous, loosely for several.
type Unmatched struct {
	Name      string
	Line      int
	Ambiguous bool
}

// ActivityFiles describes the activity files that were read. Do not change the result.
func (d *Design) ActivityFiles() []ActivityFile { return d.activityFiles }

// activityReader reads the activity files of one netlist.
type activityReader struct {
	matcher *activity.Matcher
	clocks  activity.Clocks
	scope   string
	window  Window
	warn    *input.Warnings
}

func newActivityReader(g *graph.Graph, scope string, window Window, warn *input.Warnings) activityReader {
	return activityReader{activity.NewMatcher(g.Netlist), power.ClockSources(g), scope, window, warn}
}

// loadedActivity is what one activity file says of a netlist.
type loadedActivity struct {
	activities []design.SiteActivity
	file       ActivityFile
	binding    *activity.Binding
	dump       *activity.Dump // nil unless the file has changes to stream
}

// read reads a file of any format, which was opened from files.
func (r activityReader) read(ctx context.Context, files input.Files, file *input.File) (*loadedActivity, error) {
	trace, changes, err := r.parse(files, file)
	if err != nil {
		return nil, err
	}
	binding, err := r.matcher.Bind(trace, r.scope)
	if err != nil {
		return nil, err
	}
	if changes != nil {
		if err := binding.Measure(ctx, changes, activity.Window(r.window), r.clocks, r.warn); err != nil {
			return nil, err
		}
	}
	coverage, err := binding.Coverage(r.warn)
	if err != nil {
		return nil, err
	}
	return &loadedActivity{activities: binding.Activities(), file: describeActivity(coverage), binding: binding, dump: changes}, nil
}

// parse reads all of a table or a SAIF file, but only the header of a dump.
func (r activityReader) parse(files input.Files, file *input.File) (*activity.Trace, *activity.Dump, error) {
	kind, err := fileset.KindOf(file)
	if err != nil {
		return nil, nil, err
	}
	switch kind {
	case fileset.Dump:
		changes, err := dump.Open(files, file)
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

func describeActivity(c activity.Coverage) ActivityFile {
	described := ActivityFile{Name: c.File, Scope: c.Scope, SpanNS: c.SpanNS, Matched: c.Matched, Loose: c.Loose, UnknownShare: c.UnknownShare}
	for _, miss := range c.Missed {
		described.Unmatched = append(described.Unmatched, Unmatched(miss))
	}
	return described
}

// Share is the nets whose activity has one origin.
type Share struct {
	Origin     Origin
	Nets       int
	SwitchingW float64
}

// Coverage says how many nets were measured, propagated, assumed and so on.
// Origins without a net are left out.
func (r *Result) Coverage() (shares []Share) {
	var all [len(origins)]Share
	for _, node := range r.analysis.NetNode {
		if node >= 0 {
			share := &all[r.analysis.Workload.Origin[node]]
			share.Nets++
			share.SwitchingW += r.analysis.PowerW(node)
		}
	}
	for _, origin := range []power.Origin{power.Annotated, power.Global, power.Edited, power.Simulated, power.FromReplay, power.Propagated, power.Assumed, power.Clocked, power.Inactive, power.Constant} {
		if all[origin].Origin = origins[origin]; all[origin].Nets > 0 {
			shares = append(shares, all[origin])
		}
	}
	return shares
}
