package sdc

import (
	"diffpower/engine/internal/design"
)

const (
	edgeUsage = " -rise -fall -min -max "
	endsUsage = " -from= -rise_from= -fall_from= -to= -rise_to= -fall_to= "
	pathUsage = endsUsage + "-through= -rise_through= -fall_through= -rise -fall -comment= -reset_path "

	clockUsage = " -name= -add -comment= sources?"
	delayUsage = edgeUsage + `-clock= -clock_fall -add_delay -level_sensitive -reference_pin=
		-source_latency_included -network_latency_included delay objects`
	unsetDelayUsage = edgeUsage + "-clock= -clock_fall -level_sensitive objects"
	pathDelayUsage  = pathUsage + "-ignore_clock_latency -datapath_only -probe delay"
	senseUsage      = "-positive -negative -stop_propagation -logical_stop_propagation -non_unate -pulse= -clocks= pins"
	limitUsage      = "-rise -fall -clock_path -data_path limit objects?"
)

var (
	deleteClocks       = command{"-all clocks?", (*reader).deleteClocks}
	disableGatingCheck = command{"objects", func(r *reader, c *call) { r.setGatingCheckDisabled(c, true) }}
	enableGatingCheck  = command{"objects", func(r *reader, c *call) { r.setGatingCheckDisabled(c, false) }}
	unsetDerates       = command{"", func(r *reader, _ *call) { r.out.Timing.Derates = newTimingRules().Derates }}
)

// timingCommands holds the commands for clocks, ports and timing. Each that begins
// with unset_ may also be spelled with remove_.
var timingCommands = map[string]command{
	"create_clock": {"-period= -waveform=" + clockUsage, (*reader).createClock},
	"create_generated_clock": {`-source= -master_clock= -divide_by= -multiply_by= -duty_cycle= -edges= -edge_shift=
		-invert -preinvert -combinational` + clockUsage, (*reader).createGeneratedClock},
	"set_clock_transition":    {edgeUsage + "transition clocks", (*reader).setClockTransition},
	"unset_clock_transition":  {"clocks", (*reader).setClockTransition},
	"set_propagated_clock":    {"objects", func(r *reader, c *call) { r.setPropagated(c, true) }},
	"unset_propagated_clock":  {"objects", func(r *reader, c *call) { r.setPropagated(c, false) }},
	"set_clock_latency":       {edgeUsage + "-source -early -late -clock= latency objects", (*reader).setClockLatency},
	"unset_clock_latency":     {"-source -clock= objects", (*reader).unsetClockLatency},
	"set_clock_uncertainty":   {edgeUsage + endsUsage + "-setup -hold uncertainty objects?", (*reader).setClockUncertainty},
	"unset_clock_uncertainty": {edgeUsage + endsUsage + "-setup -hold objects?", (*reader).unsetClockUncertainty},
	"set_clock_sense":         {senseUsage, (*reader).setClockSense},
	"set_sense":               {"-type= " + senseUsage, (*reader).setClockSense},
	"set_clock_groups": {"-name= -group= -asynchronous -logically_exclusive -physically_exclusive -exclusive -allow_paths -comment=",
		(*reader).setClockGroups},
	"unset_clock_groups":     {"-name= -all -asynchronous -logically_exclusive -physically_exclusive -exclusive names?", (*reader).unsetClockGroups},
	"unset_clock":            deleteClocks,
	"unset_generated_clock":  deleteClocks,
	"delete_clock":           deleteClocks,
	"delete_generated_clock": deleteClocks,
	"set_clock_gating_check": {"-setup= -hold= -rise -fall -high -low objects?", (*reader).setClockGatingCheck},
	"set_max_time_borrow":    {"limit objects", (*reader).setMaxTimeBorrow},

	"set_disable_clock_gating_check":      disableGatingCheck,
	"unset_disable_clock_gating_check":    enableGatingCheck,
	"set_disable_inferred_clock_gating":   disableGatingCheck,
	"unset_disable_inferred_clock_gating": enableGatingCheck,

	"set_ideal_network":    {"-no_propagate -no_propagation -dont_care_placement objects", (*reader).setIdealNetwork},
	"set_ideal_net":        {"objects", (*reader).setIdealNetwork},
	"unset_ideal_network":  {"-all objects?", (*reader).unsetIdealNetwork},
	"unset_ideal_net":      {"objects", (*reader).unsetIdealNetwork},
	"set_ideal_latency":    {edgeUsage + "value objects", func(r *reader, c *call) { r.setIdealValue(c, r.out.Timing.Ideal.LatencyNS) }},
	"set_ideal_transition": {edgeUsage + "value objects", func(r *reader, c *call) { r.setIdealValue(c, r.out.Timing.Ideal.SlewNS) }},

	"set_input_delay":      {delayUsage, func(r *reader, c *call) { r.setDelay(c, &r.inputDelays) }},
	"set_output_delay":     {delayUsage, func(r *reader, c *call) { r.setDelay(c, &r.outputDelays) }},
	"unset_input_delay":    {unsetDelayUsage, func(r *reader, c *call) { r.unsetDelay(c, &r.inputDelays) }},
	"unset_output_delay":   {unsetDelayUsage, func(r *reader, c *call) { r.unsetDelay(c, &r.outputDelays) }},
	"set_load":             {edgeUsage + "-pin_load -wire_load -subtract_pin_load capacitance objects", (*reader).setLoad},
	"set_input_transition": {edgeUsage + "-clock= -clock_fall transition ports", (*reader).setInputTransition},
	"set_driving_cell": {edgeUsage + `-lib_cell= -cell= -library= -pin= -from_pin= -input_transition_rise=
		-input_transition_fall= -multiply_by= -dont_scale -no_design_rule -clock= -clock_fall ports`, (*reader).setDrivingCell},
	"unset_driving_cell": {edgeUsage + "ports", func(r *reader, c *call) { r.drivePorts(c, design.Drive{}) }},

	"set_false_path":        {pathUsage + "-setup -hold", (*reader).setFalsePath},
	"set_max_delay":         {pathDelayUsage, func(r *reader, c *call) { r.setPathDelay(c, design.Late) }},
	"set_min_delay":         {pathDelayUsage, func(r *reader, c *call) { r.setPathDelay(c, design.Early) }},
	"set_multicycle_path":   {pathUsage + "-setup -hold -start -end cycles", (*reader).setMulticyclePath},
	"unset_path_exceptions": {pathUsage + "-setup -hold", (*reader).unsetPathExceptions},
	"reset_path":            {pathUsage + "-setup -hold", (*reader).unsetPathExceptions},
	"set_disable_timing":    {"-from= -to= objects", func(r *reader, c *call) { r.setDisabled(c, true) }},
	"unset_disable_timing":  {"-from= -to= objects", func(r *reader, c *call) { r.setDisabled(c, false) }},
	"set_timing_derate": {edgeUsage + "-early -late -clock -data -cell_delay -net_delay -cell_check -static -dynamic -increment factor objects?",
		(*reader).setTimingDerate},
	"unset_timing_derate": unsetDerates,
	"reset_timing_derate": unsetDerates,

	"set_max_transition":  {limitUsage, (*reader).setMaxTransition},
	"set_max_capacitance": {limitUsage, (*reader).setMaxCapacitance},
}

