package timing_test

import (
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testtiming"
	"diffpower/engine/internal/timing"
)

const (
	hold, setup = design.Early, design.Late
	tolerance   = 2e-4

	ideal      = "create_clock -name c -period 10 clk\n"
	propagated = ideal + "set_propagated_clock c\n"
	derated    = "set_timing_derate -early 0.9\nset_timing_derate -late 1.1\n"
	ports      = "set_input_delay -clock c 1 {a b}\nset_output_delay -clock c 1 y\n"
	secondAt4  = "create_clock -name d -period 4 clk2\n"

	// The clock takes 1 to reach k1 and 2 to reach k2.
	tree = "BUF c1 (.A(clk), .Y(k1)); BUF c2 (.A(k1), .Y(k2)); "
	// Data takes 0.5 + 0.2 from r1 to r2, whose setup time is 0.2 and hold time 0.1.
	pair     = tree + "DFF r1 (.CK(k1), .D(a), .Q(q)); AND g (.A(q), .B(b), .Y(n)); DFF r2 (.CK(k2), .D(n), .Q(y));"
	crossing = "DFF r1 (.CK(clk), .Q(q)); DFF r2 (.CK(clk2), .D(q));"
	// The divided clock leaves its register at 1.5.
	divider   = tree + "DFF div (.CK(k1), .D(back), .Q(half)); INV i (.A(half), .Y(back)); DFF r1 (.CK(k1), .Q(q)); DFF r2 (.CK(half), .D(q));"
	generated = "create_generated_clock -name h -source clk -divide_by 2 div/Q\nset_propagated_clock h\n"
	// r1 reaches r2 later than r3 does, but only r1 shares a buffer with r2.
	twoLaunches = tree + "BUF c3 (.A(clk), .Y(k3)); DFF r1 (.CK(k1), .Q(q1)); STRONG s (.A(q1), .Y(q)); DFF r3 (.CK(k3), .Q(q3));" +
		"AND g (.A(q), .B(q3), .Y(n)); DFF r2 (.CK(k2), .D(n));"
	// l1 is open from 5 to 10, and l2 from 10 to 15.
	latches = "LATCHN l1 (.G(clk), .D(a), .Q(q1)); LATCH l2 (.G(clk), .D(q1), .Q(q2)); DFFN r (.CK(clk), .D(q2));"
	muxed   = "MUX m (.A(clk), .B(clk2), .S(b), .Y(k)); DFF r1 (.CK(k), .Q(q)); DFF r2 (.CK(k), .D(q));"
)

var untimed = math.Inf(1)

func time(t *testing.T, body, sdc string) (*testtiming.Design, *timing.Timer) {
	t.Helper()
	d := testtiming.Load(t, body, sdc)
	timer, err := timing.New(t.Context(), d.Graph, d.Constraints, 0)
	require.NoError(t, err)
	return d, timer
}

type slackCase struct {
	body, sdc, pin  string
	setupNS, holdNS float64
}

// checkSlacks also checks that each path's terms add up to its slack.
func checkSlacks(t *testing.T, cases map[string]slackCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			d, timer := time(t, c.body, c.sdc)
			for mode, wantNS := range [...]float64{hold: c.holdNS, setup: c.setupNS} {
				mode, label := design.Mode(mode), [...]string{hold: "hold", setup: "setup"}[mode]
				p := timing.Corners{timer}.WorstPath(d.Pin(c.pin), mode)
				if wantNS == untimed {
					assert.Nil(t, p, label)
					continue
				}
				require.NotNil(t, p, label)
				assert.InDelta(t, wantNS, p.SlackNS, tolerance, label)
				assert.InDelta(t, p.RequiredNS, p.EdgeNS+p.Capture.LatencyNS+p.CreditNS+p.UncertaintyNS+p.MarginNS+p.BorrowNS, tolerance, label)
				assert.InDelta(t, p.ArrivalNS, p.Data[len(p.Data)-1].ArrivalNS, tolerance, label)
			}
		})
	}
}

