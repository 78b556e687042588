package liberty

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

const abc = "pin (A, B, C) { direction : input; } "

func TestFunctionForms(t *testing.T) {
	for text, want := range map[string]string{
		`"A'"`: "!A", `"(A+B)'"`: "!A & !B", `"A' B"`: "!A & B", `"!A !B"`: "!A & !B", `"(A)(B)"`: "A & B",
		`"1"`: "1", `0`: "0", `"(A')"`: "!A", `A * B + C`: "(A & B) | C", `"\"A\" | B"`: "A | B", `""`: "",
	} {
		assertLogic(t, want, mustReadCell(t, abc+"pin (Y) { direction : output; function : "+text+"; }").Pins[3].Function)
	}
}

func TestXorBindsTighterThanAndWithAWarning(t *testing.T) {
	cell := mustReadCell(t, abc+"\n"+`pin (Y) { direction : output; function : "A B^C"; }`, `a.lib:2: cell X: function "A B^C" mixes AND and XOR`)
	assertLogic(t, "A & (B ^ C)", cell.Pins[3].Function)
}

func TestOutputsAndInternalPinsAreSubstituted(t *testing.T) {
	cell := mustReadCell(t, abc+`pin (Z) { direction : output; function : "Y | C"; three_state : "N"; }
		pin (Y) { direction : output; function : "!N"; } pin (N) { direction : internal; function : "A B"; }
		pin (PAD) { direction : inout; function : "A"; three_state : "!B"; } pin (IN) { direction : output; function : "PAD"; }`)
	assertLogic(t, "!(A B) | C", pinOf(t, cell, "Z").Function)
	assertLogic(t, "A B", pinOf(t, cell, "Z").Off)
	assertLogic(t, "!B", pinOf(t, cell, "PAD").Off)
	assertLogic(t, "PAD", pinOf(t, cell, "IN").Function)
	assert.Nil(t, pinOf(t, cell, "IN").Off)
}

func TestUnknownNamesLeaveNoFunction(t *testing.T) {
	for attributes, warning := range map[string]string{
		`function : "A & Q";`:               "names Q, which is no pin or state",
		`function : "A & Z";`:               "names Z, which has no function",
		`function : "A & W";`:               "names W, whose 2 bits do not match",
		`function : "A"; three_state : EN;`: "names EN, which is no pin or state",
	} {
		cell := mustReadCell(t, abc+`pin (Z) { direction : output; } bus (W[1:0]) { direction : input; }
			pin (Y) { direction : output; `+attributes+" }", warning)
		assert.Nil(t, pinOf(t, cell, "Y").Function, attributes)
	}
}

func TestBusFunctionsApplyBitByBit(t *testing.T) {
	cell := mustReadCell(t, `pin (S) { direction : input; } bus (A[3:0]) { direction : input; } bus (B[0:3]) { direction : input; }
		bus (Y[3:0]) { direction : output; function : "A & B"; three_state : "S";
			pin (Y[2]) { function : "!A"; } pin (Y[1:0]) { function : "A[3:2] | B[0]"; } }
		bundle (P) { members (P0, P1); direction : input; } bundle (Z) { members (Z0, Z1); direction : output; function : "P ^ S"; }`)
	for name, want := range map[string]string{
		"Y[3]": "A[3] & B[0]", "Y[2]": "!A[2]", "Y[1]": "A[3] | B[0]", "Y[0]": "A[2] | B[0]", "Z0": "P0 ^ S", "Z1": "P1 ^ S",
	} {
		assertLogic(t, want, pinOf(t, cell, name).Function)
	}
	assertLogic(t, "S", pinOf(t, cell, "Y[0]").Off)
}
