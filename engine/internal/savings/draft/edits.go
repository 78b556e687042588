package draft

import (
	"strconv"

	"diffpower/engine/internal/design"
)

// Edits returns a finished draft as edits. The new cells go in the innermost block that holds all
// the moved pins, with names that start with stem. Logic left without readers is not yet removed.
func (d *Draft) Edits(stem string) (edits []design.Edit) {
	n := d.Netlist
	scope := n.Instances[n.InstanceOf(d.moves[0].pin)].Scope
	for _, m := range d.moves {
		for !n.Within(n.Instances[n.InstanceOf(m.pin)].Scope, scope) {
			scope = n.Scopes[scope].Parent
		}
	}
	names := map[*Wire]string{}
	for _, w := range d.read {
		names[w] = n.NetName(d.netOf(w.node))
	}
	stem = design.PlainName(stem)
	for _, c := range d.cells {
		role, product := "logic", "n"
		if c.out.wave == nil {
			role, product = "gate", "clk"
		}
		instance, net := d.freeName(scope, stem+"_"+role), d.freeName(scope, stem+"_"+product)
		edits = append(edits,
			design.Edit{Op: design.AddNet, Scope: n.ScopeName(scope), Name: net},
			design.Edit{Op: design.AddInstance, Scope: n.ScopeName(scope), Name: instance, Cell: c.cell.Name})
		instance, names[c.out] = n.FullName(scope, instance), n.FullName(scope, net)
		for i, index := range pinsWhere(c.cell, isInput) {
			edits = append(edits, design.Edit{Op: design.Connect, Name: instance, Pin: c.cell.Pins[index].Name, Net: names[c.inputs[i]]})
		}
		edits = append(edits, design.Edit{Op: design.Connect, Name: instance, Pin: c.cell.Pins[c.output].Name, Net: names[c.out]})
	}
	for _, m := range d.moves {
		edits = append(edits, design.Edit{Op: design.Connect, Name: n.InstanceName(n.InstanceOf(m.pin)), Pin: n.CellPinOf(m.pin).Name, Net: names[m.to]})
	}
	return edits
}

// ForgetNames frees the names of earlier drafts, none of which will be made.
func (d *Design) ForgetNames() { clear(d.nextNumber) }

// freeName returns stem, or that with a number, such that neither the netlist nor another draft has it.
func (d *Design) freeName(scope design.ScopeID, stem string) string {
	if d.nextNumber == nil {
		d.nextNumber = map[string]int{}
	}
	for key := d.Netlist.FullName(scope, stem); ; {
		name := stem
		if d.nextNumber[key]++; d.nextNumber[key] > 1 {
			name += strconv.Itoa(d.nextNumber[key])
		}
		if !d.Netlist.HasName(scope, name) {
			return name
		}
	}
}
