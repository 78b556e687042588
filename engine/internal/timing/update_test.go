package timing_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testtiming"
	"diffpower/engine/internal/timing"
)

var buffers = []string{"WEAK", "STRONG", "BUF"}

// randomCircuit returns registers and latches on a clock tree with a divider and a
// gate, and logic that feeds back through them. It also returns its buffers.
func randomCircuit(random *rand.Rand) (body string, swappable []string) {
	const registers, clockBuffers, gates = 10, 8, 30
	var text strings.Builder
	pick := func(from []string) string { return from[random.IntN(len(from))] }
	addBuffer := func(name string, inputs []string) {
		fmt.Fprintf(&text, "%s u%s (.A(%s), .Y(%[2]s));\n", pick(buffers), name, pick(inputs))
		swappable = append(swappable, "u"+name)
	}

	text.WriteString("WEAK root (.A(clk), .Y(k)); DFF div (.CK(k), .D(back), .Q(half)); INV i (.A(half), .Y(back));\n")
	text.WriteString("OR gate (.A(k), .B(q0), .Y(gated));\n")
	swappable = append(swappable, "root")
	clocks := []string{"k", "half", "gated"}
	for i := range clockBuffers {
		addBuffer(fmt.Sprint("k", i), clocks)
		clocks = append(clocks, fmt.Sprint("k", i))
	}
	signals := []string{"a", "b"}
	for i := range registers {
		signals = append(signals, fmt.Sprint("q", i))
	}
	for i := range gates {
		name := fmt.Sprint("n", i)
		switch random.IntN(4) {
		case 0:
			fmt.Fprintf(&text, "INV u%s (.A(%s), .Y(%[1]s));\n", name, pick(signals))
		case 1:
			fmt.Fprintf(&text, "OR u%s (.A(%s), .B(%s), .Y(%[1]s));\n", name, pick(signals), pick(signals))
		default:
			addBuffer(name, signals)
		}
		signals = append(signals, name)
	}
	addBuffer("y", signals)
	for i := range registers {
		cell := pick([]string{"DFF r%d (.CK", "DFFN r%d (.CK", "LATCH r%d (.G", "LATCHN r%d (.G"})
		fmt.Fprintf(&text, cell+"(%s), .D(%s), .Q(q%d));\n", i, pick(clocks), pick(signals[registers:]), i)
	}
	return text.String(), swappable
}

// randomConstraint returns a command about the pins of some buffers.
func randomConstraint(random *rand.Rand, instances []string) string {
	commands := []string{
		"set_max_delay 3 -from P", "set_min_delay 1 -to P", "set_max_delay -probe 2 -from P -to P",
		"set_max_delay -ignore_clock_latency 2 -through P", "set_false_path -through P -to c", "set_false_path -hold -through P",
		"set_multicycle_path 2 -through P -rise_to c", "set_clock_latency 0.5 P", "set_clock_latency -source -late 0.3 c",
		"set_sense -stop_propagation P", "set_disable_timing P", "set_case_analysis 1 P", "set_max_time_borrow 0.5 c",
		"set_input_delay -reference_pin P 1 a", "set_output_delay -reference_pin P 1 y", "set sta_crpr_mode same_transition",
		"set_ideal_network P", "set_ideal_network -no_propagate P", "set_disable_clock_gating_check gate",
		"create_clock -name e -period 4 P", "create_generated_clock -name g -source clk -divide_by 1 P; set_propagated_clock g",
	}
	command := commands[random.IntN(len(commands))]
	for strings.Contains(command, "P") {
		pin := instances[random.IntN(len(instances))] + []string{"/A", "/Y"}[random.IntN(2)]
		command = strings.Replace(command, "P", pin, 1)
	}
	return command
}

// requirePathsAddUp checks the report of every endpoint against its slack.
func requirePathsAddUp(t *testing.T, timer *timing.Timer, sdc string) {
	t.Helper()
	for i := range timer.Endpoints {
		for _, mode := range design.Modes {
			end := &timer.Endpoints[i]
			if float64(end.SlackNS[mode]) == untimed {
				continue
			}
			p := timer.Path(end, mode)
			require.InDelta(t, p.RequiredNS, p.EdgeNS+p.Capture.LatencyNS+p.CreditNS+p.UncertaintyNS+p.MarginNS+p.BorrowNS, tolerance, sdc)
			require.Equal(t, end.Pin, p.Data[len(p.Data)-1].Pin, sdc)
			require.InDelta(t, p.ArrivalNS, p.Data[len(p.Data)-1].ArrivalNS, tolerance, sdc)
		}
	}
}

func TestUpdatesEqualTimingAfresh(t *testing.T) {
	for seed := range uint64(120) {
		random := rand.New(rand.NewPCG(seed, 0))
		body, swappable := randomCircuit(random)
		sdc := fmt.Sprintf("create_clock -name c -period %d clk\n", 2+seed%7) + ports +
			"create_generated_clock -name h -source clk -divide_by 2 div/Q\nset_multicycle_path 2 -from b\n"
		sdc += []string{"", "set_propagated_clock c\n" + derated, "set_propagated_clock {c h}\n" + derated}[seed%3]
		for range seed % 5 {
			sdc += randomConstraint(random, swappable) + "\n"
		}
		d := testtiming.Load(t, body, sdc)
		timer, err := timing.New(t.Context(), d.Graph, d.Constraints, 0)
		require.NoError(t, err)

		cells := map[design.InstanceID]*design.Cell{}
		for step := range 6 {
			before := append([]timing.Endpoint(nil), timer.Endpoints...)
			for range 1 + random.IntN(3) {
				id := d.Instance(swappable[random.IntN(len(swappable))])
				cells[id] = d.Cell(buffers[random.IntN(len(buffers))])
				timer.SetCell(id, cells[id])
				if random.IntN(2) == 0 {
					timer.UpdateDelays()
				}
			}
			timer.Update()

			fresh, err := timing.New(t.Context(), d.Resized(d.Netlist.WithCells(maps.All(cells)), d.Constraints), d.Constraints, 0)
			require.NoError(t, err)
			for _, mode := range design.Modes {
				for _, change := range timer.Changes.Slacks[mode] {
					require.Equal(t, before[change.Endpoint].SlackNS[mode], change.BeforeNS)
					before[change.Endpoint].SlackNS[mode] = timer.Endpoints[change.Endpoint].SlackNS[mode]
				}
				require.Equal(t, fresh.PinSlacksNS(mode), timer.PinSlacksNS(mode), "seed %d, step %d:\n%s", seed, step, sdc)
			}
			require.Equal(t, before, timer.Endpoints, "Changes must list every slack that moved")
			require.Equal(t, timing.Corners{fresh}.Endpoints(), timing.Corners{timer}.Endpoints(), "seed %d, step %d:\n%s", seed, step, sdc)
		}
		requirePathsAddUp(t, timer, sdc)
	}
}
