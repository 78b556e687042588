package tui

import "fmt"

// withheldLabel marks a binding that neither the footer nor the help offers.
const withheldLabel = "withheld"

// withheld stops offering keys that can do nothing now, and makes them say why.
func (m *model) withheld(why string, keys ...binding) []binding {
	for i := range keys {
		keys[i].label = withheldLabel
		keys[i].do = func() { m.say(why) }
	}
	return keys
}

// onlyIf withholds keys unless they apply.
func (m *model) onlyIf(applies bool, whyNot string, keys ...binding) []binding {
	if applies {
		return keys
	}
	return m.withheld(whyNot, keys...)
}

// unlessRunning returns the keys of a view that changes the netlist, or during a run the one that stops it.
func (m *model) unlessRunning(stopHelp string, keys []binding) []binding {
	if m.running[runSlot] == nil {
		return keys
	}
	stop := binding{"r esc u", "r/esc stop", stopHelp, func() { m.stop(runSlot) }}
	return append([]binding{stop}, m.withheld("that key does nothing while the netlist is being changed", keys...)...)
}

// undoHint puts the keys of undo in a view's footer, once something is decided.
func (m *model) undoHint() []binding {
	if s := m.wanted; len(s.Edits)+len(s.Choices)+len(s.Batches)+len(s.Rejected) == 0 {
		return nil
	}
	return []binding{{label: "u/U undo"}}
}

// writeKey writes the netlist to files that are named for what has been done to it.
func (m *model) writeKey(done string) []binding {
	return m.onlyIf(len(m.wanted.Batches) > 0 || hasSwaps(m.wanted), "the netlist is as it was loaded; a makes a change, and r all of them",
		binding{"w", "w write", "write the netlist and its ECO script", func() {
			m.prompt.beginCommand(fmt.Sprintf("write --out %s.%s.v --eco %[1]s.%[2]s.tcl", fileStem(m.result.Design()), done))
		}})
}
