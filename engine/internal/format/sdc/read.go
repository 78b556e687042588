// Package sdc reads timing constraints and stated switching activity from SDC
// files, which are Tcl scripts.
package sdc

import (
	"context"
	"fmt"
	"strings"
	"time"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/safetcl"
)

// timePerPin gives a short script the time to loop over a large design.
const timePerPin = 100 * time.Microsecond

// Options are the user's choices for reading.
type Options struct {
	// SkipUnknownCommands makes an unknown command a warning, not an error.
	SkipUnknownCommands bool
}

// Read is Options.Read with the default options.
func Read(ctx context.Context, files input.Files, sdcFiles []*input.File, netlist *design.Netlist,
	units design.Units, warn *input.Warnings,
) (*design.Constraints, error) {
	return Options{}.Read(ctx, files, sdcFiles, netlist, units, warn)
}

// Read applies sdcFiles to netlist, in order and in one interpreter. Their
// numbers are in units unless they say otherwise. The caller closes the files.
func (o Options) Read(ctx context.Context, files input.Files, sdcFiles []*input.File, netlist *design.Netlist,
	units design.Units, warn *input.Warnings,
) (*design.Constraints, error) {
	if len(sdcFiles) == 0 {
		return &design.Constraints{}, nil
	}
	r := newReader(netlist, units, warn)
	r.Options = o
	r.known = r.commands()
	limits := safetcl.DefaultLimits()
	limits.Time += timePerPin * time.Duration(len(netlist.PinNet))
	r.tcl = safetcl.New(ctx, safetcl.Config{
		Files:    files,
		Warn:     warn,
		Limits:   limits,
		Commands: r.known,
		Aliases:  aliases(),
		Prelude:  prelude,
		Unknown:  r.unknown,
	})
	defer r.tcl.Close()
	for _, file := range sdcFiles {
		if err := r.tcl.Run(file); err != nil {
			return nil, err
		}
	}
	return r.finish()
}

// reader is the state that commands change. All of it is keyed by what it
// applies to, so a loop that repeats a command does not grow it.
type reader struct {
	Options
	known map[string]safetcl.Command

	// What get_designs last returned, as text and as a set.
	lastDesigns   string
	inLastDesigns map[string]bool

	*index
	tcl    *safetcl.Interp
	warn   *input.Warnings
	warned map[string]bool
	out    design.Constraints

	time, capacitance unit

	clocks            []*clock           // by the id of their object, removed ones included
	clockGroupsLabels []clockGroupsLabel // parallel to Timing.ClockGroups
	clockByName       map[string]*clock
	clocksOnNet       map[design.NetID][]*clock
	inputDelays       portDelays
	outputDelays      portDelays
	portLoads         [2]map[design.PinID]portLoad // by mode
	netLoads          [2]map[design.NetID]design.PortLoad
	cases             latest[design.Site, bool]

	globalActivity, inputActivity *activity
	activities                    latest[design.Site, activity]
}

func newReader(netlist *design.Netlist, units design.Units, warn *input.Warnings) *reader {
	return &reader{
		index:  newIndex(netlist),
		warn:   warn,
		warned: map[string]bool{},
		out: design.Constraints{
			Boundary: design.Boundary{Drives: map[design.PinID]design.PortDrive{}},
			Early:    design.Boundary{Drives: map[design.PinID]design.PortDrive{}},
			Timing:   newTimingRules(),
			Skipped:  map[string]int{},
		},
		time:        unit{"time", "ns", units.TimeNS, units.TimeNS},
		capacitance: unit{"capacitance", "fF", units.CapacitanceFF, units.CapacitanceFF},
		clockByName: map[string]*clock{},
		clocksOnNet: map[design.NetID][]*clock{},
		portLoads:   [2]map[design.PinID]portLoad{{}, {}},
		netLoads:    [2]map[design.NetID]design.PortLoad{{}, {}},
	}
}

func (r *reader) finish() (*design.Constraints, error) {
	if err := r.readVariables(); err != nil {
		return nil, err
	}
	if err := r.finishClocks(); err != nil {
		return nil, err
	}
	for _, mode := range design.Modes {
		r.finishBoundary(mode)
	}
	for site, high := range r.cases.all() {
		r.out.Cases = append(r.out.Cases, design.Case{Site: site, High: high})
	}
	r.finishActivities()
	out := r.out // a copy, so that the indexes can be collected
	return &out, nil
}

// warnf warns about the running command, unless it has said the same before. Warnings
// are of one kind if they have the same format and commands, so that many unmatched names
// in false paths do not hide one in set_load.
func (r *reader) warnf(format string, args ...any) {
	const maxRemembered = 1000
	text := fmt.Sprintf(format, args...)
	if r.warned[text] {
		return
	}
	if len(r.warned) < maxRemembered {
		r.warned[text] = true
	}
	subject, _, _ := strings.Cut(text, " ")
	r.warn.Add(r.tcl.Outermost()+" "+subject+" "+format, r.tcl.Pos(), text)
}