func TestClocks(t *testing.T) {
	checkSlacks(t, map[string]slackCase{
		"ideal":              {pair, ideal, "r2/D", 9.1, 0.6},
		"propagated":         {pair, propagated, "r2/D", 9.1 + 1, 0.6 - 1},
		"made ideal again":   {pair, propagated + "unset_propagated_clock c", "r2/D", 9.1, 0.6},
		"uncertainty":        {pair, ideal + "set_clock_uncertainty -setup 0.3 c\nset_clock_uncertainty -hold 0.2 c", "r2/D", 8.8, 0.4},
		"pin uncertainty":    {pair, ideal + "set_clock_uncertainty 1 c\nset_clock_uncertainty 0.3 c2/Y", "r2/D", 8.8, 0.3},
		"pin latency":        {pair, ideal + "set_clock_latency 1 c\nset_clock_latency 3 r2/CK", "r2/D", 9.1 + 2, 0.6 - 2},
		"latency of a tree":  {pair, ideal + "set_clock_latency 0.5 c2/A", "r2/D", 9.6, 0.1},
		"min and max":        {pair, ideal + "set_clock_latency -min 1 c\nset_clock_latency -max 1.5 c", "r2/D", 8.6, 0.1},
		"clock slews":        {pair, ideal + "set_clock_transition -min 0.1 c\nset_clock_transition -max 0.3 c", "r2/D", 8.8, 0.7},
		"two periods":        {crossing, ideal + secondAt4, "r2/D", 2 - 0.7, 0.4},
		"shifted":            {crossing, ideal + "create_clock -name d -period 10 -waveform {3 8} clk2", "r2/D", 3 - 0.7, 7 + 0.4},
		"between two clocks": {crossing, ideal + secondAt4 + "set_clock_uncertainty 1 d\nset_clock_uncertainty -from c -to d 0.1", "r2/D", 1.2, 0.3},
		"defined on a pin":   {pair, propagated + "create_clock -name d -period 4 r2/CK", "r2/D", 2 - 1.7 - 0.2, 1.6},
		"inverted":           {"INV i (.A(clk), .Y(k)); DFF r1 (.CK(clk), .Q(q)); DFF r2 (.CK(k), .D(q));", propagated, "r2/D", 5.3 - 0.7, 4.7 + 0.4},
		"without tables":     {"UNTIMED u (.A(clk), .Y(k)); DFF r1 (.CK(k), .Q(q)); DFF r2 (.CK(k), .D(q));", ideal, "r2/D", 9.3, 0.4},
		"multiplexed":        {muxed, ideal + secondAt4, "r2/D", 2 - 0.7, 0.4},
		"selected":           {muxed, ideal + secondAt4 + "set_case_analysis 0 b", "r2/D", 9.3, 0.4},
		"stopped":            {muxed, ideal + secondAt4 + "set_clock_sense -stop_propagation -clocks c m/Y", "r2/D", 3.3, 0.4},
		"either sense":       {"XOR x (.A(clk), .B(b), .Y(k)); DFF r (.CK(k), .D(q), .Q(q));", ideal, "r/D", 4.3, 0.4},
		"positive sense":     {"XOR x (.A(clk), .B(b), .Y(k)); DFF r (.CK(k), .D(q), .Q(q));", ideal + "set_sense -positive x/Y", "r/D", 9.3, 0.4},
		"generated":          {divider, propagated + generated, "r2/D", 9.3 + 0.5, 0.4 - 0.5},
		"stated source":      {divider, propagated + generated + "set_clock_latency -source 3 h", "r2/D", 9.3 + 2, 0.4 - 2},
		// The divided clock falls at 10, and the inverter then takes 0.3 to rise.
		"clock as data":      {divider, propagated + generated, "div/D", 11 - 0.2 - 1.8, 1.6 - 1.1},
		"clock at an output": {"BUF f (.A(clk), .Y(y));", propagated + ports, "y", 5 - 1 - 1, 1 + 1},
		"forwarded clock": {tree + "BUF f (.A(k2), .Y(z)); DFF r (.CK(k1), .Q(y));",
			propagated + "create_generated_clock -name o -source clk -divide_by 1 z\nset_output_delay -clock o 1 y", "y", 10 + 3 - 1 - 1.5, 1.5 - 3 + 1},
	})
}

