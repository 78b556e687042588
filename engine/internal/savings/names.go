package savings

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/sim"
)

// net is the name under which advice shows a signal.
type net struct {
	node       graph.NodeID
	name       string // for a register's pin, that of its instance
	pin        string // which is then this one
	meaningful bool   // the designer wrote it, and not a tool
}

// netOf picks among the nets that show a signal or its complement. A register
// whose nets only have numbers goes by its instance's name.
func (f *Finder) netOf(signal int32) net {
	for node := range f.nodesOf(signal) {
		if name := f.Aliases.NetName(f.Driver[node]); name != "" {
			return net{node: node, name: name, meaningful: true}
		}
	}
	node := f.firstNode[signal]
	pin := f.Driver[node]
	if f.Kind[node] == graph.RegisterOutput && !f.Aliases.HasGeneratedName(f.Netlist.InstanceOf(pin)) {
		return net{node: node, name: f.Netlist.InstanceName(f.Netlist.InstanceOf(pin)), pin: f.Netlist.CellPinOf(pin).Name, meaningful: true}
	}
	return net{node: node, name: f.Netlist.NetName(f.Netlist.PinNet[pin])}
}

// text writes a condition as a Verilog expression.
func (f *Finder) text(c condition) string {
	terms := make([]string, len(c))
	for i, term := range c {
		factors := make([]string, len(term))
		for k, l := range term {
			factors[k] = f.literalText(l)
		}
		terms[i] = strings.Join(factors, " & ")
		if len(term) > 1 && len(c) > 1 {
			terms[i] = "(" + terms[i] + ")"
		}
	}
	return strings.Join(terms, " | ")
}

func (f *Finder) literalText(l sim.Literal) string {
	shown := f.netOf(l.Signal())
	text := shown.name
	if shown.pin != "" {
		text += "/" + shown.pin
	}
	if f.circuit.Literals[shown.node] != l {
		return "!" + text
	}
	return text
}

// namedSources returns the nearest nets with meaningful names that some signals are
// computed from.
func (f *Finder) namedSources(signals []int32) (names []string) {
	const mostVisited = 200
	queue := slices.Clone(signals)
	for i := 0; i < len(queue) && i < len(signals)+mostVisited; i++ {
		if f.isDataNet(queue[i]) {
			if shown := f.netOf(queue[i]); shown.meaningful {
				names = append(names, shown.name)
				continue
			}
		}
		for _, operand := range f.circuit.Operands(queue[i]) {
			if !slices.Contains(queue, operand) {
				queue = append(queue, operand)
			}
		}
	}
	return names
}

// origins returns a sentence that helps to find numbered nets in the RTL. It is
// empty if all the signals have names.
func (f *Finder) origins(signals []int32) string {
	numbered := slices.DeleteFunc(slices.Clone(signals), func(signal int32) bool { return !f.isDataNet(signal) || f.netOf(signal).meaningful })
	named := f.namedSources(numbered)
	switch {
	case len(named) == 0:
		return ""
	case len(numbered) == 1:
		return fmt.Sprintf(" %s is computed from %s.", f.netOf(numbered[0]).name, listBuses(named, 4))
	}
	return fmt.Sprintf(" The numbered nets are computed from %s.", listBuses(named, 4))
}

// bus is some bits of one name. A name without an index is a bus without indices.
type bus struct {
	name    string
	indices []int
}

var lastNumber = regexp.MustCompile(`(\d+)\D*$`)

// busOf returns the bus that a name is a bit of, or the name itself and -1.
func busOf(name string) (busName string, index int) {
	busName, isBit := strings.CutSuffix(string(blocks.AppendBus(nil, name)), "[*]")
	if digits := lastNumber.FindStringSubmatch(name); isBit && digits != nil {
		index, _ = strconv.Atoi(digits[1]) // too long a number only spoils the range shown
		return busName, index
	}
	return name, -1
}

// listBuses names up to limit buses, the widest first, as in "sum[11:0], carry and 3 more".
func listBuses(names []string, limit int) string {
	buses := busesOf(names)
	var parts []string
	rest := len(names)
	for _, b := range buses[:min(limit, len(buses))] {
		parts = append(parts, b.String())
		rest -= max(len(b.indices), 1)
	}
	if rest > 0 {
		return strings.Join(parts, ", ") + " and " + input.Count(rest, "more bit")
	}
	return strings.Join(parts, ", ")
}

func widestBus(names []string) string { return busesOf(names)[0].name }

var (
	wordIndex = regexp.MustCompile(`\[\d+\]|<\d+>`)
	// Some flows write the indices of a register as in mem_reg_3__7_.
	plainIndices = regexp.MustCompile(`(_reg)(_+\d+)+_*$`)
)

// commonestArray returns the name that most registers have, once the indices of word and bit are left out.
func commonestArray(names []string) (array string) {
	counts := map[string]int{}
	for _, name := range names {
		name = plainIndices.ReplaceAllString(wordIndex.ReplaceAllString(name, ""), "$1")
		if counts[name]++; counts[name] > counts[array] {
			array = name
		}
	}
	return array
}

// lastPart returns a name without the blocks before it, short enough to name new cells by.
func lastPart(name string) string {
	const longest = 40
	name = name[strings.LastIndexByte(name, '/')+1:]
	return name[max(len(name)-longest, 0):]
}

// busesOf sorts names into buses, the widest first.
func busesOf(names []string) (buses []bus) {
	places := map[string]int{}
	for _, name := range names {
		busName, index := busOf(name)
		if _, seen := places[busName]; !seen {
			places[busName] = len(buses)
			buses = append(buses, bus{name: busName})
		}
		if b := &buses[places[busName]]; index >= 0 {
			b.indices = append(b.indices, index)
		}
	}
	slices.SortStableFunc(buses, func(a, b bus) int {
		return cmp.Or(cmp.Compare(len(b.indices), len(a.indices)), cmp.Compare(a.name, b.name))
	})
	return buses
}

func (b bus) String() string {
	if len(b.indices) == 0 {
		return b.name
	}
	indices := slices.Sorted(slices.Values(b.indices))
	slices.Reverse(indices)
	var ranges []string
	for first := 0; first < len(indices); {
		last := first
		for last+1 < len(indices) && indices[last+1] >= indices[last]-1 {
			last++
		}
		text := strconv.Itoa(indices[first])
		if last > first {
			text += ":" + strconv.Itoa(indices[last])
		}
		ranges = append(ranges, text)
		first = last + 1
	}
	const mostRanges = 3
	if len(ranges) > mostRanges {
		return fmt.Sprintf("%s[%d bits]", b.name, len(indices))
	}
	return b.name + "[" + strings.Join(ranges, ",") + "]"
}

// percent writes a share without rounding it to all or nothing.
func percent(share float64) string {
	if share > 0.99 && share < 1 || share < 0.01 {
		return fmt.Sprintf("%.2f%%", 100*share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}
