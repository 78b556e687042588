// Package sdf reads the cell and wire delays of Standard Delay Format files into an
// annotation of a netlist. Timing checks are passed over.
package sdf

import (
	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/sexpr"
	"diffpower/engine/internal/input"
)

// fileSet is what the files of one netlist share.
type fileSet struct {
	annotation *design.Annotation
	conditions map[conditionKey]int32 // by their simplified text
	pieces     pieces
	// modelled holds the prefixes of the module instances that a file gives arcs to.
	modelled map[string]bool
	given    map[uint16]int // how many arcs and wires each file has set
}

// reader reads one file.
type reader struct {
	*sexpr.Reader
	*fileSet
	finder
	file              uint16 // counted from 1
	writtenConditions map[conditionKey]int32
	netDelays         map[design.NetID][]delays
	tally             tally

	unitNS    float64
	increment bool   // the present delays add to earlier ones
	target    target // of the present CELL entry
}

// Read returns the delays that some files give a netlist, or nil if there is no file. As
// in a simulator, a later entry replaces an earlier one for the same arc or wire.
func Read(files []*input.File, netlist *design.Netlist, warn *input.Warnings) (*design.Annotation, error) {
	if len(files) == 0 {
		return nil, nil
	}
	set := &fileSet{
		annotation: design.NewAnnotation(netlist), conditions: map[conditionKey]int32{},
		pieces:   pieces{netlist: netlist, byPort: map[design.WireID]*piece{}},
		modelled: map[string]bool{}, given: map[uint16]int{},
	}
	for _, file := range files {
		if err := set.read(file, netlist, warn); err != nil {
			return nil, err
		}
	}
	set.pieces.join(set.annotation)
	set.warnOfMissing(netlist, warn)
	return set.annotation, nil
}

func (s *fileSet) read(file *input.File, netlist *design.Netlist, warn *input.Warnings) error {
	r := &reader{
		Reader:            sexpr.NewReader(file),
		fileSet:           s,
		finder:            finder{Matcher: activity.NewMatcher(netlist), divider: '.', roots: []string{""}},
		file:              uint16(len(s.annotation.Files) + 1),
		writtenConditions: map[conditionKey]int32{},
		netDelays:         map[design.NetID][]delays{},
		tally:             tally{AnnotationFile: design.AnnotationFile{Name: file.Name}, replaced: map[uint16]int{}},
		unitNS:            1,
	}
	if err := r.ReadFile("DELAYFILE", "an SDF", r.readHeaderItem); err != nil {
		return err
	}
	r.applyNetDelays()
	r.warnOfReplaced(warn)
	s.annotation.Files = append(s.annotation.Files, r.tally.AnnotationFile)
	return r.tally.check(netlist, warn)
}

func (r *reader) readHeaderItem() {
	switch {
	case r.Is("DESIGN"):
		r.tally.design = r.Rest()
		r.chooseRoots(r.plainName(r.tally.design))
	case r.Is("DIVIDER"):
		r.divider = (r.Rest() + ".")[0]
	case r.Is("TIMESCALE"):
		text := r.Rest()
		r.unitNS = activity.TimeUnitNS(text)
		if r.unitNS == 0 {
			r.Failf("cannot use the time scale %.40q; it must be a number of s, ms, us, ns, ps or fs", text)
		}
	case r.Is("CELL"):
		r.readCell()
	default:
		r.Skip()
	}
}

func (r *reader) readCell() {
	var cellType string
	named := false
	r.Lists(func() {
		switch {
		case r.Is("CELLTYPE"):
			cellType = r.Rest()
		case r.Is("INSTANCE"):
			r.selectTarget(cellType, r.Rest())
			named = true
		case r.Is("DELAY") && !named:
			r.Failf("DELAY comes before its cell's INSTANCE, so there is nothing to apply it to")
		case r.Is("DELAY"):
			r.Lists(r.readDelayKind)
		case r.Is("CELL"):
			r.Failf("found a CELL inside another; is a ) missing?")
		default:
			r.Skip()
		}
	})
}

