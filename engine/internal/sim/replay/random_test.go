package replay_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/sim/timed"
)

const (
	randomPeriodPS = 10_000
	randomCycles   = 40
)

var (
	randomPorts = []string{"clk", "rn", "i0", "i1", "i2", "i3", "late"}
	dataPorts   = randomPorts[2:6]
	gatePins    = map[string]string{
		"BUF": "A", "INV": "A", "AND2": "A B", "NAND2": "A B", "NOR2": "A B", "XOR2": "A B", "AOI21": "A B C", "MUX2": "A B S",
		"AO22": "A B C D", "AO222": "A B C D E F", "AO2222": "A B C D E F G H",
	}
	gateCells = []string{"BUF", "INV", "AND2", "NAND2", "NOR2", "XOR2", "XOR2", "XOR2", "AOI21", "MUX2", "AO22", "AO222", "AO2222"}
)

// randomCircuit has a clock tree with a gate, flip-flops with and without a reset,
// latches and random logic. Its delays meet all setup and hold times.
type randomCircuit struct {
	*rand.Rand
	parts []*part
}

func (c *randomCircuit) add(cell, pins, outputPin, output string, inputs ...string) {
	name := fmt.Sprintf("u%d", len(c.parts))
	c.parts = append(c.parts, &part{name: name, cell: cell, pins: strings.Fields(pins), inputs: inputs, outputPin: outputPin, output: output})
}

func newRandomCircuit(seed uint64) *randomCircuit {
	const flops, gates = 10, 50
	c := &randomCircuit{Rand: rand.New(rand.NewPCG(seed, 13))}
	nets := slices.Clone(dataPorts)
	for i := range flops {
		nets = append(nets, fmt.Sprintf("q%d", i))
	}
	pick := func() string { return nets[c.IntN(len(nets))] }
	c.add("BUF", "A", "Y", "ck0", "clk")
	c.add("BUF", "A", "Y", "ck1", "ck0")
	for i := range gates {
		output := fmt.Sprintf("n%d", i)
		if i%16 == 15 {
			c.add("LATCH", "GN D", "Q", output, "ck1", pick())
		} else {
			cell := gateCells[c.IntN(len(gateCells))]
			var inputs []string
			for _, at := range c.Perm(len(nets))[:len(strings.Fields(gatePins[cell]))] {
				inputs = append(inputs, nets[at])
			}
			c.add(cell, gatePins[cell], "Y", output, inputs...)
		}
		nets = append(nets, output)
	}
	c.add("ICG", "CK E", "GCK", "ck2", "ck0", pick())
	for i := range flops {
		clock, output := fmt.Sprintf("ck%d", c.IntN(3)), fmt.Sprintf("q%d", i)
		if i%2 == 0 {
			c.add("DFF", "CK D", "Q", output, clock, pick())
		} else {
			c.add("SDFFR", "CK D RN", "Q", output, clock, pick(), "rn")
		}
	}
	// No register reads these, so they may still be changing at the clock's edge.
	last := "late"
	for i := range 12 {
		output := fmt.Sprintf("tail%d", i)
		c.add("XOR2", "A B", "Y", output, last, pick())
		last = output
	}
	return c
}

func (c *randomCircuit) verilog() string {
	tied := map[string]string{"SDFFR": ", .SE(1'b0), .SI(1'b0)", "ICG": ", .TE(1'b0)"}
	var text strings.Builder
	fmt.Fprintf(&text, "module top(input %s);\n", strings.Join(randomPorts, ", "))
	for _, p := range c.parts {
		fmt.Fprintf(&text, "%s %s(.%s(%s)%s", p.cell, p.name, p.outputPin, p.output, tied[p.cell])
		for i, pin := range p.pins {
			fmt.Fprintf(&text, ", .%s(%s)", pin, p.inputs[i])
		}
		text.WriteString(");\n")
	}
	return text.String() + "endmodule"
}

func index(level bool) int {
	if level {
		return 1
	}
	return 0
}

// annotate draws each part's delays, and gives them to the design too. They are few
// and close together, so that changes often coincide.
func (c *randomCircuit) annotate(b *testbench) {
	for _, p := range slices.Clone(c.parts) {
		id, _ := b.Netlist.FindInstance(p.name)
		cell := b.Netlist.CellOf(id)
		isClockTree := strings.HasPrefix(p.output, "ck")
		_, isGate := gatePins[p.cell]
		// By input, then by its level or for XOR2 the other input's, then by the output's.
		delaysPS := make([][2][2]int, len(p.pins))
		for i, pin := range p.pins {
			if pin == "E" && !isGate || pin == "D" && strings.Contains(p.cell, "DFF") {
				continue
			}
			for level := range 2 {
				delaysPS[i][level] = [2]int{5 + 5*c.IntN(6), 5 + 5*c.IntN(6)}
				if !isGate && !isClockTree {
					delaysPS[i][level] = [2]int{60 + 10*i, 65}
				}
				arc := design.AnnotatedArc{From: uint16(cell.Pin(pin)), To: uint16(cell.Pin(p.outputPin))}
				arc.FromEdge = [...]design.InputEdge{design.FallingEdge, design.RisingEdge}[level]
				if p.cell == "XOR2" {
					arc.FromEdge, arc.Condition = design.EitherEdge, addCondition(b.constraints.SDF, p.pins[1-i], level)
				}
				arc.EdgeDelays = edgeDelays(delaysPS[i][level])
				b.constraints.SDF.AddArc(id, arc)
			}
			if c.IntN(4) == 0 {
				c.addWire(b, p, i, b.Netlist.Instances[id].FirstPin+design.PinID(cell.Pin(pin)))
			}
		}
		p.delayPS = func(input int, in []bool, out bool) int {
			if p.cell == "XOR2" {
				return delaysPS[input][index(in[1-input])][index(out)]
			}
			return delaysPS[input][index(in[input])][index(out)]
		}
	}
}