func newTimingRules() design.TimingRules {
	return design.TimingRules{
		LatencyNS:       map[design.LatencyKey]design.ByEdge[float64]{},
		UncertaintyNS:   map[design.UncertaintyKey]float64{},
		ClockSenses:     map[design.ClockAt]design.ClockSense{},
		BorrowLimitNS:   map[design.ClockAt]float64{},
		GatingMarginNS:  [2]map[design.ClockAt]float64{{}, {}},
		NoGatingCheckAt: map[design.PinID]bool{},
		Ideal: design.IdealNetworks{
			Sources: map[design.Site]bool{}, LatencyNS: map[design.Site]design.ByEdge[float32]{}, SlewNS: map[design.Site]design.ByEdge[float32]{},
		},
		Derates:      design.Derates{Cells: map[string]design.Derate{}, Instances: map[design.InstanceID]design.Derate{}},
		DisabledPins: map[design.PinID]bool{},
		DisabledArcs: map[[2]design.PinID]bool{},
		DontTouch:    map[design.InstanceID]bool{},
		DontUse:      map[*design.Cell]bool{},
		Unhonoured:   map[string]int{},
	}
}

// unhonoured notes a use of a command that the timer will not follow.
func (r *reader) unhonoured(what string) { r.out.Timing.Unhonoured[what]++ }

// lacksSupportFor reports whether a call uses one of some options, and notes that.
func (r *reader) lacksSupportFor(c *call, options ...string) bool {
	for _, option := range options {
		if c.has(option) {
			r.unhonoured(c.name + " " + option)
			return true
		}
	}
	return false
}

// chosen returns the one of two values whose flag is given, or both if both or
// neither are.
func chosen[T ~uint8](c *call, flagOf0, flagOf1 string) []T {
	switch {
	case c.has(flagOf0) == c.has(flagOf1):
		return []T{0, 1}
	case c.has(flagOf0):
		return []T{0}
	}
	return []T{1}
}

func (c *call) transitions() []design.Transition {
	return chosen[design.Transition](c, "-rise", "-fall")
}