func TestPortsAndChecks(t *testing.T) {
	const gate = "DFFN e (.CK(clk), .Q(q)); %s g (.A(clk), .B(q), .Y(k)); DFF r (.CK(k));"
	andGate, orGate := strings.Replace(gate, "%s", "AND", 1), strings.Replace(gate, "%s", "OR", 1)
	checkSlacks(t, map[string]slackCase{
		"input":                 {pair, propagated + ports, "r1/D", 11 - 0.2 - 1, 1 - 1.1},
		"output":                {pair, propagated + ports, "y", 9 - 2.5, 2.5 + 1},
		"min delays":            {pair, ideal + ports + "set_output_delay -min -0.3 -clock c y", "y", 8.5, 0.2},
		"max only":              {pair, ideal + "set_input_delay -max 1 -clock c a", "r1/D", 8.8, untimed},
		"latency applies":       {pair, ideal + ports + "set_clock_latency 2 c", "r1/D", 8.8, 0.9},
		"latency included":      {pair, ideal + "set_clock_latency 2 c\nset_input_delay -network_latency_included 3 -clock c a", "r1/D", 8.8, 0.9},
		"delay removed":         {pair, ideal + ports + "remove_input_delay a", "r1/D", untimed, untimed},
		"recovery":              {"DFF r (.CK(clk), .RN(a));", ideal + ports, "r/RN", 10 - 1 - 0.4, 1 - 0.3},
		"non-sequential":        {"DFF r (.CK(clk), .Q(q)); SWITCH s (.C(clk), .SEL(q), .Y(y));", ideal, "s/SEL", 10 - 0.5 - 2.4, 0.5 - 0.3},
		"AND gate":              {andGate, ideal, "g/B", 4.5, 0.5},
		"OR gate":               {orGate, ideal, "g/B", 9.5, 0.5 + 5},
		"gating check off":      {andGate, ideal + "set_disable_clock_gating_check g", "g/B", untimed, untimed},
		"off at the enable":     {andGate, ideal + "set_disable_clock_gating_check g/B", "g/B", untimed, untimed},
		"off at the clock":      {andGate, ideal + "set_disable_clock_gating_check g/A", "g/B", untimed, untimed},
		"on again":              {andGate, ideal + "set_disable_clock_gating_check g\nremove_disable_clock_gating_check g", "g/B", 4.5, 0.5},
		"all gating checks off": {andGate, ideal + "set sta_gated_clock_checks_enabled 0", "g/B", untimed, untimed},
		"gating margins":        {andGate, ideal + "set_clock_gating_check -setup 0.3 -hold 0.1", "g/B", 4.2, 0.4},
	})
}

func TestDeratesAndCredit(t *testing.T) {
	checkSlacks(t, map[string]slackCase{
		// The shared buffer takes 0.9 or 1.1, so the credit is 0.2.
		"shared buffer":                    {pair, propagated + derated, "r2/D", 10 + 1.8 + 0.2 - 0.2 - 1.87, 1.53 - (2.2 - 0.2 + 0.1)},
		"data only":                        {pair, propagated + "set_timing_derate -data -late 2", "r2/D", 10.1 - 0.7, -0.4},
		"clock only":                       {pair, propagated + "set_timing_derate -clock -late 2", "r2/D", 10.1, -0.4 - 1},
		"checks":                           {pair, ideal + "set_timing_derate -cell_check 2", "r2/D", 8.9, 0.5},
		"one instance":                     {pair, ideal + "set_timing_derate -late 2 [get_cells g]", "r2/D", 8.9, 0.6},
		"a library cell":                   {pair, ideal + "set_timing_derate -early 0.5 [get_lib_cells */DFF]", "r2/D", 9.1, 0.35},
		"the latest path is not the worst": {twoLaunches, propagated + derated, "r2/D", 10 + 1.8 - 0.2 - 1.87, 1.53 - 2.3},
		"through a generated clock":        {divider, propagated + generated + derated, "r2/D", 10 + 1.35 + 0.2 - 0.2 - 1.65, 1.35 - (1.65 - 0.2 + 0.1)},
	})
}

