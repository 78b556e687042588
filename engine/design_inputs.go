package engine

import (
	"context"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/load"
)

type (
	// Inputs names a design's files and says how to read them. Only Files is required.
	Inputs = load.Inputs
	// Window is the part of a VCD or FST file to measure. The zero value is all of it, and
	// a ToNS of 0 is its end.
	Window = activity.Window
	// Corner is a process, voltage and temperature, or an extraction of the wires, in
	// which a design is timed.
	Corner = load.Corner
	// Switch turns a feature on or off, or leaves that to the inputs.
	Switch = load.Switch

	// ActivityFile says how the names in a CSV, SAIF, VCD or FST file fit the design.
	ActivityFile = activity.Coverage
	// Unmatched is a name that stands for no net or, if Ambiguous, loosely for several.
	Unmatched = activity.Unmatched
	// DelayFile says how the entries of an SDF file fit the design.
	DelayFile = design.AnnotationFile
	// Matches counts the entries of one kind that fit the netlist, and those that did not.
	Matches = design.Matches
)

// DefaultCorner names the corner of the libraries and wires in Inputs.Files.
const DefaultCorner = load.DefaultCorner

// The positions of a Switch. The empty one means SwitchAuto.
const (
	SwitchAuto = load.SwitchAuto
	SwitchOn   = load.SwitchOn
	SwitchOff  = load.SwitchOff
)

// Switches lists the positions, the default first.
func Switches() []Switch { return []Switch{SwitchAuto, SwitchOn, SwitchOff} }

// Load reads a design. Its errors name the file, the line and the cause.
func Load(ctx context.Context, inputs Inputs) (*Design, error) {
	loaded, err := load.Load(ctx, inputs)
	if err != nil {
		return nil, err
	}
	return newDesign(loaded), nil
}

// Inputs returns what the design was loaded from, with each file list and folder of
// libraries replaced by what it held.
func (d *Design) Inputs() Inputs {
	inputs := d.loaded.Inputs
	inputs.Files = slices.Clone(inputs.Files)
	inputs.Defines = slices.Clone(inputs.Defines)
	inputs.IncludeDirs = slices.Clone(inputs.IncludeDirs)
	return inputs
}

// Files returns the operating system's files that were read, included ones too.
func (d *Design) Files() []string { return slices.Clone(d.loaded.Files) }

// Warnings returns the faults found in the inputs, and the rule applied to each.
func (d *Design) Warnings() []string { return slices.Clone(d.loaded.Warnings) }

// ActivityFiles describes the activity files that were read. Do not change the result.
func (d *Design) ActivityFiles() []ActivityFile { return d.loaded.ActivityFiles }

// DelayFiles describes the SDF files that were read.
func (d *Design) DelayFiles() []DelayFile {
	if annotation := d.circuit.Constraints.SDF; annotation != nil {
		return slices.Clone(annotation.Files)
	}
	return nil
}

// Corners returns the names of the design's corners, the one that gives power first.
func (d *Design) Corners() []string { return d.loaded.Corners() }