func (r *reader) selectTarget(cellType, path string) {
	var problem string
	r.target, problem = r.findTarget(cellType, path)
	if problem != "" {
		r.tally.miss(&r.tally.Cells, r.Line, func() string { return problem })
	} else if len(r.target.instances) > 0 {
		r.tally.Cells.Matched++
	}
}

func (r *reader) readDelayKind() {
	r.increment = r.Is("INCREMENT") || r.Is("INCREMENTAL")
	switch {
	case r.increment || r.Is("ABSOLUTE"):
		r.Lists(r.readDelay)
	case r.Is("PATHPULSE") || r.Is("PATHPULSEPERCENT") || r.Is("GLOBALPATHPULSE"):
		r.tally.pulseLimits++
		r.Skip()
	default:
		r.Failf("found %.40q where ABSOLUTE or INCREMENT belongs", r.Text)
	}
}

func (r *reader) readDelay() {
	switch {
	case r.Is("IOPATH"):
		r.readIOPath(condition{})
	case r.Is("COND") || r.Is("CONDELSE"):
		r.readConditional()
	case r.Is("DEVICE"):
		r.readDevice()
	case r.Is("INTERCONNECT"):
		source := r.readPort()
		sink := r.readPort()
		r.setWire(source.name, sink.name, r.readDelays())
	case r.Is("PORT"):
		sink := r.readPort()
		r.setWire("", sink.name, r.readDelays())
	case r.Is("NETDELAY"):
		net := r.readPort()
		r.setNet(net.name, r.readDelays())
	default:
		r.Failf("found %.40q where a delay such as IOPATH or INTERCONNECT belongs", r.Text)
	}
}

// readConditional gathers the text of a condition, up to its IOPATH.
func (r *reader) readConditional() {
	isElse := r.Is("CONDELSE")
	var text []byte
	depth := 0
	for !r.Failed() {
		r.More()
		switch {
		case r.Is("IOPATH") && depth == 1 && text[len(text)-1] == '(':
			r.readIOPath(condition{string(text[:len(text)-1]), isElse})
			r.More()
			r.Skip()
			return
		case r.Kind == sexpr.Closing && depth == 0, len(text) > input.MaxToken:
			r.Failf("a COND has no IOPATH")
		case r.Kind == sexpr.Opening:
			text = append(text, '(')
			depth++
		case r.Kind == sexpr.Closing:
			text = append(text, ')')
			depth--
		case r.Kind == sexpr.Word: // and not the condition's quoted label
			text = append(text, r.Text...)
		}
	}
}

func (r *reader) readIOPath(when condition) {
	from := r.readPort()
	to := r.readPort()
	r.setArcs(from, to.name, when, r.readDelays())
}

// readDevice reads a delay from every input, to one output if it is named or else to all.
func (r *reader) readDevice() {
	var output string
	if r.More() && r.Kind == sexpr.Word {
		output = string(r.Text)
		r.More()
	}
	r.setArcs(port{}, output, condition{}, r.readDelaysFromHere())
}

// port is a pin as the file writes it.
type port struct {
	name string
	edge design.InputEdge
}

func (r *reader) readPort() port {
	var p port
	if r.More() && r.Kind == sexpr.Opening && r.More() {
		switch {
		case r.Is("POSEDGE") || r.Is("01") || r.Is("0Z") || r.Is("Z1"):
			p.edge = design.RisingEdge
		case r.Is("NEGEDGE") || r.Is("10") || r.Is("1Z") || r.Is("Z0"):
			p.edge = design.FallingEdge
		default:
			r.Failf("found (%.40s where a pin, or an edge such as (posedge CK), belongs", r.Text)
		}
		p.name = r.Rest()
	} else {
		p.name = string(r.Text)
	}
	if p.name == "" {
		r.Failf("a delay lacks the name of a pin")
	}
	return p
}
