package load

import (
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
)

// Inputs names a design's files and says how to read them.
type Inputs struct {
	// Files are Verilog, Liberty, SDC, SPEF, SDF and activity files in any order, plain
	// or compressed. SDC files apply in the order given, and so do activity files.
	// A folder stands for the Liberty files in it, and a .f file for those it lists.
	// A folder from the extraction script replaces all but activity files.
	Files []string
	// FileLists are lists of further files, as simulators take them with -f. Their
	// files come before Files.
	FileLists []string
	// Stdin, if set, is what the name "-" reads.
	Stdin io.Reader
	// Defines are Verilog macros, each written NAME or NAME=TEXT.
	Defines []string
	// IncludeDirs are searched for the files that other files include or source.
	IncludeDirs []string
	// FS holds Files; nil means the operating system's files.
	FS fs.FS
	// Activity is one more activity file, applied last. It is always one of the
	// operating system's files.
	Activity string
	// Scope is the design's place in the activity files, such as tb/dut; when
	// empty it is found.
	Scope string
	// Window is the time to measure in VCD and FST files.
	Window activity.Window
	// StartpointsOnly ignores what activity files say of gates.
	StartpointsOnly bool
	// Replay runs the netlist on the inputs of a VCD or FST file. SwitchAuto does so if
	// the file has the inputs, and leaves most gates unmeasured.
	Replay Switch
	// Top is the top module; when empty it is found.
	Top string
	// BlackBoxes accepts cells that no library describes.
	BlackBoxes bool
	// SkipUnknownCommands makes an unknown SDC command a warning, not an error.
	SkipUnknownCommands bool
	// AllWarnings lists every warning, where those of one kind would be folded.
	AllWarnings bool
	// WireLoad estimates the wires that no SPEF file describes: it is the name of a
	// library's wire-load model, "default" for the library's own choice, or "none".
	// When empty, the SDC decides.
	WireLoad string
	// Corners are further libraries and wires in which the design is timed.
	Corners []Corner
	// PowerCorner names the corner that power comes from; when empty, the first.
	PowerCorner string
}

// Corner is a process, voltage and temperature, or an extraction of the wires, in
// which a design is timed.
type Corner struct {
	Name string
	// Files are Liberty, SPEF and SDC files, or folders of libraries. A cell that they lack is taken from
	// Inputs.Files, and so are the wires if none of them is a SPEF file. The SDC files apply
	// after those of Inputs.Files.
	Files []string
}

// DefaultCorner names the corner of the libraries and wires in Inputs.Files. Beside
// other corners it exists only if those files are an alternative to theirs, and do
// not just add to them, as the library of a macro does.
const DefaultCorner = "default"

var cornerName = regexp.MustCompile(`^[\w.+-]{1,64}$`)

// Validate checks a corner's name, and that it has files.
func (c Corner) Validate() error {
	switch {
	case !cornerName.MatchString(c.Name):
		return fmt.Errorf("%q cannot name a corner; use up to 64 letters, digits and the signs _ . + -", c.Name)
	case slices.Contains(c.Files, input.StdinName):
		return fmt.Errorf("corner %s cannot be read from standard input; give files", c.Name)
	case len(c.Files) == 0 || slices.Contains(c.Files, ""):
		return fmt.Errorf("corner %s lacks a file; give its Liberty, SPEF or SDC files", c.Name)
	}
	return nil
}

// Switch turns a feature on or off, or leaves that to the inputs.
type Switch string

// The positions. The empty one means SwitchAuto.
const (
	SwitchAuto Switch = "auto"
	SwitchOn   Switch = "on"
	SwitchOff  Switch = "off"
)

// CheckSwitch reports a position that a feature's switch does not have.
func CheckSwitch(feature string, s Switch) error {
	switch s {
	case "", SwitchAuto, SwitchOn, SwitchOff:
		return nil
	}
	return fmt.Errorf("%s cannot be %q; choose auto, on or off", feature, s)
}
