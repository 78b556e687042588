package liberty

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
)

const (
	clock     = design.RoleClock
	restsLow  = design.RoleControlRestsLow
	restsHigh = design.RoleControlRestsHigh
)

type (
	logicOf = map[string]string
	roleOf  = map[string]design.Role
)

// storageCase is a cell, and what it must be read as.
type storageCase struct {
	name, body      string
	states, outputs logicOf
	roles           roleOf
}

func (tc storageCase) check(t *testing.T) *design.Cell {
	t.Helper()
	cell := mustReadCell(t, tc.body)
	require.Len(t, cell.States, len(tc.states))
	for _, state := range cell.States {
		require.Contains(t, tc.states, state.Name)
		assertLogic(t, tc.states[state.Name], state.Next)
	}
	for name, want := range tc.outputs {
		assertLogic(t, want, pinOf(t, cell, name).Function)
	}
	assert.Equal(t, tc.roles, rolesOf(cell))
	return cell
}

func inputs(names string) string { return "pin (" + names + ") { direction : input; } " }

func output(name, function string) string {
	return "pin (" + name + `) { direction : output; function : "` + function + `"; } `
}

var registers = []storageCase{
	{
		"flop with its own state names",
		inputs("CK D RN S") + output("Q", "V") + output("QN", "VB") + `ff (V, VB) { clocked_on : (CK); next_state : "!D"; clear : !RN; preset : S; }`,
		logicOf{"V": "!D"}, logicOf{"Q": "V", "QN": "!V"}, roleOf{"CK": clock, "RN": restsHigh, "S": restsLow},
	}, {
		"preset that wins over clear",
		inputs("CK D RN SN") + `ff (IQ, IQN) { clocked_on : "CK'"; next_state : D; clear : "!RN & SN"; preset : "!SN"; }`,
		logicOf{"IQ": "D"}, nil, roleOf{"CK": clock, "RN": restsHigh, "SN": restsHigh},
	}, {
		"next state over the state and an output",
		inputs("CK T") + output("Q", "IQ") + `ff (IQ, IQN) { clocked_on : CK; next_state : "T IQN + !T Q"; }`,
		logicOf{"IQ": "T ^ IQ"}, nil, roleOf{"CK": clock},
	}, {
		"states named as outputs",
		inputs("G D") + output("Q", "Q") + `pin (QN) { direction : output; } latch (Q, QN) { enable : G; data_in : D; }`,
		logicOf{"Q_state": "D"}, logicOf{"Q": "Q_state", "QN": "!Q_state"}, roleOf{"G": clock},
	}, {
		"state named as an input",
		inputs("G D") + output("Q", "D") + `latch (D, DN) { enable : G; data_in : D; }`,
		logicOf{"D_state": "D"}, logicOf{"Q": "D_state"}, roleOf{"G": clock},
	}, {
		"two groups that read each other",
		inputs("CK D SAVE LOAD") + output("Q", "M") + `ff (M, MN) { clocked_on : CK; next_state : "LOAD !SN + !LOAD D"; }
		latch (S, SN) { enable : SAVE; data_in : M; }`,
		logicOf{"M": "LOAD S + !LOAD D", "S": "M"}, logicOf{"Q": "M"}, roleOf{"CK": clock, "SAVE": clock},
	}, {
		"set-reset latch",
		inputs("R S") + `latch (IQ, IQN) { clear : R; preset : "S'"; }`,
		logicOf{"IQ": ""}, nil, roleOf{"R": restsLow, "S": restsHigh},
	}, {
		"flop bank",
		inputs("CK") + `bus (D[1:0]) { direction : input; } bundle (R) { members (R0, R1); direction : input; }
		bundle (QN) { members (QN0, QN1); direction : output; function : IQN; } ff_bank (IQ, IQN, 2) { clocked_on : CK; next_state : D; clear : R; }`,
		logicOf{"IQ[0]": "D[1]", "IQ[1]": "D[0]"}, logicOf{"QN0": "!IQ[0]", "QN1": "!IQ[1]"}, roleOf{"CK": clock, "R0": restsLow, "R1": restsLow},
	}, {
		"latch bank",
		`bus (G[0:1]) { direction : input; } bus (D[0:1]) { direction : input; } bus (Q[0:1]) { direction : output; function : IQ; }
		latch_bank ("IQ", "IQN", "2") { enable : G; data_in : D; }`,
		logicOf{"IQ[0]": "D[0]", "IQ[1]": "D[1]"}, logicOf{"Q[1]": "IQ[1]"}, roleOf{"G[0]": clock, "G[1]": clock},
	}, {
		"flop as a state table",
		inputs("D CP CD") + `pin (Q) { direction : output; internal_node : IQ; } pin (QN) { direction : output; internal_node : IQN; }
		statetable ("D CP CD", "IQ IQN") { table : "- - L : - - : L H, H/L R H : - - : H/L L/H, - ~R H : - - : N N"; }`,
		logicOf{"IQ": "D"}, logicOf{"Q": "IQ", "QN": "!IQ"}, roleOf{"CP": clock, "CD": restsHigh},
	}, {
		"table with a falling edge, a current state and no commas",
		inputs("T CN") + `pin (N) { direction : internal; internal_node : IQ; } pin (Q) { direction : output; state_function : "!N"; }
		statetable ("T CN", IQ) { table : "- R : - : N \
			H F : L/H : H/L \
			L F : - : N"; }`,
		logicOf{"IQ": "T ^ IQ"}, logicOf{"Q": "!IQ"}, roleOf{"CN": clock},
	}, {
		"table for each bit through input_map",
		`pin (GN) { direction : input; clock : true; } bundle (D) { members (D0, D1); direction : input; }
		bundle (Q) { members (Q0, Q1); direction : output; internal_node : IQ; pin (Q0) { input_map : "D0 GN"; } pin (Q1) { input_map : "Q0 *"; } }
		statetable ("D GN", "IQ") { table : "L/H L : - : L/H, - H : - : N"; }`,
		logicOf{"Q0_state": "D0", "Q1_state": "Q0_state"}, logicOf{"Q0": "Q0_state", "Q1": "Q1_state"}, roleOf{"GN": clock},
	}, {
		"table for each bit of a bundle",
		inputs("CK") + `bundle (D) { members (D0, D1); direction : input; } bundle (Q) { members (Q0, Q1); direction : output; internal_node : IQ; }
		statetable ("D CK", "IQ") { table : "L/H R : - : L/H, - ~R : - : N"; }`,
		logicOf{"Q0_state": "D0", "Q1_state": "D1"}, logicOf{"Q1": "Q1_state"}, roleOf{"CK": clock},
	}, {
		"table with no clock",
		inputs("A B") + `pin (Q) { direction : output; internal_node : Q; } statetable ("A B", Q) { table : "L/H L/H : - : L/H, - - : - : N"; }`,
		logicOf{"Q_state": ""}, logicOf{"Q": "Q_state"}, roleOf{},
	}, {
		"test cell, not merged",
		inputs("CK D X MODE") + output("Q", "IQ") + `ff (IQ, IQN) { clocked_on : CK; next_state : "MODE D + !MODE X"; }
		test_cell () { ff (TQ, TQN) { clocked_on : CK; next_state : D; } pin (MODE) { signal_type : test_scan_enable_inverted; }
			pin (EXTRA) { direction : input; signal_type : test_scan_enable; } pin (Q) { function : TQ; } }`,
		logicOf{"IQ": "MODE D + !MODE X"}, logicOf{"Q": "IQ"}, roleOf{"CK": clock, "MODE": restsHigh},
	}, {
		"scan enable whose level shows in the next state",
		inputs("CK D") + `pin (M) { direction : input; nextstate_type : scan_enable; } pin (X) { direction : input; nextstate_type : scan_in; }
		ff (IQ, IQN) { clocked_on : CK; next_state : "M D + !M X"; }`,
		logicOf{"IQ": "M D + !M X"}, nil, roleOf{"CK": clock, "M": restsHigh},
	}, {
		"unmarked scan enable",
		inputs("CK D SE SI") + `ff (IQ, IQN) { clocked_on : CK; next_state : "!D !SE + !D !SI + SE !SI"; }`,
		logicOf{"IQ": "!(SE SI + !SE D)"}, nil, roleOf{"CK": clock, "SE": restsLow},
	}, {
		"unmarked active-low scan enable",
		inputs("CK D SEN SI") + `ff (IQ, IQN) { clocked_on : CK; next_state : "SEN D + !SEN SI"; }`,
		logicOf{"IQ": "SEN D + !SEN SI"}, nil, roleOf{"CK": clock, "SEN": restsHigh},
	}, {
		"scan name on a plain enable",
		inputs("CK D TE") + `ff (IQ, IQN) { clocked_on : CK; next_state : "TE D + !TE IQ"; }`,
		logicOf{"IQ": "TE D + !TE IQ"}, nil, roleOf{"CK": clock},
	}, {
		"select with no scan name",
		inputs("CK A B S") + `ff (IQ, IQN) { clocked_on : CK; next_state : "S A + !S B"; }`,
		logicOf{"IQ": "S A + !S B"}, nil, roleOf{"CK": clock},
	}, {
		"memory clocked by its write port",
		inputs("WCK") + `pin (D) { direction : input; memory_write () { clocked_on : WCK; } }`, nil, nil, roleOf{"WCK": clock},
	}, {
		"block clocked by its arcs",
		inputs("CK") + `pin (Q) { direction : output; timing () { related_pin : CK; timing_type : rising_edge; } }`, nil, logicOf{"Q": ""}, roleOf{"CK": clock},
	},
}