func TestWhichPathsGetCredit(t *testing.T) {
	const (
		source   = "set_clock_latency -source -early 1 c\nset_clock_latency -source -late 2 c\n"
		halfPair = tree + "DFF r1 (.CK(k1), .Q(q)); DFFN r2 (.CK(k1), .D(q));"
		// The clock that leaves at z shares c1 with the register's.
		forwarded = tree + "BUF f (.A(k2), .Y(z)); DFF r (.CK(k1), .D(a), .Q(y));"
		outside   = "create_generated_clock -name o -source clk -divide_by 1 z\nset_propagated_clock o\n" +
			"set_input_delay -clock o 1 a\nset_output_delay -clock o 1 y\n"
	)
	checkSlacks(t, map[string]slackCase{
		"between registers":          {pair, propagated + source, "r2/D", 10.1, -0.4},
		"from an input":              {pair, propagated + source + ports, "r1/D", 10 + 2 - 0.2 - 3, 2 - 3.1},
		"to an output":               {pair, propagated + source + ports, "y", 10 + 1 - 1 - 4.5, 3.5 - 2 + 1},
		"port to port":               {"BUF f (.A(a), .Y(y));", propagated + source + ports, "y", 10 + 1 - 1 - 4, 3 - 2 + 1},
		"an ideal clock":             {pair, ideal + source, "r2/D", 9.1 - 1, 0.6 - 1},
		"two sources":                {crossing, "create_clock -name c -period 10 {clk clk2}\nset_propagated_clock c\n" + source, "r2/D", 9.3 - 1, 0.4 - 1},
		"a generated clock's input":  {forwarded, propagated + source + outside, "r/D", 11 - 0.2 - 4, 4 - 1.1},
		"a generated clock's output": {forwarded, propagated + source + outside, "y", 13 - 1 - 1.5, 1.5 - 3 + 1},
		"between its ports":          {tree + "BUF f (.A(k2), .Y(z)); BUF g (.A(a), .Y(y));", propagated + source + outside, "y", 14 - 1 - 7, 6 - 5 + 1},
		"turned off":                 {pair, propagated + source + "set sta_crpr_enabled 0", "r2/D", 10.1 - 1, -0.4 - 1},
		"turned on again":            {pair, propagated + source + "set sta_crpr_enabled 0; set ::sta_crpr_enabled true", "r2/D", 10.1, -0.4},
		"other edges":                {halfPair, propagated + source, "r2/D", 4.3, 5.4},
		"the same edge only":         {halfPair, propagated + source + "set sta_crpr_mode same_transition", "r2/D", 4.3 - 1, 5.4 - 1},
	})
}

func TestReferencePins(t *testing.T) {
	const (
		body    = tree + "INV i (.A(k2), .Y(z)); DFF r (.CK(k1), .D(a), .Q(y));"
		latency = "set_clock_latency -source 0.5 c\nset_clock_latency 2 c\n"
	)
	checkSlacks(t, map[string]slackCase{
		"input":              {body, propagated + "set_input_delay -clock c -reference_pin c2/Y 1 a", "r/D", 11 - 0.2 - 3, 3 - 1.1},
		"output":             {body, propagated + "set_output_delay -clock c -reference_pin c2/Y 1 y", "y", 12 - 1 - 1.5, 1.5 - 2 + 1},
		"without a clock":    {body, propagated + "set_input_delay -reference_pin i/A 1 a", "r/D", 11 - 0.2 - 3, 3 - 1.1},
		"in the data's mode": {body, propagated + derated + "set_output_delay -reference_pin c2/Y 1 y", "y", 12.2 - 1 - 1.65, 1.35 - 1.8 + 1},
		"no credit":          {body, propagated + "set_clock_latency -source -late 1 c\nset_output_delay -reference_pin c2/Y 1 y", "y", 12 - 1 - 2.5, 1.5 - 3 + 1},
		"an ideal input":     {body, ideal + latency + "set_input_delay -reference_pin c2/Y 1 a", "r/D", 12.5 - 0.2 - 1.5, 1.5 - 2.6},
		"an ideal output":    {body, ideal + latency + "set_output_delay -reference_pin c2/Y 1 y", "y", 12.5 - 1 - 3, 3 - 2.5 + 1},
		"of another clock":   {body, propagated + secondAt4 + "set_input_delay -clock d -reference_pin c2/Y 1 a", "r/D", untimed, untimed},
		// z rises 2.3 after the clock falls, and falls 2.1 after it rises.
		"inverted":     {body, propagated + "set_output_delay -reference_pin z 1 y", "y", 7.3 - 1 - 1.5, 1.5 + 5 - 2.3 + 1},
		"falling edge": {body, propagated + "set_input_delay -reference_pin z -clock c -clock_fall 1 a", "r/D", 11 - 0.2 - 3.1, 3.1 - 1.1},
	})
}

