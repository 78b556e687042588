package equivalence

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/testkit/testdesign"
)

// edited applies edits written one to a line: "CELL name PIN=net ..." adds an instance, whose last
// net is new; "name PIN=net" moves a pin; and "-name" removes an instance.
func edited(t *testing.T, n *design.Netlist, script string) *design.Netlist {
	t.Helper()
	var edits []design.Edit
	for line := range strings.SplitSeq(script, ";") {
		words := strings.Fields(line)
		if name, removes := strings.CutPrefix(words[0], "-"); removes {
			edits = append(edits, design.Edit{Op: design.Remove, Name: name})
			continue
		}
		if !strings.Contains(words[1], "=") {
			_, output, _ := strings.Cut(words[len(words)-1], "=")
			edits = append(edits, design.Edit{Op: design.AddNet, Name: output}, design.Edit{Op: design.AddInstance, Name: words[1], Cell: words[0]})
			words = words[1:]
		}
		for _, connection := range words[1:] {
			pin, net, _ := strings.Cut(connection, "=")
			edits = append(edits, design.Edit{Op: design.Connect, Name: words[0], Pin: pin, Net: net})
		}
	}
	result, err := n.Edited(edits)
	require.NoError(t, err)
	return result
}

func failuresOf(t *testing.T, n *design.Netlist, script string) []Failure {
	t.Helper()
	failures, err := NewChecker(n).Prove(t.Context(), edited(t, n, script))
	require.NoError(t, err)
	return failures
}

const registers = `module m (input clk, clk2, rst_n, se, en, other, d, e, output q, s, f, l, g, y, bus, loop);
	TIEHI tie (.Y(one)); INV low (.A(one), .Y(zero));
	MUX2 qm (.A(q), .B(d), .S(en), .Y(qn)); DFF qf (.CK(clk), .D(qn), .Q(q));
	MUX2 sm (.A(s), .B(d), .S(en), .Y(sn)); SDFFR sf (.CK(clk), .D(sn), .SE(se), .SI(e), .RN(rst_n), .Q(s));
	INV fi (.A(clk), .Y(nclk)); MUX2 fm (.A(f), .B(d), .S(en), .Y(fn)); DFF ff (.CK(nclk), .D(fn), .Q(f));
	LATCH latch (.GN(clk), .D(d), .Q(l));
	ICG old (.CK(clk), .E(other), .TE(zero), .GCK(oclk)); XOR2 gx (.A(d), .B(e), .Y(gn)); DFF gf (.CK(oclk), .D(gn), .Q(g));
	XOR2 yx (.A(d), .B(e), .Y(yn)); AND2 ya (.A(yn), .B(en), .Y(y));
	RAM ram (.CK(oclk), .ADDR({d, e})); TBUF t0 (.A(d), .EN(en), .Y(bus)); TBUF t1 (.A(e), .EN(other), .Y(bus));
	NOR2 r0 (.A(d), .B(back), .Y(loop)); NOR2 r1 (.A(e), .B(loop), .Y(back));
endmodule`

const gateOnEnable = "ICG cg CK=clk E=en TE=zero GCK=gclk; "

func TestRightEditsAreProved(t *testing.T) {
	n := testdesign.Netlist(t, registers)
	for name, script := range map[string]string{
		"a gate on the enable":       gateOnEnable + "qf CK=gclk",
		"without the multiplexer":    gateOnEnable + "qf CK=gclk D=d; -qm",
		"with an isolated bus":       gateOnEnable + "AND2 iso A=d B=en Y=quiet; qf CK=gclk D=quiet; -qm",
		"a comparison of D and Q":    "XOR2 x A=qn B=q Y=differs; ICG cg CK=clk E=differs TE=zero GCK=gclk; qf CK=gclk",
		"a gate that scan opens":     "ICG cg CK=clk E=en TE=se GCK=gclk; sf CK=gclk D=d",
		"a gate on the other edge":   "ICG cg CK=nclk E=en TE=zero GCK=gclk; ff CK=gclk",
		"a latch and an AND":         "LATCH hold GN=clk D=en Q=held; AND2 cg A=clk B=held Y=gclk; qf CK=gclk",
		"a gate before an old gate":  "OR2 any A=en B=other Y=either; ICG cg CK=clk E=either TE=zero GCK=gclk; old CK=gclk",
		"a data gate":                "AND2 dg A=d B=en Y=quiet; yx A=quiet",
		"one behind an old gate":     "AND2 dg A=d B=other Y=quiet; gx A=quiet",
		"a buffer inside a loop":     "BUF b A=back Y=buffered; r0 B=buffered",
		"a buffer before a bus gate": "BUF b A=d Y=buffered; t0 A=buffered",
	} {
		assert.Empty(t, failuresOf(t, n, script), name)
	}
}

