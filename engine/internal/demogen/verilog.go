package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

func verilog(top *module) string {
	var w strings.Builder
	fmt.Fprintf(&w, "// %s\n", generatedNote)
	for _, m := range top.definitions(nil) {
		m.write(&w)
	}
	return w.String()
}

// definitions appends m and the modules below it to found, each once.
func (m *module) definitions(found []*module) []*module {
	if slices.Contains(found, m) {
		return found
	}
	found = append(found, m)
	for _, child := range m.children {
		found = child.module.definitions(found)
	}
	return found
}

func (m *module) write(w *strings.Builder) {
	var names []string
	for _, p := range m.ports {
		names = append(names, p.name)
	}
	fmt.Fprintf(w, "\n// %s\n", strings.ReplaceAll(m.about, "\n", "\n// "))
	fmt.Fprintf(w, "module %s (%s);\n", m.name, strings.Join(names, ", "))
	for _, p := range m.ports {
		fmt.Fprintf(w, "  %s %s;\n", p.direction, declaration(p.name, len(p.bits)))
	}
	wires := m.wires()
	for _, name := range slices.Sorted(maps.Keys(wires)) {
		fmt.Fprintf(w, "  wire %s;\n", declaration(name, wires[name]))
	}
	w.WriteString("\n")
	for _, child := range m.children {
		var connections []string
		for i, p := range child.module.ports {
			connections = append(connections, fmt.Sprintf("    .%s(%s)", p.name, child.buses[i].expression()))
		}
		fmt.Fprintf(w, "  %s %s (\n%s\n  );\n", child.module.name, child.name, strings.Join(connections, ",\n"))
	}
	for _, c := range m.cells {
		var connections []string
		for i, pin := range c.cell.pins() {
			connections = append(connections, fmt.Sprintf(".%s(%s)", pin, c.nets[i]))
		}
		fmt.Fprintf(w, "  %v %s (%s);\n", c.cell, c.name, strings.Join(connections, ", "))
	}
	w.WriteString("endmodule\n")
}

// wires returns the width of each name in use that is not a port.
func (m *module) wires() map[string]int {
	var used []net
	for _, c := range m.cells {
		used = append(used, c.nets...)
	}
	for _, child := range m.children {
		used = append(used, slices.Concat(child.buses...)...)
	}
	widths := map[string]int{}
	for _, n := range used {
		name, index := n.split()
		widths[name] = max(widths[name], index+1, 1)
	}
	delete(widths, string(open))
	for _, p := range m.ports {
		delete(widths, p.name)
	}
	return widths
}

func declaration(name string, width int) string {
	if width == 1 {
		return name
	}
	return fmt.Sprintf("[%d:0] %s", width-1, name)
}

// expression spells b, with a part-select for each run of neighbouring bits.
func (b bus) expression() string {
	var parts []string
	for len(b) > 0 {
		name, low := b[0].split()
		run := 1
		for run < len(b) && b[run] == netf("%s[%d]", name, low+run) {
			run++
		}
		part := string(b[0])
		if run > 1 {
			part = fmt.Sprintf("%s[%d:%d]", name, low+run-1, low)
		}
		parts, b = slices.Insert(parts, 0, part), b[run:]
	}
	if len(parts) == 1 {
		return parts[0]
	}
	return "{" + strings.Join(parts, ", ") + "}"
}