func TestAMacrosOwnClockTree(t *testing.T) {
	const body = "DFF r1 (.CK(clk), .Q(q)); MACRO m (.CK(clk), .D(q), .Q(n)); DFF r2 (.CK(clk), .D(n));"
	checkSlacks(t, map[string]slackCase{
		"into it":    {body, ideal, "m/D", 10 - 2 + 1.8 - 0.5, 0.5 + 2.5 - 2.6},
		"out of it":  {body, ideal, "r2/D", 10 - 0.2 - (3 - 2.5), 3 - 2 - 0.1},
		"propagated": {body, propagated, "m/D", 10 + 1.8 - 0.5, 0.5 - 2.6},
	})
}

func TestIdealNetworks(t *testing.T) {
	// Unless they are ideal, w takes 0.2 and leaves a slew of 0.1, and i takes 0.4 to rise and 0.2 to fall.
	const body = "WEAK w (.A(a), .Y(m)); INV i (.A(m), .Y(n)); AND g (.A(n), .B(b), .Y(y)); DFF r (.CK(clk), .D(n), .Q(z));"
	const sdc = ideal + ports + "set_false_path -from b\n"
	checkSlacks(t, map[string]slackCase{
		"none":               {body, sdc, "r/D", 8.8 - 0.6, 0.9 + 0.4},
		"from a port":        {body, sdc + "set_ideal_network a", "r/D", 8.8, 0.9},
		"removed":            {body, sdc + "set_ideal_network a\nremove_ideal_network a", "r/D", 8.8 - 0.6, 0.9 + 0.4},
		"up to other inputs": {body, sdc + "set_ideal_network a", "y", 8 - 0.2, 2 + 0.2},
		"with all inputs":    {body, sdc + "set_ideal_network {a b}", "y", 8, 2},
		"past a constant":    {body, sdc + "set_ideal_network a\nset_case_analysis 1 b", "y", 8, 2},
		"from a driver":      {body, sdc + "set_ideal_network w/Y", "r/D", 8.8 - 0.1, 0.9 + 0.1},
		"from a sink":        {body, sdc + "set_ideal_network i/A", "r/D", 8.8 - 0.2, 0.9 + 0.2},
		"one net":            {body, sdc + "set_ideal_network -no_propagate [get_nets m]", "r/D", 8.8 - 0.4, 0.9 + 0.2},
		"a stated slew":      {body, sdc + "set_ideal_net m\nset_ideal_transition 0.5 w/Y", "r/D", 8.8 - 0.9, 0.9 + 0.7},
		"a stated latency":   {body, sdc + "set_ideal_network a\nset_ideal_latency -max 2 a\nset_ideal_latency 1 i/Y", "r/D", 8.8 - 3, 0.9 + 1},
		"a propagated clock": {pair, propagated + "set_ideal_network clk", "r2/D", 9.1, 0.6},
	})
}