func TestWrongEditsAreRejectedWhereTheyShow(t *testing.T) {
	n := testdesign.Netlist(t, registers)
	for name, c := range map[string]struct{ script, at string }{
		"another enable":                 {"ICG cg CK=clk E=other TE=zero GCK=gclk; qf CK=gclk", "qf"},
		"too narrow an enable":           {"AND2 a A=en B=other Y=both; ICG cg CK=clk E=both TE=zero GCK=gclk; qf CK=gclk", "qf"},
		"too wide one, without the mux":  {"OR2 o A=en B=other Y=either; ICG cg CK=clk E=either TE=zero GCK=gclk; qf CK=gclk D=d", "qf"},
		"no gate, and no mux":            {"qf D=d", "qf"},
		"another clock":                  {"ICG cg CK=clk2 E=en TE=zero GCK=gclk; qf CK=gclk", "qf"},
		"a gate that scan does not open": {gateOnEnable + "sf CK=gclk", "sf"},
		"a gate for the wrong edge":      {gateOnEnable + "fi A=gclk", "ff"},
		"an AND without a latch":         {"AND2 cg A=clk B=en Y=gclk; qf CK=gclk", "qf"},
		"a latch on the wrong phase":     {"LATCH hold GN=nclk D=en Q=held; AND2 cg A=clk B=held Y=gclk; qf CK=gclk", "qf"},
		"a flip-flop for the latch":      {"DFF hold CK=nclk D=en Q=held; AND2 cg A=clk B=held Y=gclk; qf CK=gclk", "hold"},
		"a gated latch":                  {gateOnEnable + "latch GN=gclk", "latch"},
		"a gated macro":                  {gateOnEnable + "ram CK=gclk", "ram"},
		"a narrow gate before an old":    {gateOnEnable + "old CK=gclk", "gf"},
		"a gated reset":                  {"OR2 o A=rst_n B=en Y=late; sf RN=late", "sf"},
		"a data gate on the wrong side":  {"AND2 dg A=d B=other Y=quiet; yx A=quiet", "y"},
		"a data gate before a macro":     {"AND2 dg A=d B=other Y=quiet; ram ADDR[1]=quiet", "ram"},
		"a data gate before a bus":       {"AND2 dg A=d B=other Y=quiet; t0 A=quiet", "t0"},
		"a change inside a loop":         {"r1 A=d", "r"},
		"a new loop":                     {"AND2 dg A=d B=y Y=quiet; yx A=quiet", "y"},
		"logic removed though read":      {"-yx", "y"},
		"a register removed":             {"-qf", "qf"},
		"a driver of a bus removed":      {"-t1", "t1"},
	} {
		var places []string
		changed := edited(t, n, c.script)
		for _, failure := range failuresOf(t, n, c.script) {
			assert.False(t, failure.Undecided, name)
			places = append(places, "\n"+changed.PinName(failure.Pin))
		}
		assert.Contains(t, strings.Join(places, ""), "\n"+c.at, name)
	}
}

