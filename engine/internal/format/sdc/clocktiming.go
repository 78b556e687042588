package sdc

import (
	"slices"

	"diffpower/engine/internal/design"
)

func (r *reader) setClockTransition(c *call) {
	transitionNS := r.ns(c.nonNegative("transition"))
	for _, clock := range r.clockList(c, "clocks") {
		setByEdge(c, &clock.SlewNS, transitionNS)
	}
}

func (r *reader) setPropagated(c *call, propagated bool) {
	for _, o := range r.objects(c, "objects", clockKind, portKind, pinKind) {
		if o.kind == clockKind {
			r.clocks[o.id].Propagated = propagated
			continue
		}
		for _, clock := range r.clocksReaching(r.site(o), nil) {
			clock.Propagated = propagated
		}
	}
}

// clocksAndPins reads the objects of a call: clocks, pins and ports. Each pin is
// paired with each clock that -clock names, if the call gives that.
func (r *reader) clocksAndPins(c *call) (places []design.ClockAt) {
	names := []string{""}
	if c.has("-clock") {
		names = r.clockNames(c, c.get("-clock"))
	}
	for _, o := range r.objects(c, "objects", clockKind, portKind, pinKind) {
		if o.kind == clockKind {
			places = append(places, design.ClockAt{Clock: r.clocks[o.id].Name, Pin: design.NoPin})
			continue
		}
		for _, pin := range r.pathPins([]object{o}, nil) {
			for _, name := range names {
				places = append(places, design.ClockAt{Clock: name, Pin: pin})
			}
		}
	}
	return places
}

// clockNames returns the clocks in a list; other objects are not honoured.
func (r *reader) clockNames(c *call, list string) (names []string) {
	s := search{reader: r}
	s.resolve(c, list, []kind{clockKind, portKind, pinKind})
	for _, o := range s.found.objects {
		if o.kind == clockKind {
			names = append(names, r.clocks[o.id].Name)
		} else {
			r.unhonoured(c.name + " with a pin or port in place of a clock")
		}
	}
	return names
}

func (r *reader) setClockLatency(c *call) {
	valueNS := r.ns(c.number("latency"))
	for _, place := range r.clocksAndPins(c) {
		key := design.LatencyKey{ClockAt: place, Source: c.has("-source")}
		latencyNS := r.out.Timing.LatencyNS[key]
		setByEdge(c, &latencyNS, valueNS)
		r.out.Timing.LatencyNS[key] = latencyNS
		if key.Source && place.Pin != design.NoPin && !r.isClockSource(r.netlist.PinSite(place.Pin)) {
			r.unhonoured(c.name + " -source on a pin that is not a clock's source")
		}
		if clock := r.clockByName[place.Clock]; !key.Source && place.Pin == design.NoPin && clock.Propagated {
			clock.Propagated = false
			r.warnf("%s makes the propagated clock %s ideal again; give -source for a latency outside the design", c.name, clock.Name)
		}
	}
}

func (r *reader) unsetClockLatency(c *call) {
	for _, place := range r.clocksAndPins(c) {
		delete(r.out.Timing.LatencyNS, design.LatencyKey{ClockAt: place, Source: c.has("-source")})
	}
}

func (r *reader) setClockUncertainty(c *call) {
	valueNS := r.ns(c.number("uncertainty"))
	for _, key := range r.uncertaintyKeys(c) {
		r.out.Timing.UncertaintyNS[key] = valueNS
	}
}

func (r *reader) unsetClockUncertainty(c *call) {
	for _, key := range r.uncertaintyKeys(c) {
		delete(r.out.Timing.UncertaintyNS, key)
	}
}

func (r *reader) uncertaintyKeys(c *call) (keys []design.UncertaintyKey) {
	add := func(key design.UncertaintyKey) {
		for _, key.Mode = range c.modes() {
			keys = append(keys, key)
		}
	}
	launching, capturing := r.clockEdges(c, "from"), r.clockEdges(c, "to")
	if (launching == nil || capturing == nil) && !c.has("objects") {
		r.warnf("%s names no clock, and is skipped; give clocks, or both -from and -to", c.name)
	}
	for _, place := range r.clocksAndPins(c) {
		if place.Pin != design.NoPin {
			add(design.UncertaintyKey{Pin: place.Pin})
			continue
		}
		for _, edge := range c.transitions() {
			add(design.UncertaintyKey{Capture: design.ClockEdge{Clock: place.Clock, Edge: edge}, Pin: design.NoPin})
		}
	}
	for _, launch := range launching {
		for _, capture := range capturing {
			if slices.Contains(c.transitions(), capture.Edge) {
				add(design.UncertaintyKey{Launch: launch, Capture: capture, Pin: design.NoPin})
			}
		}
	}
	return keys
}