func TestExceptions(t *testing.T) {
	const chain = "DFF r1 (.CK(clk), .Q(q)); INV i (.A(q), .Y(m)); BUF f (.A(m), .Y(n)); DFF r2 (.CK(clk), .D(n));"
	checkSlacks(t, map[string]slackCase{
		"false":               {pair, ideal + "set_false_path -from r1/CK", "r2/D", untimed, untimed},
		"false for hold":      {pair, ideal + "set_false_path -hold -through g/A", "r2/D", 9.1, untimed},
		"false for setup":     {pair, ideal + "set_false_path -setup -to r2/D", "r2/D", untimed, 0.6},
		"from the clock port": {pair, ideal + "set_false_path -from [all_inputs]", "r2/D", 9.1, 0.6},
		"hold follows setup":  {pair, ideal + "set_multicycle_path 3 -to r2/D", "r2/D", 29.1, 0.6 - 20},
		"hold moved back":     {pair, ideal + "set_multicycle_path -setup 3 -to r2/D\nset_multicycle_path -hold 2 -to r2/D", "r2/D", 29.1, 0.6},
		"by the launching clock": {crossing, ideal + secondAt4 + "set_multicycle_path -start 2 -from c\nset_multicycle_path -hold -end 1 -from c",
			"r2/D", 11.3, 0.4 - 10 + 4},
		"max and min delay":  {pair, propagated + "set_max_delay 2 -from r1/CK\nset_min_delay 1 -from r1/CK", "r2/D", 2 + 1 - 0.9, 0.6 - 1 - 1},
		"without latency":    {pair, propagated + "set_max_delay -ignore_clock_latency 2 -from r1/CK", "r2/D", 2 - 0.9, -0.4},
		"unclocked register": {crossing, "create_clock -name v -period 10 a\nset_max_delay 2 -to r2/D", "r2/D", 2 - 0.7, untimed},
		"one end transition": {chain, ideal + "set_false_path -rise_to r2/D", "r2/D", 10 - 1.6 - 0.2, 1.5},
		"other clock edge":   {chain, ideal + "set_false_path -fall_from c", "r2/D", 10 - 1.8 - 0.2, 1.5},
		"disabled":           {chain, ideal + "set_disable_timing -from A -to Y [get_cells f]", "r2/D", untimed, untimed},
		"from a driver":      {chain, ideal + "set_max_delay 3 -from i/Y", "r2/D", 3 - 1 - 0.2, untimed},
		"from a sink":        {chain, ideal + "set_max_delay 3 -from i/A", "r2/D", 3 - 1.3 - 0.2, untimed},
		"to a driver":        {chain, ideal + "set_max_delay 3 -to i/Y", "i/Y", 3 - 0.8, untimed},
		"to a sink":          {chain, ideal + "set_min_delay 0.25 -to f/A", "f/A", untimed, 0.6 - 0.25},
		"cut beyond":         {chain, ideal + "set_max_delay 3 -to i/Y", "r2/D", untimed, untimed},
		"probed":             {chain, ideal + "set_max_delay -probe 3 -to i/Y", "r2/D", 8, 1.5},
		"two segments":       {chain, ideal + "set_max_delay 3 -to i/Y\nset_max_delay 2 -from i/Y", "i/Y", 3 - 0.8, untimed},
	})
}

func TestLatches(t *testing.T) {
	arrivesAt := func(timeNS string) string { return ideal + "set_input_delay -clock c " + timeNS + " a\n" }
	// Around this loop data needs 2.2 in each cycle.
	const loop = "LATCHN l1 (.G(clk), .D(n), .Q(q1)); BUF f (.A(q1), .Y(m)); LATCH l2 (.G(clk), .D(m), .Q(n));"
	checkSlacks(t, map[string]slackCase{
		"before it opens":     {latches, arrivesAt("3"), "l1/D", 2, 2.9},
		"borrows":             {latches, arrivesAt("7"), "l1/D", 0, 6.9},
		"after it closes":     {latches, arrivesAt("11"), "l1/D", 9.8 - 11, 10.9},
		"limited":             {latches, arrivesAt("7") + "set_max_time_borrow 1.5 c", "l1/D", -0.5, 6.9},
		"nothing passed on":   {latches, arrivesAt("3"), "l2/D", 10 - 5.5, 0.4},
		"passed on":           {latches, arrivesAt("7"), "l2/D", 10 - 7.6, 0.4},
		"through two":         {latches, arrivesAt("9.7"), "r/D", 15 - 0.2 - 10.9, 5.4},
		"no more than it may": {latches, arrivesAt("12"), "r/D", 15 - 0.2 - 11, 5.4},
		"tied open":           {"LATCH l (.G(1'b1), .D(a), .Q(q)); DFF r (.CK(clk), .D(q));", arrivesAt("3"), "r/D", 10 - 3.6 - 0.2, 3.5},
		"no credit beyond": {tree + "LATCHN l (.G(k1), .D(a), .Q(q)); DFFN r (.CK(k2), .D(q));",
			arrivesAt("8") + "set_propagated_clock c\n" + derated, "r/D", 15 + 1.8 - 0.2 - 8.66, 1.35 - (2.2 - 0.2 + 0.1)},
		"a loop that fits": {loop, "create_clock -name c -period 2.4 clk", "l1/D", 1.2 - 0.3 - 0.6, 0.4},
		// l2 lends all it may, 0.8, and l1 then has borrowed 0.4.
		"a loop that does not": {loop, "create_clock -name c -period 2 clk", "l2/D", 1.8 - (0.4 + 1.6), 1.4},
	})
}

