package sdc

import (
	"slices"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/safetcl"
)

const maxDelaysPerSite = 64

// setEdges sets a value for the transitions that a call selects.
func setEdges[T any](c *call, onRise, onFall *T, value T) {
	for _, transition := range c.transitions() {
		*[...]*T{design.Rise: onRise, design.Fall: onFall}[transition] = value
	}
}

type portDelay struct {
	design.PortDelay
	clock *clock
}

// portDelays holds the input or the output delays of each mode.
type portDelays [2]latest[design.Site, []portDelay]

// setDelay replaces the delays from other clock edges, unless -add_delay is
// given; then the worse of two delays from the same edge stands.
func (r *reader) setDelay(c *call, delays *portDelays) {
	r.ignore(c, "-level_sensitive")
	delayNS := r.ns(c.number("delay"))
	added := portDelay{design.PortDelay{ClockFall: c.has("-clock_fall")}, r.oneClock(c, "-clock")}
	added.Reference, added.HasReference = r.referencePin(c)
	sameEdge := func(d portDelay) bool {
		return d.clock == added.clock && d.ClockFall == added.ClockFall && d.HasReference == added.HasReference && d.Reference == added.Reference
	}
	for _, site := range r.sites(c, "objects", portKind, pinKind) {
		for _, mode := range c.modes() {
			list := delays[mode].get(site)
			if !c.has("-add_delay") {
				list = slices.DeleteFunc(list, func(d portDelay) bool { return !sameEdge(d) })
			}
			i := slices.IndexFunc(list, sameEdge)
			if i < 0 && len(list) == maxDelaysPerSite {
				c.failf("%s has delays from more than %d clock edges; give fewer", r.netlist.SiteName(site), maxDelaysPerSite)
				return
			}
			if i < 0 {
				i = len(list)
				added.Site = site
				list = append(list, added)
			}
			list[i].set(c, mode, delayNS)
			delays[mode].set(site, list)
		}
	}
}

// referencePin returns the pin or port of -reference_pin. For the port of a child module,
// that is the driver of its net.
func (r *reader) referencePin(c *call) (pin design.PinID, found bool) {
	if !c.has("-reference_pin") {
		return 0, false
	}
	sites := r.sites(c, "-reference_pin", portKind, pinKind)
	if len(sites) != 1 {
		c.failf("-reference_pin %q names %d pins; name one", safetcl.Brief(c.get("-reference_pin")), len(sites))
		return 0, false
	}
	if sites[0].Pin != design.NoPin {
		return sites[0].Pin, true
	}
	for _, pin := range r.pinsOn(sites[0].Net) {
		if r.netlist.DriveRank(pin) > 0 {
			return pin, true
		}
	}
	c.failf("nothing drives the -reference_pin %s; name a pin that a clock reaches", r.netlist.SiteName(sites[0]))
	return 0, false
}

func (d *portDelay) set(c *call, mode design.Mode, delayNS float64) {
	for _, transition := range c.transitions() {
		has, valueNS := &d.HasRise, &d.RiseNS
		if transition == design.Fall {
			has, valueNS = &d.HasFall, &d.FallNS
		}
		isWorse := (delayNS > *valueNS) == (mode == design.Late)
		if !*has || !c.has("-add_delay") || isWorse {
			*has, *valueNS = true, delayNS
		}
	}
	d.IncludesSourceLatency = c.has("-source_latency_included")
	d.IncludesNetworkLatency = c.has("-network_latency_included")
}

