package sdc

import (
	"math"
	"slices"

	"diffpower/engine/internal/design"
)

// maxExceptions bounds what a loop can add.
const maxExceptions = 1_000_000

func (r *reader) setFalsePath(c *call) {
	e := design.Exception{Kind: design.FalsePath}
	for _, mode := range c.modes() {
		e.Applies[mode] = true
	}
	r.addException(c, e)
}

func (r *reader) setPathDelay(c *call, mode design.Mode) {
	e := design.Exception{
		Kind: design.PathDelay, DelayNS: r.ns(c.number("delay")),
		IgnoresLatency: c.has("-ignore_clock_latency") || c.has("-datapath_only"), KeepsPaths: c.has("-probe"),
	}
	e.Applies[mode] = true
	r.addException(c, e)
}

// setMulticyclePath counts setup cycles of the capturing clock, and hold cycles of
// the launching one, unless told otherwise.
func (r *reader) setMulticyclePath(c *call) {
	cycles := c.number("cycles")
	if cycles != math.Trunc(cycles) || math.Abs(cycles) > 1e6 {
		c.failf("the multiplier is %g; give a whole number of cycles", cycles)
	}
	mode := design.Late
	if c.has("-hold") && !c.has("-setup") {
		mode = design.Early
	}
	counted := c.oneOf("-start", "-end")
	e := design.Exception{Kind: design.Multicycle, Cycles: int(cycles), ByLaunch: counted == "-start" || counted == "" && mode == design.Early}
	e.Applies[mode] = true
	r.addException(c, e)
}

func (r *reader) addException(c *call, e design.Exception) {
	if !r.selectPaths(c, &e) {
		return
	}
	if c.has("-reset_path") {
		r.resetExceptions(e)
	}
	switch {
	case e.From == nil && e.To == nil && e.Through == nil && e.Kind == design.FalsePath:
		c.failf("no path is selected; give -from, -through or -to")
	case len(r.out.Timing.Exceptions) == maxExceptions:
		c.failf("there are more than %d timing exceptions; give fewer", maxExceptions)
	default:
		r.out.Timing.Exceptions = append(r.out.Timing.Exceptions, e)
	}
}

// selectPaths reads which paths a call is for, and reports whether it can be applied.
func (r *reader) selectPaths(c *call, e *design.Exception) bool {
	// Applying these to both edges would relax paths that the user did not mean.
	if r.lacksSupportFor(c, "-rise_through", "-fall_through") {
		return false
	}
	var fromEdges, toEdges []design.Transition
	e.From, fromEdges = r.pathEnds(c, "from")
	e.To, toEdges = r.pathEnds(c, "to")
	if len(fromEdges) == 1 && len(e.From.Pins) > 0 {
		r.unhonoured(c.name + " from one edge of a pin")
		return false
	}
	for _, transition := range design.Transitions {
		isOtherEdge := len(toEdges) == 1 && len(e.To.Pins) > 0 && toEdges[0] != transition
		e.SkipsEnd[transition] = isOtherEdge || !slices.Contains(c.transitions(), transition)
	}
	for _, arg := range c.args {
		if arg.name == "-through" {
			s := search{reader: r}
			s.resolve(c, arg.value, []kind{portKind, pinKind, netKind, cellKind})
			e.Through = append(e.Through, r.pathPins(s.found.objects, func(p *design.CellPin) bool { return p.Direction != design.Input }))
		}
	}
	return c.err == nil
}

// edgeOption returns which of -END, -rise_END and -fall_END a call gives, and the
// edges that it selects.
func (c *call) edgeOption(end string) (string, []design.Transition) {
	switch option := c.oneOf("-"+end, "-rise_"+end, "-fall_"+end); option {
	case "":
		return "", nil
	case "-rise_" + end:
		return option, []design.Transition{design.Rise}
	case "-fall_" + end:
		return option, []design.Transition{design.Fall}
	default:
		return option, design.Transitions[:]
	}
}

// pathEnds reads the "from" or the "to" of an exception. It is nil if not given.
func (r *reader) pathEnds(c *call, end string) (*design.PathEnds, []design.Transition) {
	option, edges := c.edgeOption(end)
	if option == "" {
		return nil, nil
	}
	// A cell stands for the pins at which its paths start, or end.
	standsForCell := func(p *design.CellPin) bool {
		return p.Direction != design.Output && (p.Role == design.RoleClock) == (end == "from")
	}
	ends := &design.PathEnds{}
	for _, o := range r.objects(c, option, clockKind, portKind, pinKind, cellKind) {
		if o.kind == clockKind {
			for _, edge := range edges {
				ends.Clocks = append(ends.Clocks, design.ClockEdge{Clock: r.clocks[o.id].Name, Edge: edge})
			}
			continue
		}
		if o.kind == moduleKind { // sign-off timers find no path there either
			r.unhonoured(c.name + " " + option + " an instance of a module, rather than the registers in it,")
			continue
		}
		pins := r.pathPins([]object{o}, standsForCell)
		ends.Pins = append(ends.Pins, pins...)
		if o.kind != cellKind {
			ends.Named = append(ends.Named, pins...)
		}
	}
	return ends, edges
}

// pathPins returns the pins that objects stand for: of a cell, those wanted; of a
// net, its sinks; and of a module's port, the sinks on its far side.
func (r *reader) pathPins(objects []object, wanted func(*design.CellPin) bool) (pins []design.PinID) {
	n := r.netlist
	for _, o := range objects {
		switch o.kind {
		case portKind, pinKind:
			pins = append(pins, design.PinID(o.id))
		case netKind, modulePinKind:
			for _, pin := range r.pinsOn(n.WireNet[o.id]) {
				if r.isLoad(n.PinSite(pin)) && (o.kind == netKind || r.isBeyond(design.WireID(o.id), pin)) {
					pins = append(pins, pin)
				}
			}
		default:
			for _, id := range r.instancesOf(o) {
				for i := range n.CellOf(id).Pins {
					if wanted(&n.CellOf(id).Pins[i]) {
						pins = append(pins, n.Instances[id].FirstPin+design.PinID(i))
					}
				}
			}
		}
	}
	return pins
}

// isBeyond reports whether a signal gets to a sink through a module's port.
func (r *reader) isBeyond(port design.WireID, sink design.PinID) bool {
	n := r.netlist
	inside := !n.IsPort(sink) && n.Within(n.Instances[n.InstanceOf(sink)].Scope, r.scopeOfWire(port))
	return inside == (r.modulePinDirection(port) == design.Input)
}

// instancesOf returns a cell, all the cells within a module's instance, or all the uses
// of a library cell.
func (r *reader) instancesOf(o object) (ids []design.InstanceID) {
	switch n := r.netlist; o.kind {
	case cellKind:
		ids = append(ids, design.InstanceID(o.id))
	case libCellKind:
		for id := range design.InstanceID(len(n.Instances)) {
			if n.CellOf(id).Name == r.libCells[o.id].Name {
				ids = append(ids, id)
			}
		}
	case moduleKind:
		for scope := design.ScopeID(o.id); int(scope) < len(n.Scopes); scope++ {
			for i := 0; n.Within(scope, design.ScopeID(o.id)) && i < len(n.Scopes[scope].Module.Leaves); i++ {
				ids = append(ids, n.Scopes[scope].FirstInstance+design.InstanceID(i))
			}
		}
	default:
	}
	return ids
}