func TestPathHasItsClockPaths(t *testing.T) {
	d, timer := time(t, twoLaunches, propagated+derated)
	path := timing.Corners{timer}.WorstPath(design.NoPin, setup)
	names := func(stages []timing.Stage) (all []string) {
		for _, stage := range stages {
			all = append(all, d.Netlist.PinName(stage.Pin))
		}
		return all
	}
	assert.Equal(t, []string{"clk", "c3/Y", "r3/CK"}, names(path.Launch.Stages))
	assert.Equal(t, []string{"r3/Q", "g/Y", "r2/D"}, names(path.Data))
	assert.Equal(t, []string{"clk", "c1/Y", "c2/Y", "r2/CK"}, names(path.Capture.Stages))
	assert.InDelta(t, 1.1, path.Launch.LatencyNS, tolerance)
	assert.InDelta(t, 1.87, path.ArrivalNS, tolerance)
	assert.InDelta(t, 0, path.CreditNS, tolerance)
}

func TestPinSlacks(t *testing.T) {
	d, timer := time(t, pair, propagated+ports)
	for pin, wantNS := range map[string][2]float64{
		"g/A": {hold: -0.4, setup: 10.1}, "g/B": {hold: -0.9, setup: 10.6}, "g/Y": {hold: -0.9, setup: 10.1},
	} {
		assert.InDelta(t, wantNS[setup], timer.PinSlacksNS(setup)[d.Pin(pin)], tolerance, pin)
		assert.InDelta(t, wantNS[hold], timer.PinSlacksNS(hold)[d.Pin(pin)], tolerance, pin)
	}
}

func TestAnOutputThatAClockReachesNeedsNoDelay(t *testing.T) {
	_, timer := time(t, "MUX m (.A(clk), .B(a), .S(b), .Y(z)); BUF f (.A(a), .Y(y));", ideal+ports)
	assert.Empty(t, timer.Warnings)
}

func TestWhatIsNotHonouredIsNamed(t *testing.T) {
	for want, c := range map[string]struct{ body, sdc string }{
		"set_data_check is not honoured":                      {pair, "set_data_check -from g/A -to g/B 1"},
		"set_false_path -rise_through is not honoured":        {pair, "set_false_path -rise_through g/A"},
		"inside logic in the -from or -to":                    {pair, "set_false_path -to g/Y"},
		"1 input delay not on a port":                         {pair, "set_input_delay -clock c 1 g/A"},
		"against another data pin":                            {"SWITCH s (.C(a), .SEL(b), .Y(y));", ports},
		"can change during a low pulse":                       {"DFFN e (.CK(clk), .Q(q)); OR g (.A(clk), .B(q), .Y(k)); DFF r (.CK(k));", ""},
		"no clock reaches along a timing arc":                 {pair, "set_disable_timing c2/A"},
		"does not reach the -reference_pin":                   {pair, "set_input_delay -reference_pin g/Y 1 a"},
		"drives no ideal net, so not honoured: r1/D":          {pair, "set_ideal_network r1/D"},
		"set sta_preset_clear_arcs_enabled 1 is not honoured": {pair, "set sta_preset_clear_arcs_enabled 1"},
		"1 timing loop cut":                                   {"AND g (.A(a), .B(y), .Y(y));", ""},
		"no timing path leads from clock c":                   {crossing, "create_generated_clock -name h -source clk -divide_by 2 clk2"},
	} {
		_, timer := time(t, c.body, propagated+c.sdc)
		assert.Contains(t, strings.Join(timer.Warnings, "\n"), want)
	}
}