// clockEdges returns the clock edges that the "from" or the "to" of a call selects.
func (r *reader) clockEdges(c *call, end string) (selected []design.ClockEdge) {
	option, edges := c.edgeOption(end)
	if option == "" {
		return nil
	}
	for _, name := range r.clockNames(c, c.get(option)) {
		for _, edge := range edges {
			selected = append(selected, design.ClockEdge{Clock: name, Edge: edge})
		}
	}
	return selected
}

func (r *reader) setClockGroups(c *call) {
	var groups [][]string
	for _, arg := range c.args {
		if arg.name == "-group" {
			groups = append(groups, r.clockNames(c, arg.value))
		}
	}
	if !c.has("-allow_paths") && len(r.out.Timing.ClockGroups) < maxClocks {
		r.out.Timing.ClockGroups = append(r.out.Timing.ClockGroups, groups)
		r.clockGroupsLabels = append(r.clockGroupsLabels, clockGroupsLabel{c.get("-name"), c.oneOf(clockRelations...)})
	}
}

var clockSenses = map[string]design.ClockSense{
	"-positive": design.ClockPositive, "-negative": design.ClockNegative,
	"-stop_propagation": design.ClockStops, "-logical_stop_propagation": design.ClockStops,
}

func (r *reader) setClockSense(c *call) {
	if c.get("-type") == "data" {
		r.unhonoured(c.name + " -type data")
		return
	}
	if r.lacksSupportFor(c, "-pulse", "-non_unate") {
		return
	}
	sense, stated := clockSenses[c.oneOf("-positive", "-negative", "-stop_propagation", "-logical_stop_propagation")]
	if !stated {
		c.failf("no sense is given; give -positive, -negative or -stop_propagation")
	}
	names := []string{""}
	if c.has("-clocks") {
		names = r.clockNames(c, c.get("-clocks"))
	}
	for _, pin := range r.pathPins(r.objects(c, "pins", pinKind, portKind), nil) {
		for _, name := range names {
			r.out.Timing.ClockSenses[design.ClockAt{Clock: name, Pin: pin}] = sense
		}
	}
}

// clocksAndCellPins reads the objects of a call, with a cell standing for its inputs.
func (r *reader) clocksAndCellPins(c *call) (places []design.ClockAt) {
	for _, o := range r.objects(c, "objects", clockKind, pinKind, cellKind) {
		if o.kind == clockKind {
			places = append(places, design.ClockAt{Clock: r.clocks[o.id].Name, Pin: design.NoPin})
			continue
		}
		for _, pin := range r.pathPins([]object{o}, func(p *design.CellPin) bool { return p.Direction == design.Input }) {
			places = append(places, design.ClockAt{Pin: pin})
		}
	}
	return places
}

func (r *reader) setMaxTimeBorrow(c *call) {
	limitNS := r.ns(c.nonNegative("limit"))
	for _, place := range r.clocksAndCellPins(c) {
		r.out.Timing.BorrowLimitNS[place] = limitNS
	}
}

func (r *reader) setClockGatingCheck(c *call) {
	r.lacksSupportFor(c, "-high", "-low", "-rise", "-fall") // the margins still apply, to both edges
	places := []design.ClockAt{{Pin: design.NoPin}}
	if c.has("objects") && c.get("objects") != r.netlist.Top() {
		places = r.clocksAndCellPins(c)
	}
	for mode, option := range [...]string{design.Early: "-hold", design.Late: "-setup"} {
		for i := 0; c.has(option) && i < len(places); i++ {
			r.out.Timing.GatingMarginNS[mode][places[i]] = r.ns(c.number(option))
		}
	}
}

func (r *reader) setGatingCheckDisabled(c *call, disabled bool) {
	objects := r.objects(c, "objects", cellKind, pinKind, libCellKind)
	for _, pin := range r.pathPins(objects, func(*design.CellPin) bool { return true }) {
		r.out.Timing.NoGatingCheckAt[pin] = disabled
	}
}