// unsetDelay removes the delays from one clock edge, or without -clock from all.
func (r *reader) unsetDelay(c *call, delays *portDelays) {
	clock := r.oneClock(c, "-clock")
	for _, site := range r.sites(c, "objects", portKind, pinKind) {
		for _, mode := range c.modes() {
			list := delays[mode].get(site)
			for i := range list {
				if d := &list[i]; clock == nil || d.clock == clock && d.ClockFall == c.has("-clock_fall") {
					setEdges(c, &d.HasRise, &d.HasFall, false)
				}
			}
			delays[mode].set(site, slices.DeleteFunc(list, func(d portDelay) bool { return !d.HasRise && !d.HasFall }))
		}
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
	for _, o := range r.objects(c, "objects", portKind, netKind) {
		site := r.site(o)
		for _, mode := range c.modes() {
			if o.kind == portKind {
				r.setPortLoad(c, site.Pin, mode, loadFF)
			} else if site.Net != design.NoNet {
				r.setNetLoad(c, site.Net, mode, loadFF)
			}
		}
	}
}

func (r *reader) setPortLoad(c *call, port design.PinID, mode design.Mode, loadFF float64) {
	r.ignore(c, "-subtract_pin_load")
	load := r.portLoads[mode][port]
	if c.has("-pin_load") || !c.has("-wire_load") {
		setEdges(c, &load.pin.RiseFF, &load.pin.FallFF, loadFF)
	}
	if c.has("-wire_load") {
		setEdges(c, &load.wire.RiseFF, &load.wire.FallFF, loadFF)
	}
	r.portLoads[mode][port] = load
}

func (r *reader) setNetLoad(c *call, net design.NetID, mode design.Mode, loadFF float64) {
	if c.has("-subtract_pin_load") {
		loadFF = max(0, loadFF-r.pinLoadFF(net, mode))
	}
	load := r.netLoads[mode][net]
	setEdges(c, &load.RiseFF, &load.FallFF, loadFF)
	r.netLoads[mode][net] = load
}

// pinLoadFF returns the load of the pins on a net, on the heavier edge.
func (r *reader) pinLoadFF(net design.NetID, mode design.Mode) float64 {
	var riseFF, fallFF float64
	for _, pin := range r.pinsOn(net) {
		load := r.portLoads[mode][pin].pin
		if !r.netlist.IsPort(pin) {
			cellPin := r.netlist.CellPinOf(pin)
			load = design.PortLoad{RiseFF: float64(cellPin.RiseFF), FallFF: float64(cellPin.FallFF)}
		}
		riseFF, fallFF = riseFF+load.RiseFF, fallFF+load.FallFF
	}
	return max(riseFF, fallFF)
}

func (r *reader) finishBoundary(mode design.Mode) {
	out := r.out.At(mode)
	out.InputDelays = finishDelays(&r.inputDelays[mode])
	out.OutputDelays = finishDelays(&r.outputDelays[mode])
	out.PortLoads = make(map[design.PinID]design.PortLoad, len(r.portLoads[mode]))
	for pin, load := range r.portLoads[mode] {
		out.PortLoads[pin] = design.PortLoad{RiseFF: load.pin.RiseFF + load.wire.RiseFF, FallFF: load.pin.FallFF + load.wire.FallFF}
	}
	out.WireFF = make(map[design.NetID]float64, len(r.netLoads[mode]))
	for net, load := range r.netLoads[mode] {
		out.WireFF[net] = max(load.RiseFF, load.FallFF)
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
		return pin.Direction != design.Input && (!c.has("-pin") || pin.Name == r.pinNameIn(c, "-pin"))
	})
	if drive.Pin < 0 {
		c.failf("cell %s has no output %q; check -lib_cell and -pin", cell.Name, safetcl.Brief(r.pinNameIn(c, "-pin")))
	}
	if c.has("-from_pin") {
		if drive.FromPin = cell.Pin(r.pinNameIn(c, "-from_pin")); drive.FromPin < 0 {
			c.failf("cell %s has no pin %q; check -from_pin", cell.Name, safetcl.Brief(r.pinNameIn(c, "-from_pin")))
		}
	}
	r.drivePorts(c, drive)
}

func (r *reader) drivePorts(c *call, drive design.Drive) {
	for _, site := range r.sites(c, "ports", portKind) {
		for _, mode := range c.modes() {
			drives := r.out.At(mode).Drives
			port := drives[site.Pin]
			setEdges(c, &port.Rise, &port.Fall, drive)
			drives[site.Pin] = port
		}
	}
}