func edgeDelays(byLevelPS [2]int) design.EdgeDelays {
	return design.EdgeDelays{RiseNS: float32(byLevelPS[1]) / 1000, FallNS: float32(byLevelPS[0]) / 1000}
}

func addCondition(sdf *design.Annotation, pin string, level int) int32 {
	sdf.Conditions = append(sdf.Conditions, [...]*logic.Expr{logic.Not(logic.Var(pin)), logic.Var(pin)}[level])
	return int32(len(sdf.Conditions) - 1)
}

func (c *randomCircuit) addWire(b *testbench, p *part, input int, pin design.PinID) {
	wirePS := [2]int{1 + c.IntN(5), 1 + c.IntN(5)}
	*b.constraints.SDF.EditWire(pin) = edgeDelays(wirePS)
	farEnd := fmt.Sprintf("%s/%s", p.name, p.pins[input])
	c.add("wire", "A", "Y", farEnd, p.inputs[input])
	c.parts[len(c.parts)-1].delayPS = func(_ int, _ []bool, out bool) int { return wirePS[index(out)] }
	p.inputs[input] = farEnd
}

// stimulus changes inputs while the logic settles after the rising edge, and again
// while the latches are open. Now and then it pulses the reset, or changes an input
// just before the next cycle.
func (c *randomCircuit) stimulus() (toggles []event) {
	for cycle := 1; cycle <= randomCycles; cycle++ {
		start := cycle * randomPeriodPS
		toggles = append(toggles, event{start, "clk"}, event{start + randomPeriodPS/2, "clk"})
		for _, port := range dataPorts {
			for _, offsetPS := range []int{100, 110, 150, 5010, 7000, 7020} {
				if c.IntN(4) == 0 {
					toggles = append(toggles, event{start + offsetPS, port})
				}
			}
		}
		if cycle < randomCycles && c.IntN(2) == 0 {
			toggles = append(toggles, event{start + randomPeriodPS - 5 - c.IntN(100), "late"})
		}
		if cycle == 1 || cycle%13 == 0 || cycle%13 == 2 && cycle > 2 {
			toggles = append(toggles, event{start + 2000, "rn"})
		}
	}
	slices.SortStableFunc(toggles, func(a, b event) int { return a.timePS - b.timePS })
	return toggles
}

func TestReplayEqualsAnEventDrivenSimulation(t *testing.T) {
	glitches := uint64(0)
	for seed := range uint64(25) {
		c := newRandomCircuit(seed)
		b := newTestbench(t, c.verilog())
		c.annotate(b)
		stimulus := c.stimulus()

		wantToggles, wantByCycle := make([]uint64, b.Len()), make([]int64, randomCycles)
		for _, change := range simulate(c.parts, stimulus) {
			if strings.Contains(change.net, "/") {
				continue
			}
			node := b.node(change.net)
			wantToggles[node]++
			if b.Kind[node] != graph.Clock {
				wantByCycle[change.timePS/randomPeriodPS-1] += timed.PerFemto
			}
		}

		config := b.withDelays(b.config(randomPorts, stimulus, randomPeriodPS, (randomCycles+1)*randomPeriodPS))
		for _, way := range [][2]int{{1, 0}, {1, 1}, {2, 3}, {5, 7}} {
			config.Threads, config.ChunkFrames = way[0], way[1]
			config.Portable, config.PendingPS = seed%2 == 1, config.Delays.SettlePS
			outcome := b.run(config)
			for net, node := range b.NetNode {
				require.Equal(t, wantToggles[node], outcome.Toggles[node], "seed %d, %v, net %s", seed, way, b.Netlist.NetName(design.NetID(net)))
				glitches += outcome.Toggles[node] - min(outcome.Functional[node], outcome.Toggles[node])
			}
			require.Len(t, outcome.Timeline.Bins, randomCycles)
			for cycle, bin := range outcome.Timeline.Bins {
				require.Equal(t, wantByCycle[cycle], bin.Data.LoadZF, "seed %d, %v, cycle %d", seed, way, cycle)
			}
		}
	}
	assert.Greater(t, glitches, uint64(10_000), "the circuits must glitch for this to test anything")
}
