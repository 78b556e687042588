package virus

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/glob"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
)

// Target is a graph whose startpoints are each either free or fixed. It is
// read-only once made.
type Target struct {
	Graph     *graph.Graph
	Inputs    []design.PinID // the startpoints that a vector sets, in ascending order
	Variables []graph.NodeID // the free ones, with one node for a Q and its QN
	WeightsFF []float32      // by node: its load, or 0 in a clock network
	Circuit   func() *Circuit

	startpoints []design.PinID
	fixed       map[graph.NodeID]bool // the level of each startpoint that is not free
}

// NewTarget frees every startpoint but the ports with an inactive level, then
// those that match a pattern of free, and then fixes those that match a rule of
// hold, which is a pattern followed by =0 or =1.
func NewTarget(g *graph.Graph, loadsFF []float32, startpoints []design.PinID, free, hold []string) (*Target, error) {
	t := &Target{Graph: g, WeightsFF: slices.Clone(loadsFF), startpoints: startpoints, fixed: map[graph.NodeID]bool{}}
	for _, pin := range startpoints {
		// An activity file can make a gate's output a startpoint, but it still follows its logic.
		if g.Kind[g.PinNode[pin]] != graph.Gate {
			t.Inputs = append(t.Inputs, pin)
		}
	}
	if err := t.applyRules(free, hold); err != nil {
		return nil, err
	}
	if len(t.Inputs) == 0 {
		return nil, errors.New("the design has no startpoint to change: its inputs are all clocks or constants")
	}
	seen := map[graph.NodeID]bool{}
	for _, pin := range t.Inputs {
		node, _ := t.variableOf(pin)
		if t.IsFree(pin) && !seen[node] {
			seen[node] = true
			t.Variables = append(t.Variables, node)
		}
	}
	if len(t.Variables) == 0 {
		return nil, errors.New("every startpoint is held, so nothing can toggle; hold fewer, or free some")
	}
	for node, kind := range g.Kind {
		if kind == graph.Clock {
			t.WeightsFF[node] = 0
		}
	}
	t.Circuit = sync.OnceValue(func() *Circuit { return Compile(&g.Graph, t.Variables, t.isHigh, t.WeightsFF) })
	return t, nil
}

func (t *Target) variableOf(pin design.PinID) (node graph.NodeID, inverted bool) {
	return t.Graph.Variable(t.Graph.PinNode[pin])
}

// isHigh reports whether a source that is not free is at 1.
func (t *Target) isHigh(node graph.NodeID) bool {
	return t.fixed[node] || t.Graph.Kind[node] == graph.High
}

// FixedLevel returns the level of a startpoint's variable, if it is not free.
func (t *Target) FixedLevel(node graph.NodeID) (high, isFixed bool) {
	high, isFixed = t.fixed[node]
	return high, isFixed
}

// IsInput reports whether a pin is one of the Inputs.
func (t *Target) IsInput(pin design.PinID) bool {
	_, found := slices.BinarySearch(t.Inputs, pin)
	return found
}

// IsFree reports whether a search may change a pin.
func (t *Target) IsFree(pin design.PinID) bool {
	node, _ := t.variableOf(pin)
	_, fixed := t.fixed[node]
	return !fixed && t.Graph.Kind[node].IsStartpoint()
}

func (t *Target) applyRules(free, hold []string) error {
	maps.Copy(t.fixed, t.Graph.InactiveLevel)
	for _, pattern := range free {
		pins, err := t.matching(pattern)
		if err != nil {
			return err
		}
		for _, pin := range pins {
			node, _ := t.variableOf(pin)
			delete(t.fixed, node)
		}
	}
	for _, rule := range hold {
		pattern, high, err := parseRule(rule)
		if err != nil {
			return err
		}
		pins, err := t.matching(pattern)
		if err != nil {
			return err
		}
		for _, pin := range pins {
			node, inverted := t.variableOf(pin)
			t.fixed[node] = high != inverted
		}
	}
	return nil
}

func parseRule(rule string) (pattern string, high bool, err error) {
	if pattern, ok := strings.CutSuffix(rule, "=1"); ok {
		return pattern, true, nil
	}
	if pattern, ok := strings.CutSuffix(rule, "=0"); ok {
		return pattern, false, nil
	}
	return "", false, fmt.Errorf("cannot hold %q; write a pattern and then =0 or =1", rule)
}

// matching returns the inputs that a pattern names. Each QN comes before every
// Q, so that a rule that matches both gives its value to Q. Only its whole name
// matches a supply port.
func (t *Target) matching(pattern string) ([]design.PinID, error) {
	netlist := t.Graph.Netlist
	named := t.netsNamed(pattern)
	var plain, complements []design.PinID
	for _, pin := range t.Inputs {
		if !named[t.Graph.PinNode[pin]] && !glob.Match(pattern, netlist.PinName(pin)) {
			continue
		}
		if t.Graph.IsSupplyPort(t.Graph.PinNode[pin]) && pattern != netlist.PinName(pin) {
			continue
		}
		if _, inverted := t.variableOf(pin); inverted {
			complements = append(complements, pin)
		} else {
			plain = append(plain, pin)
		}
	}
	if len(plain)+len(complements) == 0 && len(t.Inputs) > 0 {
		return nil, fmt.Errorf("no startpoint matches %q; they have names such as %s, and clocks and constants are not among them; a supply port needs its whole name",
			pattern, netlist.PinName(t.Inputs[len(t.Inputs)-1]))
	}
	return append(complements, plain...), nil
}

// netsNamed returns the inputs whose net has a name that matches. Synthesis often
// leaves a register no other name from the RTL.
func (t *Target) netsNamed(pattern string) map[graph.NodeID]bool {
	g := t.Graph
	named := map[graph.NodeID]bool{}
	var name []byte
	for wire, net := range g.Netlist.WireNet {
		if net == design.NoNet || g.NetNode[net] < 0 || g.Kind[g.NetNode[net]] == graph.Gate {
			continue
		}
		name = g.Netlist.AppendWireName(name[:0], design.WireID(wire))
		if glob.Match(pattern, string(name)) {
			named[g.NetNode[net]] = true
		}
	}
	return named
}

// Assumptions returns, in sentences, what the fixed values are.
func (t *Target) Assumptions() (lines []string) {
	var fixed input.Examples
	for _, pin := range t.Inputs {
		node, inverted := t.variableOf(pin)
		if high, ok := t.fixed[node]; ok {
			fixed.Add(func() string { return fmt.Sprintf("%s=%d", t.Graph.Netlist.PinName(pin), sim.OneIf(high != inverted)) })
		}
	}
	if fixed.N > 0 {
		lines = append(lines, fmt.Sprintf("The level is fixed at %s: %v.", input.Count(fixed.N, "startpoint"), fixed))
	}
	if len(t.Graph.Clocks.Taps) > 0 || slices.Contains(t.Graph.Kind, graph.LoopCut) {
		lines = append(lines, "Where logic reads a clock, or a loop is cut, the value is taken as 0.")
	}
	return lines
}
