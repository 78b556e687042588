package liberty

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/logic"
)

// storageBit is one bit of an ff or latch group, or of a bank of them.
type storageBit struct {
	*group
	state int
	lane  lane
}

// addState adds a state, under a name that no signal pin or other state has.
func (c *cellReader) addState(name string) (index int, value *logic.Expr) {
	for c.stateNames[name] || len(signalIndices(c.named[name])) > 0 {
		name += "_state"
	}
	c.stateNames[name] = true
	c.cell.States = append(c.cell.States, design.State{Name: name})
	return len(c.cell.States) - 1, logic.Var(name)
}

// declareStorage names all the stored bits first, since one group may read another's.
func (c *cellReader) declareStorage() {
	for g := range c.group.all("ff", "latch", "ff_bank", "latch_bank") {
		names := g.names()
		width := 1
		isBank := g.name == "ff_bank" || g.name == "latch_bank"
		if isBank && len(names) > 0 {
			last := len(names) - 1
			width = c.integer(&attribute{name: "the width of " + g.name, value: names[last], pos: g.pos})
			names = names[:last]
		}
		if len(names) == 0 || len(names) > 2 {
			c.failf(g.pos, "this %s group must name its state and the complement; write it like %[1]s (IQ, IQN), with the width last for a bank", g.name)
		}
		if !c.checkWidth(g.pos, width) || !c.spend(width*(pinCost+len(g.attrs))) {
			return
		}
		for _, name := range names {
			if c.stored[name] != nil || len(names) == 2 && names[0] == names[1] {
				c.failf(g.pos, "cell %s has two states called %s; rename one", c.cell.Name, name)
			}
		}
		for position := range width {
			c.addStorageBit(g, names, lane{position, width}, isBank)
		}
	}
}

func (c *cellReader) addStorageBit(g *group, names []string, l lane, isBank bool) {
	suffix := ""
	if isBank {
		suffix = "[" + strconv.Itoa(l.position) + "]"
	}
	state, value := c.addState(names[0] + suffix)
	c.storage = append(c.storage, storageBit{g, state, l})
	for _, name := range names {
		c.stored[name] = append(c.stored[name], value)
		if isBank && c.named[name+suffix] == nil {
			c.stored[name+suffix] = []*logic.Expr{value}
		}
		value = logic.Not(value)
	}
}

func (c *cellReader) readStorage() {
	for _, bit := range c.storage {
		s := scope{lanes: [2]lane{bit.lane}, inStorage: true}
		read := func(name string) *logic.Expr { return c.function(bit.get(name), s).expr }
		state := &c.cell.States[bit.state]
		second := cmp.Or(read("clocked_on_also"), read("enable_also"))
		state.Next = cmp.Or(read("next_state"), read("data_in"))
		state.Clock = cmp.Or(read("clocked_on"), read("enable"))
		state.Clear = read("clear")
		state.Preset = read("preset")
		state.Latch = strings.HasPrefix(bit.name, "latch")
		ofTrue, ofInverted := bit.get("clear_preset_var1").text(), bit.get("clear_preset_var2").text()
		if state.Clear != nil && state.Preset != nil {
			c.settleConflict(state, bit.pos, ofTrue, ofInverted)
		}
		state.Manner = fmt.Sprintln(bit.name, ofTrue, ofInverted, cmp.Or(second, logic.False))
		c.markClocks(state.Clock)
		c.markClocks(second)
		c.markAsyncControls(logic.Or(cmp.Or(state.Clear, logic.False), cmp.Or(state.Preset, logic.False)))
	}
	for _, d := range c.declarations {
		for port := range d.all("memory_write") {
			c.markClocks(c.function(port.get("clocked_on"), scope{}).expr)
		}
	}
}

// settleConflict takes clear_preset_var1 and clear_preset_var2. An unknown value keeps
// the last one, as it does in a trace.
func (c *cellReader) settleConflict(state *design.State, pos input.Pos, ofTrue, ofInverted string) {
	switch ofTrue {
	case "H":
		state.Winner = design.PresetWins
	case "T":
		c.warnf(pos, "clear_preset_var1 is T, but the state is simulated as keeping its value while it is both cleared and preset")
		fallthrough
	case "N", "X":
		state.Winner = design.NeitherWins
	}
	switch {
	case ofInverted == "L" && state.Winner != design.PresetWins:
		state.InvertedWhileBoth = logic.False
	case ofInverted == "H" && state.Winner != design.ClearWins:
		state.InvertedWhileBoth = logic.True
	}
}
