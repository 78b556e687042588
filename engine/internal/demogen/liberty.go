package main

import (
	"fmt"
	"slices"
	"strings"
)

// libertyWriter writes nested groups, indented.
type libertyWriter struct {
	strings.Builder
	indent string
}

func (w *libertyWriter) linef(format string, args ...any) {
	fmt.Fprintf(&w.Builder, w.indent+format+"\n", args...)
}

func (w *libertyWriter) set(name string, value any) { w.linef("%s : %v;", name, value) }
func (w *libertyWriter) quote(name, value string)   { w.linef("%s : %q;", name, value) }

func (w *libertyWriter) group(kind, name string, body func()) {
	outer := w.indent
	w.linef("%s (%s) {", kind, name)
	w.indent += "  "
	body()
	w.indent = outer
	w.linef("}")
}

// row quotes the values of f at each point.
func row(points []milli, f func(milli) milli) string {
	values := make([]string, len(points))
	for i, point := range points {
		values[i] = f(point).String()
	}
	return `"` + strings.Join(values, ", ") + `"`
}

func liberty() string {
	w := &libertyWriter{}
	w.linef("/* %s */\n\n/*\n%s\n*/\n", generatedNote, modelNote)
	w.group("library", "teach", func() {
		w.conditions()
		w.templates()
		for _, f := range families {
			w.linef("/* %s. */", f.about)
			for _, c := range f.cells() {
				w.cell(c)
			}
			w.WriteString("\n")
		}
	})
	return w.String()
}

func (w *libertyWriter) conditions() {
	w.set("delay_model", "table_lookup")
	w.quote("time_unit", "1ns")
	w.quote("voltage_unit", "1V")
	w.quote("current_unit", "1mA")
	w.quote("pulling_resistance_unit", "1kohm")
	w.quote("leakage_power_unit", "1nW")
	w.linef("capacitive_load_unit (1, ff);")
	for _, e := range bothEdges {
		w.set("input_threshold_pct_"+string(e), 50)
		w.set("output_threshold_pct_"+string(e), 50)
		w.set("slew_lower_threshold_pct_"+string(e), 20)
		w.set("slew_upper_threshold_pct_"+string(e), 80)
	}
	w.set("default_max_transition", maxSlewPS)
	w.set("nom_voltage", supplyMV)
	w.linef("voltage_map (VDD, %v);", supplyMV)
	w.linef("voltage_map (VSS, 0);")
	w.group("operating_conditions", "typical", func() {
		w.set("process", 1)
		w.set("temperature", 25)
		w.set("voltage", supplyMV)
	})
	w.set("default_operating_conditions", "typical")
	w.WriteString("\n")
}

func (w *libertyWriter) templates() {
	slews := row(slewsPS, func(slew milli) milli { return slew })
	w.linef("/* A delay table has a row for each input slew and a column for each load. */")
	for _, drive := range drives {
		w.group("lu_table_template", delayTemplate(drive), func() {
			w.set("variable_1", "input_net_transition")
			w.set("variable_2", "total_output_net_capacitance")
			w.linef("index_1 (%s);", slews)
			w.linef("index_2 (%s);", row(effortsAF, func(effort milli) milli { return effort * milli(drive) }))
		})
	}
	w.group("lu_table_template", "check", func() {
		w.set("variable_1", "constrained_pin_transition")
		w.linef("index_1 (%s);", slews)
	})
	w.group("power_lut_template", "energy", func() {
		w.set("variable_1", "input_transition_time")
		w.linef("index_1 (%s);", slews)
	})
	w.WriteString("\n")
}

func delayTemplate(drive int) string { return fmt.Sprint("delay_x", drive) }

func (w *libertyWriter) cell(c cell) {
	w.group("cell", c.String(), func() {
		w.set("area", c.area())
		w.set("cell_leakage_power", c.leakagePW())
		w.linef("pg_pin (VDD) { pg_type : primary_power; voltage_name : VDD; }")
		w.linef("pg_pin (VSS) { pg_type : primary_ground; voltage_name : VSS; }")
		w.storage(c)
		for _, pin := range c.inputs {
			w.group("pin", pin, func() { w.input(c, pin) })
		}
		for _, out := range c.outputs {
			w.group("pin", out.name, func() { w.output(c, out) })
		}
	})
}