// modes returns the modes that a call selects, by whichever flags it uses for them.
func (c *call) modes() []design.Mode {
	for _, flags := range [...][2]string{{"-early", "-late"}, {"-hold", "-setup"}} {
		if c.has(flags[0]) || c.has(flags[1]) {
			return chosen[design.Mode](c, flags[0], flags[1])
		}
	}
	return chosen[design.Mode](c, "-min", "-max")
}

// setByEdge sets the entries that a call selects.
func setByEdge[T any](c *call, values *design.ByEdge[T], value T) {
	for _, mode := range c.modes() {
		for _, transition := range c.transitions() {
			values[mode][transition] = value
		}
	}
}

func (r *reader) setTimingDerate(c *call) {
	factor := float32(c.positive("factor"))
	if r.lacksSupportFor(c, "-dynamic", "-increment") {
		return
	}
	derates := &r.out.Timing.Derates
	if objects := c.get("objects"); !c.has("objects") || objects == r.netlist.Top() {
		derates.Design = withFactor(c, derates.Design, factor)
		return
	}
	for _, o := range r.objects(c, "objects", cellKind, libCellKind, netKind) {
		switch {
		case o.kind == netKind || c.has("-net_delay"):
			r.unhonoured(c.name + " on the wires of part of the design")
		case o.kind == libCellKind:
			name := r.libCells[o.id].Name
			derates.Cells[name] = withFactor(c, derates.Cells[name], factor)
		default:
			for _, id := range r.instancesOf(o) {
				derates.Instances[id] = withFactor(c, derates.Instances[id], factor)
			}
		}
	}
}

// withFactor returns a derate with the factors that a call selects replaced.
// Unless told otherwise, those are for cells and wires, and not for checks.
func withFactor(c *call, derate design.Derate, factor float32) design.Derate {
	isGeneral := !c.has("-cell_delay") && !c.has("-net_delay") && !c.has("-cell_check")
	for _, path := range chosen[design.PathType](c, "-data", "-clock") {
		if isGeneral || c.has("-cell_delay") {
			setByEdge(c, &derate.Cell[path], factor)
		}
		if isGeneral || c.has("-net_delay") {
			setByEdge(c, &derate.Wire[path], factor)
		}
	}
	if c.has("-cell_check") {
		setByEdge(c, &derate.Check, factor)
	}
	return derate
}

func (r *reader) setDisabled(c *call, disabled bool) {
	if c.get("objects") == "" { // what get_lib_pins and get_timing_arcs return
		r.unhonoured(c.name + " on an empty list, library pins or timing arcs")
	}
	for _, o := range r.objects(c, "objects", cellKind, pinKind, portKind, libCellKind) {
		switch o.kind {
		case pinKind, portKind, modulePinKind:
			for _, pin := range r.pathPins([]object{o}, nil) {
				r.out.Timing.DisabledPins[pin] = disabled
			}
		default:
			for _, id := range r.instancesOf(o) {
				r.disableArcs(c, id, disabled)
			}
		}
	}
}

func (r *reader) disableArcs(c *call, id design.InstanceID, disabled bool) {
	cell, first := r.netlist.CellOf(id), r.netlist.Instances[id].FirstPin
	for _, option := range [...]string{"-from", "-to"} {
		if c.has(option) && cell.Pin(c.get(option)) < 0 {
			r.warnf("%s: cell %s has no pin %q, so nothing in it is disabled", c.name, cell.Name, c.get(option))
		}
	}
	selects := func(option string, pin int) bool { return !c.has(option) || cell.Pins[pin].Name == c.get(option) }
	for to := range cell.Pins {
		for _, arc := range cell.Pins[to].Arcs {
			for _, from := range arc.Related {
				if selects("-from", from) && selects("-to", to) {
					r.out.Timing.DisabledArcs[[2]design.PinID{first + design.PinID(from), first + design.PinID(to)}] = disabled
				}
			}
		}
	}
}

// setDesignLimit keeps a limit that is set on the whole design.
func (r *reader) setDesignLimit(c *call, limit *float64, value float64) {
	if objects := c.get("objects"); (objects == "" || objects == r.netlist.Top()) && !c.has("-clock_path") {
		*limit = value
	} else {
		r.unhonoured(c.name + " on part of the design")
	}
}

func (r *reader) setMaxTransition(c *call) {
	r.setDesignLimit(c, &r.out.Timing.MaxSlewNS, r.ns(c.positive("limit")))
}

func (r *reader) setMaxCapacitance(c *call) {
	r.setDesignLimit(c, &r.out.Timing.MaxLoadFF, r.ff(c.positive("limit")))
}