func TestRegisters(t *testing.T) {
	for _, tc := range registers {
		t.Run(tc.name, func(t *testing.T) { assert.False(t, tc.check(t).ClockGate) })
	}
}

func gatePins(outputAttributes string) string {
	return `pin (CK) { direction : input; clock_gate_clock_pin : true; } pin (E) { direction : input; clock_gate_enable_pin : true; clock : true; }
		pin (SE) { direction : input; clock_gate_test_pin : true; } pin (G) { direction : output; clock_gate_out_pin : true; ` + outputAttributes + "} "
}

var usualGateRoles = roleOf{"CK": clock, "SE": restsLow}

var clockGates = []storageCase{
	{
		"state table",
		gatePins(`state_function : "CK * N";`) + `pin (N) { direction : internal; internal_node : IQ; }
		statetable ("CK E SE", "IQ") { table : "L L L : - : L, L L H : - : H, L H - : - : H, H - - : - : N"; }`,
		logicOf{"IQ": "E | SE"}, logicOf{"G": "CK & IQ"}, usualGateRoles,
	}, {
		"inverting state table for falling edges",
		gatePins(`state_function : "CK | IQ";`) + `clock_gating_integrated_cell : latch_negedge_precontrol;
		statetable ("CK E SE", "IQ") { table : "L - - : - : N, - L L : - : H, - - - : - : L"; }`,
		logicOf{"IQ": "!(E | SE)"}, logicOf{"G": "CK | IQ"}, usualGateRoles,
	}, {
		"latch with an active-low test pin",
		gatePins(`function : "CK & !IQN";`) + `latch (IQ, IQN) { enable : "!CK"; data_in : "E | !SE"; }`,
		logicOf{"IQ": "E | !SE"}, logicOf{"G": "CK & IQ"}, roleOf{"CK": clock, "SE": restsHigh},
	}, {
		"chain of latches that names the clock",
		gatePins(`function : "CK & B";`) + `latch (A, AN) { enable : "!CK"; data_in : "!CK (E | SE)"; } latch (B, BN) { enable : CK; data_in : A; }`,
		logicOf{"A": "E | SE", "B": "E | SE"}, logicOf{"G": "CK & B"}, usualGateRoles,
	}, {
		"latch with no input",
		gatePins(`function : "CK & IQ";`) + `latch (IQ, IQN) { enable : "!CK"; }`,
		logicOf{"IQ": "E | SE"}, logicOf{"G": "CK & IQ"}, usualGateRoles,
	}, {
		"test pin after the latch, and no function",
		gatePins("") + `clock_gating_integrated_cell : latch_posedge_postcontrol; latch (IQ, IQN) { enable : "!CK"; data_in : E; }`,
		logicOf{"IQ": "E"}, logicOf{"G": "CK & (IQ | SE)"}, usualGateRoles,
	}, {
		"flags alone", gatePins(""), logicOf{"IQ": "E | SE"}, logicOf{"G": "CK & IQ"}, usualGateRoles,
	}, {
		"flags alone, for falling edges",
		gatePins("") + `clock_gating_integrated_cell : "latch_negedge_precontrol";`,
		logicOf{"IQ": "E | SE"}, logicOf{"G": "CK | !IQ"}, usualGateRoles,
	}, {
		"no latch",
		gatePins("") + `clock_gating_integrated_cell : none_posedge_control;`, nil, logicOf{"G": "CK & (E | SE)"}, usualGateRoles,
	}, {
		"style alone",
		inputs("E") + `pin (CK) { direction : input; clock : true; } pin (G) { direction : output; } clock_gating_integrated_cell : latch_posedge;`,
		logicOf{"IQ": "E"}, logicOf{"G": "CK & IQ"}, roleOf{"CK": clock},
	},
}

func TestClockGates(t *testing.T) {
	for _, tc := range clockGates {
		t.Run(tc.name, func(t *testing.T) { assert.True(t, tc.check(t).ClockGate) })
	}
}

func TestDoubtfulStorageIsReported(t *testing.T) {
	assert.False(t, mustReadCell(t, inputs("A")+output("Y", "A")+"clock_gating_integrated_cell : generic;", "read as an ordinary cell").ClockGate)
	assert.Nil(t, mustReadCell(t, "pin (Q) { direction : output; internal_node : IQ; }", "IQ is in no statetable").Pins[0].Function)
	cell := mustReadCell(t, inputs("CK")+`statetable ("D CK", IQ) { table : "L/H R : - : L/H"; }`, "the statetable names D")
	assert.Equal(t, []design.State{{Name: "IQ"}}, cell.States)
}