func (w *libertyWriter) storage(c cell) {
	switch c.storage {
	case stateless:
	case flipFlop:
		w.group("ff", "IQ, IQN", func() {
			w.quote("clocked_on", "CK")
			w.quote("next_state", c.next)
			if c.clear != "" {
				w.quote("clear", c.clear)
			}
		})
	case gateLatch:
		w.set("clock_gating_integrated_cell", "latch_posedge_precontrol")
		w.group("latch", "IQ, IQN", func() {
			w.quote("enable", "!CK")
			w.quote("data_in", c.next)
		})
	}
}

// scanRole returns the nextstate_type of a pin of a scan multiplexer, else "".
func (f *family) scanRole(pin string) string {
	if !slices.Contains(f.inputs, "SE") {
		return ""
	}
	return map[string]string{"D": "data", "SI": "scan_in", "SE": "scan_enable"}[pin]
}

var clockGateRoles = map[string]string{"CK": "clock", "E": "enable", "TE": "test", "GCK": "out"}

func (w *libertyWriter) roles(c cell, pin string) {
	if role := c.scanRole(pin); role != "" {
		w.set("nextstate_type", role)
	}
	if c.storage == gateLatch {
		w.set("clock_gate_"+clockGateRoles[pin]+"_pin", true)
	}
}

func (w *libertyWriter) input(c cell, pin string) {
	w.set("direction", "input")
	w.set("capacitance", c.inputAF())
	w.roles(c, pin)
	setup := func(slew milli) milli { return c.setupPS(pin, slew) }
	switch {
	case c.storage == stateless:
	case pin == "CK":
		w.set("clock", true)
		w.group("internal_power", "", func() { w.energy(c, clockPinParasitic) })
	case pin == "RN":
		w.check("recovery_rising", setup, rise)
		w.check("removal_rising", holdPS, rise)
	default:
		w.check("setup_rising", setup, bothEdges...)
		w.check("hold_rising", holdPS, bothEdges...)
	}
}

func (w *libertyWriter) output(c cell, out output) {
	w.set("direction", "output")
	w.quote("function", out.function)
	w.set("related_power_pin", "VDD")
	w.set("related_ground_pin", "VSS")
	w.set("max_capacitance", maxEffortAF*milli(c.drive))
	w.set("max_transition", maxSlewPS)
	w.roles(c, out.name)
	for _, pin := range c.inputs {
		switch {
		case c.storage == stateless, c.storage == gateLatch && pin == "CK":
			w.arc(c, out, arc{from: pin, sense: out.sense(pin), edges: bothEdges})
		case pin == "CK":
			w.arc(c, out, arc{from: pin, kind: "rising_edge", sense: "non_unate", edges: bothEdges})
		case pin == "RN":
			w.arc(c, out, arc{from: pin, kind: "clear", sense: "positive_unate", edges: []edge{fall}})
		}
	}
}

// arc is a way from an input to an output. Its kind is "" if combinational.
type arc struct {
	from, kind, sense string
	edges             []edge
}

func (w *libertyWriter) arc(c cell, out output, a arc) {
	table := func(kind string, e edge, f func(output, edge, milli, milli) milli) {
		var rows []string
		for _, slew := range slewsPS {
			rows = append(rows, row(effortsAF, func(effort milli) milli { return f(out, e, slew, effort) }))
		}
		w.group(kind, delayTemplate(c.drive), func() { w.linef("values (%s);", strings.Join(rows, ", ")) })
	}
	w.group("timing", "", func() {
		w.quote("related_pin", a.from)
		if a.kind != "" {
			w.set("timing_type", a.kind)
		}
		w.set("timing_sense", a.sense)
		for _, e := range a.edges {
			table("cell_"+string(e), e, c.delayPS)
			table(string(e)+"_transition", e, c.slewPS)
		}
	})
	w.group("internal_power", "", func() {
		w.quote("related_pin", a.from)
		w.energy(c, out.parasitic)
	})
}

func (w *libertyWriter) energy(c cell, parasitic milli) {
	values := row(slewsPS, func(slew milli) milli { return c.energyAJ(parasitic, slew) })
	for _, e := range bothEdges {
		w.linef("%s_power (energy) { values (%s); }", e, values)
	}
}

func (w *libertyWriter) check(kind string, marginPS func(slew milli) milli, edges ...edge) {
	w.group("timing", "", func() {
		w.quote("related_pin", "CK")
		w.set("timing_type", kind)
		for _, e := range edges {
			w.linef("%s_constraint (check) { values (%s); }", e, row(slewsPS, marginPS))
		}
	})
}
