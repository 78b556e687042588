package sdc

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/glob"
	"diffpower/engine/internal/safetcl"
)

// takeFlag returns the true or false that set_dont_touch and set_dont_use may
// have. Genus writes it before the objects, and other tools after them.
func takeFlag(c *call) bool {
	first, second := c.get("objects"), c.get("flag")
	_, firstIsFlag := flagWords[strings.ToLower(first)]
	on, secondIsFlag := flagWords[strings.ToLower(second)]
	switch {
	case secondIsFlag:
		return on
	case firstIsFlag && c.has("flag"):
		c.args = append(c.args, argument{"objects", second}) // the last of a name counts
		return flagWords[strings.ToLower(first)]
	case c.has("flag"):
		c.args = append(c.args, argument{"objects", first + " " + second})
	}
	return true
}

var flagWords = map[string]bool{"true": true, "1": true, "false": false, "0": false}

// getDesigns returns module names, and remembers them to tell them from those of instances.
func (r *reader) getDesigns(c *call) {
	patterns := strings.Fields(cmp.Or(c.get("patterns"), "*"))
	r.inLastDesigns = map[string]bool{}
	for _, scope := range r.netlist.Scopes {
		if slices.ContainsFunc(patterns, func(pattern string) bool { return glob.Match(pattern, scope.Module.Name) }) {
			r.inLastDesigns[scope.Module.Name] = true
		}
	}
	if len(r.inLastDesigns) == 0 && !c.has("-quiet") {
		r.warnf("get_designs: no module matches %s", safetcl.Brief(c.get("patterns")))
	}
	c.result = strings.Join(slices.Sorted(maps.Keys(r.inLastDesigns)), " ")
	r.lastDesigns = c.result
}

// protected returns the objects of set_dont_touch, with each use of a design as a module.
func (r *reader) protected(c *call) (objects []object) {
	switch list := c.get("objects"); {
	case list == r.netlist.Top():
		return []object{{kind: moduleKind}}
	case list == "" || list != r.lastDesigns:
		return r.objects(c, "objects", cellKind, netKind, libCellKind)
	}
	for id, scope := range r.netlist.Scopes {
		if r.inLastDesigns[scope.Module.Name] {
			objects = append(objects, object{kind: moduleKind, id: int32(id)})
		}
	}
	return objects
}

func (r *reader) setDontTouch(c *call) {
	n, on := r.netlist, takeFlag(c)
	for _, o := range r.protected(c) {
		ids := r.instancesOf(o)
		if o.kind == netKind {
			for _, pin := range r.pinsOn(n.WireNet[o.id]) {
				if !n.IsPort(pin) {
					ids = append(ids, n.InstanceOf(pin))
				}
			}
		}
		for _, id := range ids {
			r.out.Timing.DontTouch[id] = on
		}
	}
}

func (r *reader) setDontUse(c *call) {
	on := takeFlag(c)
	for _, o := range r.objects(c, "objects", libCellKind) {
		r.out.Timing.DontUse[r.libCells[o.id]] = on
	}
}
