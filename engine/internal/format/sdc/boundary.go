package sdc

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/safetcl"
)

const maxDelaysPerSite = 64

func setEdges[T any](rise, fall bool, onRise, onFall *T, value T) {
	if rise {
		*onRise = value
	}
	if fall {
		*onFall = value
	}
}

type portDelay struct {
	design.PortDelay
	clock *clock
}

// setDelay replaces the delays from other clock edges, unless -add_delay is
// given; then the larger of two delays from the same edge stands.
func (r *reader) setDelay(c *call, delays *latest[design.Site, []portDelay]) {
	r.ignore(c, "-reference_pin", "-level_sensitive")
	delayNS := r.ns(c.number("delay"))
	clock, clockFall, add := r.oneClock(c, "-clock"), c.has("-clock_fall"), c.has("-add_delay")
	otherEdge := func(d portDelay) bool { return d.clock != clock || d.ClockFall != clockFall }
	rise, fall := c.edges()
	sites := r.sites(c, "objects", portKind, pinKind)
	if !rise && !fall {
		return
	}
	for _, site := range sites {
		list := delays.get(site)
		if !add {
			list = slices.DeleteFunc(list, otherEdge)
		}
		i := slices.IndexFunc(list, func(d portDelay) bool { return !otherEdge(d) })
		if i < 0 {
			if i = len(list); i == maxDelaysPerSite {
				c.failf("%s has delays from more than %d clock edges; give fewer", r.netlist.SiteName(site), maxDelaysPerSite)
				return
			}
			list = append(list, portDelay{design.PortDelay{Site: site, ClockFall: clockFall}, clock})
		}
		d := &list[i]
		keepRise, keepFall := add && d.HasRise && d.RiseNS > delayNS, add && d.HasFall && d.FallNS > delayNS
		setEdges(rise && !keepRise, fall && !keepFall, &d.RiseNS, &d.FallNS, delayNS)
		setEdges(rise, fall, &d.HasRise, &d.HasFall, true)
		delays.set(site, list)
	}
}

func finishDelays(delays *latest[design.Site, []portDelay]) []design.PortDelay {
	var all []design.PortDelay
	for _, list := range delays.all() {
		for _, d := range list {
			if d.clock != nil {
				if d.clock.removed {
					continue
				}
				d.Clock = d.clock.Name
			}
			all = append(all, d.PortDelay)
		}
	}
	return all
}

// portLoad keeps apart the two loads of a port, which are set one at a time.
type portLoad struct{ pin, wire design.PortLoad }

func (r *reader) setLoad(c *call) {
	loadFF := r.ff(c.nonNegative("capacitance"))
	rise, fall := c.edges()
	objects := r.objects(c, "objects", portKind, netKind)
	if !rise && !fall {
		return
	}
	wire := c.has("-wire_load")
	pin := c.has("-pin_load") || !wire
	for _, o := range objects {
		site := r.site(o)
		if o.kind == portKind {
			r.ignore(c, "-subtract_pin_load")
			load := r.portLoads[site.Pin]
			setEdges(pin && rise, pin && fall, &load.pin.RiseFF, &load.pin.FallFF, loadFF)
			setEdges(wire && rise, wire && fall, &load.wire.RiseFF, &load.wire.FallFF, loadFF)
			r.portLoads[site.Pin] = load
		} else if site.Net != design.NoNet {
			load, wireFF := r.netLoads[site.Net], loadFF
			if c.has("-subtract_pin_load") {
				wireFF = max(0, loadFF-r.pinLoadFF(site.Net))
			}
			setEdges(rise, fall, &load.RiseFF, &load.FallFF, wireFF)
			r.netLoads[site.Net] = load
		}
	}
}

// pinLoadFF returns the load of the pins on a net, on the heavier edge.
func (r *reader) pinLoadFF(net design.NetID) float64 {
	var riseFF, fallFF float64
	for _, pin := range r.pinsOn(net) {
		load := r.portLoads[pin].pin
		if !r.netlist.IsPort(pin) {
			cellPin := r.netlist.CellPinOf(pin)
			load = design.PortLoad{RiseFF: float64(cellPin.RiseFF), FallFF: float64(cellPin.FallFF)}
		}
		riseFF, fallFF = riseFF+load.RiseFF, fallFF+load.FallFF
	}
	return max(riseFF, fallFF)
}

func (r *reader) finishLoads() {
	r.out.PortLoads = make(map[design.PinID]design.PortLoad, len(r.portLoads))
	for pin, load := range r.portLoads {
		r.out.PortLoads[pin] = design.PortLoad{RiseFF: load.pin.RiseFF + load.wire.RiseFF, FallFF: load.pin.FallFF + load.wire.FallFF}
	}
	r.out.WireFF = make(map[design.NetID]float64, len(r.netLoads))
	for net, load := range r.netLoads {
		r.out.WireFF[net] = max(load.RiseFF, load.FallFF)
	}
}

func (r *reader) setInputTransition(c *call) {
	r.drivePorts(c, design.Drive{TransitionNS: r.ns(c.nonNegative("transition"))})
}

func (r *reader) setDrivingCell(c *call) {
	if c.has("-multiply_by") && c.number("-multiply_by") != 1 {
		r.ignore(c, "-multiply_by")
	}
	drive := design.Drive{
		FromPin:     -1,
		InputRiseNS: r.ns(c.nonNegative("-input_transition_rise")),
		InputFallNS: r.ns(c.nonNegative("-input_transition_fall")),
	}
	option := c.oneOf("-lib_cell", "-cell")
	if option == "" {
		c.failf("-lib_cell is missing; give it")
	}
	cells := r.objects(c, option, libCellKind)
	if len(cells) == 0 {
		return // with a warning or an error
	}
	inLibrary := slices.IndexFunc(cells, func(o object) bool { return r.libCells[o.id].Library.Name == c.get("-library") })
	cell := r.libCells[cells[max(inLibrary, 0)].id]
	drive.Cell = cell
	drive.Pin = slices.IndexFunc(cell.Pins, func(pin design.CellPin) bool {
		return pin.Direction != design.Input && (!c.has("-pin") || pin.Name == c.get("-pin"))
	})
	if drive.Pin < 0 {
		c.failf("cell %s has no output %q; check -lib_cell and -pin", cell.Name, safetcl.Brief(c.get("-pin")))
	}
	if c.has("-from_pin") {
		if drive.FromPin = cell.Pin(c.get("-from_pin")); drive.FromPin < 0 {
			c.failf("cell %s has no pin %q; check -from_pin", cell.Name, safetcl.Brief(c.get("-from_pin")))
		}
	}
	r.drivePorts(c, drive)
}

func (r *reader) drivePorts(c *call, drive design.Drive) {
	rise, fall := c.edges()
	for _, site := range r.sites(c, "ports", portKind) {
		if rise || fall {
			port := r.out.Drives[site.Pin]
			setEdges(rise, fall, &port.Rise, &port.Fall, drive)
			r.out.Drives[site.Pin] = port
		}
	}
}
