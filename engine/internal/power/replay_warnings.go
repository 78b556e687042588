package power

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/replay"
)

// ReplayWarnings says what casts doubt on a replay: missing inputs, signals that differ
// from the trace, loops that oscillate, and glitches that would change a register.
func (a *Analysis) ReplayWarnings() []string {
	if a.Replayed == nil {
		return nil
	}
	file := filepath.Base(a.Replay.Plan.File)
	var warnings []string
	for _, text := range []string{a.missingInputs(), a.unknownInputs(), a.disagreement(), a.oscillation(), a.asynchronousGlitches()} {
		if text != "" {
			warnings = append(warnings, file+": "+text)
		}
	}
	return warnings
}

func (a *Analysis) missingInputs() string {
	var clocks, fixed, random input.Examples
	for _, in := range a.Replay.Plan.Missing {
		name := func() string { return a.NodeName(in.Node) }
		_, isControl := a.InactiveLevel[in.Node]
		switch signal := a.Replayed.inputs.signal(in.Node); {
		case a.IsSupplyPort(in.Node), !in.Matters && !isControl && a.LoadFF[in.Node] == 0:
		case a.Kind[in.Node] == graph.Clock:
			clocks.Add(name)
		case signal.TR == 0:
			fixed.Add(func() string { return fmt.Sprintf("%s=%.0f", name(), a.SP[in.Node]) })
		default:
			random.Add(name)
		}
	}
	total := clocks.N + fixed.N + random.N
	if total == 0 {
		return ""
	}
	parts := []string{"the trace lacks " + input.Count(total, "input")}
	for _, group := range []struct {
		names input.Examples
		done  string
	}{{clocks, "run as the SDC or --period defines"}, {fixed, "kept at one level"}, {random, "driven at random, with the stated or assumed SP and TR"}} {
		if group.names.N > 0 {
			parts = append(parts, fmt.Sprintf("%s: %v", group.done, group.names))
		}
	}
	return strings.Join(parts, "; ")
}

func (a *Analysis) unknownInputs() string {
	var names input.Examples
	for _, node := range a.Replay.Plan.Unknown {
		names.Add(func() string { return a.NodeName(node) })
	}
	if names.N == 0 {
		return ""
	}
	return fmt.Sprintf("the trace has only x or z for %s that logic reads, taken as 0: %v", input.Count(names.N, "input"), names)
}

// DescribeMismatch says where a net first parts from the trace, in the trace's own time.
func (a *Analysis) DescribeMismatch(m replay.Mismatch) string {
	return fmt.Sprintf("%s is %d in the netlist and %d in the trace from %.10g ns", a.netName(m.Node), m.Traced^1, m.Traced, m.TimeNS/a.timeScale())
}

func (a *Analysis) netName(node graph.NodeID) string {
	if pin := a.Shown(node); pin != design.NoPin && a.Netlist.PinNet[pin] != design.NoNet {
		return a.Netlist.NetName(a.Netlist.PinNet[pin])
	}
	return a.NodeName(node)
}

// FirstMismatch returns the earliest mismatch of a register or an output, or failing
// that of a wire.
func (r *Replayed) FirstMismatch() (first replay.Mismatch, found bool) {
	for _, kind := range []replay.Kind{replay.Register, replay.Output, replay.Wire} {
		tally := r.Agreement[kind]
		if tally.Agree < tally.Checked && (!found || kind != replay.Wire && tally.First.TimeNS < first.TimeNS) {
			first, found = tally.First, true
		}
	}
	return first, found
}

func (a *Analysis) disagreement() string {
	first, found := a.Replayed.FirstMismatch()
	if !found {
		return ""
	}
	agreement := a.Replayed.Agreement
	outputs := agreement[replay.Output]
	var counts []string
	for kind, noun := range replay.KindNouns {
		if tally := agreement[kind]; tally.Agree < tally.Checked {
			counts = append(counts, fmt.Sprintf("%d of %s", tally.Checked-tally.Agree, input.Count(tally.Checked, noun)))
		}
	}
	text := fmt.Sprintf("the netlist disagrees with the trace at %s. First, %s. ", strings.Join(counts, " and "), a.DescribeMismatch(first))
	if outputs.Checked > 0 && outputs.Agree == outputs.Checked {
		return text + "All outputs agree, so synthesis may just have re-encoded these, or chosen values for don't-cares; if not, the trace is of another revision"
	}
	if outputs.Agree < outputs.Checked && outputs.First != first {
		text += fmt.Sprintf("Of the outputs, %s. ", a.DescribeMismatch(outputs.First))
	}
	return text + "The trace may be of another design or revision, or start after registers that it does not show were set. The power is that of the netlist on the trace's inputs"
}

func (a *Analysis) oscillation() string {
	o := a.Replayed.Oscillation
	if o == nil {
		return ""
	}
	var names input.Examples
	network := a.Network()
	for _, node := range slices.DeleteFunc(slices.Clone(o.Nodes), network.IsHidden) {
		names.Add(func() string { return a.netName(node) })
	}
	return fmt.Sprintf("the loop through %s oscillates, first at %.10g ns; each time it is stopped after %d changes, so its power is too low",
		cmp.Or(names.String(), "a clock gate"), o.TimeNS/a.timeScale(), replay.MaxChanges)
}

// asynchronousGlitches names the registers that a glitch may clear or preset. A replay
// finds what registers store without delays, so it counts such a glitch but does not obey it.
func (a *Analysis) asynchronousGlitches() string {
	network, o := a.Network(), a.Replayed.Outcome
	glitches := func(node graph.NodeID) bool { return !network.IsHidden(node) && o.Toggles[node] > o.Functional[node] }
	var names input.Examples
	for i, r := range network.Registers {
		if network.IsHidden(r.Node) {
			continue
		}
		for level, control := range [...]sim.Literal{r.Clear, r.Preset} {
			pins := []graph.NodeID{control.Signal()}
			if network.IsHidden(pins[0]) {
				pins = network.Inputs(pins[0])
			}
			if at := slices.IndexFunc(pins, glitches); at >= 0 && o.SP[r.Node] != float32(level) {
				names.Add(func() string {
					return fmt.Sprintf("%s (net %s)", a.Netlist.InstanceName(network.Owners[i].Instance), a.netName(pins[at]))
				})
				break
			}
		}
	}
	if names.N == 0 {
		return ""
	}
	return fmt.Sprintf("glitches reach an asynchronous clear or preset of %s: %v. The chip may lose its state there, and the replay does not; "+
		"drive those pins from a register, or from logic that cannot glitch", input.Count(names.N, "register"), names)
}
