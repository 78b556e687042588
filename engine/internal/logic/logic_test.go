package logic_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/logic"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
)

func parse(t *testing.T, text string) *logic.Expr {
	t.Helper()
	e, _, err := logic.Parse(text)
	require.NoError(t, err)
	return e
}

func compile(t *testing.T, e *logic.Expr) (*logic.Program, []string) {
	t.Helper()
	program, names, err := logic.Compile(e)
	require.NoError(t, err)
	return program, names
}

// evalAt evaluates e with names[i] set to bit i of vector, and others false.
func evalAt(e *logic.Expr, names []string, vector int) bool {
	return e.Eval(func(name string) bool {
		i := slices.Index(names, name)
		return i >= 0 && vector>>i&1 == 1
	})
}

func TestParseFollowsLibertyPrecedence(t *testing.T) {
	for _, c := range []struct {
		text, want string
		ambiguous  bool
	}{
		{"A&B^C", "A & (B ^ C)", true},
		{"A B^C", "A & (B ^ C)", true},
		{"A ^ B * C", "(A ^ B) & C", true},
		{"(A&B)^C", "(A & B) ^ C", false},
		{"A+B^C", "A | (B ^ C)", false},
		{"A|B C", "A | (B & C)", false},
		{"A'", "!A", false},
		{"(A+B)'", "!(A | B)", false},
		{"A' B", "!A & B", false},
		{"!A !B", "!A & !B", false},
		{"(A)(B)", "A & B", false},
		{"!!A", "A", false},
		{"!A'", "A", false},
		{"(TE')", "!TE", false},
		{"A[0] & 1", "A[0]", false},
		{"A ^ 1", "!A", false},
		{" 0 ", "0", false},
		{`\"1A\" + "2B"`, "1A | 2B", false},
	} {
		e, ambiguous, err := logic.Parse(c.text)
		require.NoError(t, err, c.text)
		assert.Equal(t, c.want, e.String(), c.text)
		assert.Equal(t, c.ambiguous, ambiguous, c.text)
	}
}

func TestParseExplainsBadFunctions(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "operand is missing",
		"A &":                           "operand is missing",
		"(A":                            "closing parenthesis",
		"A)":                            `unexpected ")"`,
		"A & | B":                       `found "|"`,
		`"A`:                            "quoted name",
		"A\x00":                         "unexpected",
		strings.Repeat("(", 1000):       "limit of 100",
		strings.Repeat("A & ", 100_000): "longer than the limit",
	} {
		_, _, err := logic.Parse(text)
		assert.ErrorContains(t, err, want, "%.20q", text)
	}
}

func TestSpellingsOfOneGateShareBytecode(t *testing.T) {
	for want, spellings := range map[string][]string{
		"IN(0) IN(1) AND NOT":          {"!(A & B)", "!X | !Y", "!P !Q + !P Q + P !Q"},
		"IN(0) IN(1) XOR":              {"A ^ B", "A !B + !A B"},
		"IN(0) IN(1) AND IN(2) OR NOT": {"!(A B + C)", "!A !B !C + !A !C + !B !C"},
		"CONST_1":                      {"A + !A"},
	} {
		for _, text := range spellings {
			program, _ := compile(t, parse(t, text))
			assert.Equal(t, want, program.String(), text)
		}
	}
}

func TestMultiplexerIsExact(t *testing.T) {
	program, names := compile(t, parse(t, "A & !S | B & S"))
	require.Len(t, program.Repeated, 1)
	assert.Equal(t, "S", names[program.Repeated[0]])
	var m logic.Machine
	assert.Equal(t, 0.5, m.Forward(program, slices.Repeat([]logic.Signal{{SP: 0.5}}, 3)).SP)
}

func TestCompileRefusesWhatItCannotMakeExact(t *testing.T) {
	var ring, wide []*logic.Expr
	for i := range 20 {
		ring = append(ring, logic.And(logic.Var(random.VarName(i)), logic.Var(random.VarName((i+1)%20))))
	}
	_, _, err := logic.Compile(logic.Or(ring...))
	require.ErrorContains(t, err, "repeats 20 inputs")
	for i := range logic.MaxInputs + 1 {
		wide = append(wide, logic.Var(random.VarName(i)))
	}
	_, _, err = logic.Compile(logic.And(wide...))
	require.ErrorContains(t, err, "65 inputs")
}

func TestReadOnceFormIsFoundFromMinterms(t *testing.T) {
	rng := random.New(1)
	for range 150 {
		original := random.Expr(rng, rng.Perm(1+rng.IntN(8)))
		names := original.Vars()
		var minterms []*logic.Expr
		for vector := range 1 << len(names) {
			if !evalAt(original, names, vector) {
				continue
			}
			var literals []*logic.Expr
			for i, name := range names {
				literals = append(literals, logic.Xor(logic.Var(name), []*logic.Expr{logic.True, logic.False}[vector>>i&1]))
			}
			minterms = append(minterms, logic.And(literals...))
		}
		program, _ := compile(t, logic.Or(minterms...))
		require.Empty(t, program.Repeated, "%v", original)
	}
}

func TestRandomExpressionsMatchTheirTruthTables(t *testing.T) {
	rng := random.New(2)
	for range 400 {
		e := random.Function(rng, 1+rng.IntN(8))
		program, inputs := compile(t, parse(t, e.String()))
		all := e.Vars()
		for vector := range 1 << len(all) {
			words := make([]uint64, len(inputs))
			for i, name := range inputs {
				words[i] = uint64(vector >> slices.Index(all, name) & 1)
			}
			require.Equal(t, evalAt(e, all, vector), program.EvalBits(words)&1 == 1, "%v at %b", e, vector)
		}
	}
}

func TestMachineMatchesEnumeration(t *testing.T) {
	rng := random.New(3)
	var m logic.Machine
	for range 200 {
		e := random.Function(rng, 1+rng.IntN(5))
		program, names := compile(t, e)
		inputs := make([]logic.Signal, len(names))
		for i := range inputs {
			inputs[i] = random.Signal(rng)
		}
		truth := func() logic.Signal {
			return testkit.Enumerate(inputs, func(vector int) []bool { return []bool{evalAt(e, names, vector)} })[0]
		}
		want, got := truth(), m.Forward(program, inputs)
		require.InDelta(t, want.SP, got.SP, 1e-12, "%v", e)
		require.InDelta(t, want.TR, got.TR, 1e-12, "%v", e)

		// The truth is linear in any one input, so a step of 1 gives its slope.
		seed, grads := logic.Signal{SP: rng.NormFloat64(), TR: rng.NormFloat64()}, make([]logic.Signal, len(inputs))
		m.Backward(program, inputs, seed, grads)
		slope := func(x *float64) float64 {
			*x++
			moved := truth()
			*x--
			return seed.SP*(moved.SP-want.SP) + seed.TR*(moved.TR-want.TR)
		}
		for i := range inputs {
			require.InDelta(t, slope(&inputs[i].SP), grads[i].SP, 1e-11, "%v", e)
			require.InDelta(t, slope(&inputs[i].TR), grads[i].TR, 1e-11, "%v", e)
		}
	}
}

func TestSensitivityTellsSenseAndChance(t *testing.T) {
	program, names := compile(t, parse(t, "!(A & B)"))
	require.Equal(t, []string{"A", "B"}, names)
	var m logic.Machine
	follows, opposes := m.Sensitivity(program, []logic.Signal{{SP: 0.5}, {SP: 0.25, TR: 0.3}}, 0)
	assert.Equal(t, []float64{0, 0.25}, []float64{follows, opposes})
}