func TestADifferenceInOneStateOfBillionsIsFound(t *testing.T) {
	text := "module m (input clk, d, input [39:0] a, output q);\nBUF b (.A(a[0]), .Y(n0)); TIEHI t (.Y(one)); INV z (.A(one), .Y(zero));\n"
	for i := 1; i < 40; i++ {
		text += fmt.Sprintf("AND2 g%d (.A(n%d), .B(a[%[1]d]), .Y(n%[1]d));\n", i, i-1)
	}
	n := testdesign.Netlist(t, text+"MUX2 mux (.A(q), .B(d), .S(n38), .Y(next)); DFF f (.CK(clk), .D(next), .Q(q)); endmodule")
	assert.Empty(t, failuresOf(t, n, "ICG cg CK=clk E=n20 TE=zero GCK=gclk; f CK=gclk"))
	assert.Len(t, failuresOf(t, n, "ICG cg CK=clk E=n39 TE=zero GCK=gclk; f CK=gclk"), 1)
}

// multiplier returns a netlist whose output y is a bit from the middle of a×b while en is true, and
// edits that put a gate, open while control is true, in place of the buffer on each bit of a.
func multiplier(t *testing.T, bits int, control string) (n *design.Netlist, script string) {
	t.Helper()
	text := fmt.Sprintf("module m (input en, e0, e1, input [%d:0] a, b, output y);\nTIEHI t (.Y(one)); INV z (.A(one), .Y(zero));\n", bits-1)
	sums := strings.Fields(strings.Repeat("zero ", 2*bits))
	var edits []string
	for i := range bits {
		edits = append(edits, fmt.Sprintf("AND2 dg%d A=a[%[1]d] B=%s Y=quiet%[1]d", i, control))
		text += fmt.Sprintf("BUF b%d (.A(a[%[1]d]), .Y(row%[1]d));\n", i)
		edits = append(edits, fmt.Sprintf("-b%d", i))
		carry := "zero"
		for k := range bits {
			id := fmt.Sprintf("%d_%d", i, k)
			text += fmt.Sprintf("AND2 p%s (.A(row%d), .B(b[%d]), .Y(pp%[1]s)); FA f%[1]s (.A(pp%[1]s), .B(%[4]s), .C(%[5]s), .S(s%[1]s), .CO(c%[1]s));\n", id, i, k, sums[i+k], carry)
			sums[i+k], carry = "s"+id, "c"+id
			edits = append(edits, fmt.Sprintf("p%s A=quiet%d", id, i))
		}
		sums[i+bits] = carry
	}
	return testdesign.Netlist(t, text+"AND2 out (.A("+sums[bits]+"), .B(en), .Y(y)); endmodule"), strings.Join(edits, ";")
}

func TestADataGateBeforeAWideMultiplierIsProved(t *testing.T) {
	n, script := multiplier(t, 32, "en")
	assert.Empty(t, failuresOf(t, n, script))
	n, script = multiplier(t, 32, "e0")
	assert.Len(t, failuresOf(t, n, script), 1)
}

func TestTheSolverAgreesWithTryingEveryVector(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	counts := map[answer]int{}
	for range 60 {
		const variables = 8 // so that the signatures can be whole truth tables
		p := NewChecker(&design.Netlist{}).original.prover
		var literals []literal
		for i := range variables {
			literals = append(literals, p.variable())
			for row := range 1 << variables {
				word := &p.signatures[i+1][row/64]
				*word = *word&^(1<<(row%64)) | uint64(row>>i&1)<<(row%64)
			}
		}
		pick := func() literal { return literals[rng.IntN(len(literals))] ^ literal(rng.IntN(2)) }
		for range 80 {
			literals = append(literals, []func(a, b literal) literal{p.and, p.xor}[rng.IntN(2)](pick(), pick()))
		}
		for range 10 {
			goal := high
			for range 7 {
				goal = p.and(goal, pick())
			}
			if goal != low {
				got := p.widen(question{goal, wholeCone})
				require.Equal(t, p.signature(goal) == signature{}, got == never)
				counts[got]++
			}
		}
	}
	assert.Greater(t, min(counts[never], counts[possible]), 50)
}
