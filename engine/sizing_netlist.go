package engine

import (
	"fmt"
	"io"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/eco"
	"diffpower/engine/internal/optimize"
)

// InstanceID numbers the cell instances of a Design from 0.
type InstanceID = design.InstanceID

// Instances returns the number of instances, taps and fill among them.
func (d *Design) Instances() int { return len(d.circuit.Netlist.Instances) }

// Area returns the area of all instances, in the library's unit.
func (d *Design) Area() float64 { return d.circuit.Netlist.Area() }

// AppendInstanceName appends an instance's full name to dst.
func (d *Design) AppendInstanceName(dst []byte, id InstanceID) []byte {
	return d.circuit.Netlist.AppendInstanceName(dst, id)
}

// InstanceCell returns the name of an instance's library cell.
func (d *Design) InstanceCell(id InstanceID) string {
	return d.circuit.Netlist.CellOf(id).Name
}

// FindInstance returns the instance with the given name.
func (d *Design) FindInstance(name string) (InstanceID, bool) {
	return d.circuit.Netlist.FindInstance(name)
}

// OutputPin returns an instance's first connected output, or NoPin.
func (d *Design) OutputPin(id InstanceID) PinID { return d.circuit.Netlist.OutputOf(id) }

// Choice is a sizing decision: a library cell for an instance, or with Cell
// empty, that the sizer is to leave the instance as it is.
type Choice = optimize.Choice

// CheckChoice reports whether a choice names an instance and an equivalent cell.
// It does not look at timing.
func (d *Design) CheckChoice(c Choice) error {
	_, err := d.resolveChoices([]Choice{c})
	return err
}

func (d *Design) resolveChoices(choices []Choice) ([]optimize.Move, error) {
	if len(choices) == 0 { // the equivalents take time to find
		return nil, nil
	}
	return optimize.Resolve(d.original.circuit.Netlist, d.equivalents(), d.withoutRemoved(choices))
}

// Resized returns the design as it was loaded or restructured, with choices applied in order.
// Its pins and instances keep their ids.
func (d *Design) Resized(choices []Choice) (*Design, error) {
	moves, err := d.resolveChoices(choices)
	if err != nil || len(choices) == 0 {
		return d.original, err
	}
	resized := *d.original
	resized.setCircuit(optimize.Apply(d.original.circuit, moves))
	return &resized, nil
}

// Resize makes the analyzer work on its design's Resized. Adjust then brings an
// earlier result up to date, without simulating.
func (a *Analyzer) Resize(choices []Choice) error {
	resized, err := a.design.Resized(choices)
	if err == nil {
		a.design = resized
		a.inner.Resize(resized.loaded)
	}
	return err
}

// WriteVerilog writes the netlist with its hierarchy and names. A module whose
// instances have come to differ is written once for each kind. Comments,
// parameters and attributes other than dont_touch are not kept. Edits must be provable.
func (d *Design) WriteVerilog(w io.Writer) error {
	if d.loaded.Extracted {
		return errExtracted
	}
	if err := d.checkWritable(); err != nil {
		return err
	}
	return d.circuit.Netlist.Writer.Write(w, d.circuit.Netlist)
}

// ECOFormat names the tool that a script of swaps is for.
type ECOFormat string

// The formats.
const (
	OpenSTA  ECOFormat = "opensta" // and OpenROAD
	Synopsys ECOFormat = "synopsys"
)

// WriteECO writes a Tcl script that turns the design as loaded into this one.
func (d *Design) WriteECO(w io.Writer, format ECOFormat) error {
	if format != OpenSTA && format != Synopsys {
		return fmt.Errorf("there is no ECO format %q; choose %s or %s", format, OpenSTA, Synopsys)
	}
	if err := d.checkWritable(); err != nil {
		return err
	}
	return eco.Write(w, d.asLoaded.circuit.Netlist, d.circuit.Netlist, format == Synopsys)
}
