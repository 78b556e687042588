package spef

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testdesign"
)

// The net n goes from u to v, and through the port i of b to b/x.
const (
	netlistText = `module block (input i, output o); INV x (.A(i), .Y(o)); endmodule
		module top (input a, output y, output z); INV t (.A(a), .Y(m)); INV u (.A(m), .Y(n)); INV v (.A(n), .Y(y)); block b (.i(n), .o(z)); endmodule`
	connectM = "*D_NET m 6\n*CONN\n*I t:Y O *D INV\n*I u:A I *C 1.0 2.0\n"
	wireM    = connectM + "*CAP\n1 t:Y 1\n2 m:1 2\n3 u:A 3\n*RES\n1 m:1 u:A 500\n2 t:Y m:1 2000\n*END\n"
	treeM    = "t/Y 1; 0 <2> 2; 1 <0.5> u/A 3"
)

func headerOf(module string) string {
	return "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"" + module + "\"\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n"
}

type result struct {
	design.Wires
	netlist  *design.Netlist
	warnings string
	err      error
}

// readTexts reads files named 0.spef, 1.spef and so on.
func readTexts(tb testing.TB, n *design.Netlist, texts ...string) result {
	tb.Helper()
	var files []*input.File
	for i, text := range texts {
		name := fmt.Sprint(i, ".spef")
		file, err := testkit.Files(map[string]string{name: text}).Open(tb.Context(), name)
		if err != nil {
			return result{err: err}
		}
		defer file.Close()
		files = append(files, file)
	}
	var warn input.Warnings
	wires, err := Read(files, n, &warn)
	return result{wires, n, strings.Join(warn.List(), "\n"), err}
}

func read(t *testing.T, texts ...string) result {
	t.Helper()
	r := readTexts(t, testdesign.Netlist(t, netlistText), texts...)
	require.NoError(t, r.err)
	return r
}

func (r result) ff(name string) float32 {
	net, _ := r.netlist.FindNet(name)
	return r.FF[net]
}

// tree writes each node as "parent <kΩ> pin fF".
func (r result) tree(name string) string {
	net, _ := r.netlist.FindNet(name)
	var nodes []string
	for _, node := range r.Trees[net] {
		text := ""
		if node.Parent >= 0 {
			text = fmt.Sprintf("%d <%.4g> ", node.Parent, node.KOhm)
		}
		if node.Pin != design.NoPin {
			text += r.netlist.PinName(node.Pin) + " "
		}
		nodes = append(nodes, fmt.Sprintf("%s%.4g", text, node.FF))
	}
	return strings.Join(nodes, "; ")
}

func TestWaysToWriteOneTree(t *testing.T) {
	top := headerOf("top")
	edit := func(pairs ...string) string { return top + strings.NewReplacer(pairs...).Replace(wireM) }
	for name, text := range map[string]string{
		"plain":                        top + wireM,
		"on one line":                  strings.ReplaceAll(top+wireM, "\n", " "),
		"a word to a line":             strings.ReplaceAll(top+wireM, " ", "\r\n"),
		"units":                        top + "*R_UNIT 2 KOHM *C_UNIT 1FF\n" + strings.NewReplacer(" 500", " .25", " 2000", " 1e0").Replace(wireM),
		"keywords in a string":         top + "*PROGRAM \"see http://x *D_NET /* y\"\n" + wireM,
		"comments":                     edit(" 500", " 500// ohms", "*RES", "/*/ *END */*RES/* x */"),
		"triples":                      edit(" 500", " 1:500:900", "2 m:1 2", "2 m:1 1:2:3"),
		"mapped and plain names":       top + "*NAME_MAP\n*1 m\n*99999999999 u\n*3 A\n" + strings.NewReplacer("2 m:1", "2 *1:1", "3 u:A", "3 *99999999999:*3").Replace(wireM),
		"coupling, either way round":   edit("2 m:1 2", "2 m:1 n:4 1.5\n4 v:A m:1 0.5"),
		"sensitivities":                edit(" 500", " 500 *SC 1:0.1 2:-0.3"),
		"inductors":                    edit("*END", "*INDUC\n1 t:Y m:1 7\n*END"),
		"parallel resistors":           edit("2 t:Y m:1 2000", "2 t:Y m:1 3000\n3 m:1 t:Y 6000"),
		"a resistor to its own node":   edit("*END", "3 m:1 m:1 1e-6\n*END"),
		"a total above the sum":        edit("t:Y 1", "t:Y 0.5", "2 m:1 2", "2 m:1 1", "u:A 3", "u:A 1.5"),
		"pins in the total":            top + "*DESIGN_FLOW \"NAME_SCOPE LOCAL\"\n \"PIN_CAP INPUT_ONLY\"\n" + strings.Replace(wireM, "m 6", "m 7", 1),
		"the driver last":              edit("*I t:Y O *D INV\n", "", "*CAP", "*I t:Y O\n*CAP"),
		"a pin that the netlist lacks": edit("m:1", "diode:A", "*CAP", "*I diode:A I\n*CAP"),
	} {
		r := read(t, text)
		assert.Equal(t, treeM, r.tree("m"), name)
		assert.InDelta(t, 6, r.ff("m"), 1e-6, name)
		assert.Empty(t, r.warnings, name)
	}
}

func TestANetThatIsNoTreeKeepsItsLumpedLoad(t *testing.T) {
	const loop, missing = "1 SPEF net with a resistive loop", "1 SPEF net with a missing or unconnected node"
	for name, c := range map[string]struct{ old, new, warning string }{
		"loop":                {"*END", "3 t:Y u:A 9\n*END", loop},
		"open":                {"1 m:1 u:A", "1 m:2 u:A", missing},
		"sink left out":       {"*I u:A I", "", missing},
		"pin of another net":  {"u:A", "v:A", missing},
		"floating capacitor":  {"*RES", "4 m:9 1\n*RES", missing},
		"no unit":             {"*R_UNIT 1 OHM", "", "0.spef: the header has no *R_UNIT"},
		"no resistors at all": {"*RES\n1 m:1 u:A 500\n2 t:Y m:1 2000\n", "", ""},
	} {
		r := read(t, strings.ReplaceAll(headerOf("top")+wireM, c.old, c.new))
		assert.Empty(t, r.tree("m"), name)
		assert.InDelta(t, 6, r.ff("m"), 1e-6, name)
		assert.Contains(t, r.warnings, c.warning, name)
		assert.Equal(t, c.warning == "", r.warnings == "", name)
	}
}

func TestANetIsJoinedAcrossTheHierarchy(t *testing.T) {
	outer := headerOf("top") + "*D_NET n 3\n*CONN\n*I u:Y O\n*I v:A I\n*I b:i I\n*CAP\n1 v:A 1\n2 b:i 2\n*RES\n1 u:Y v:A 1000\n2 v:A b:i 2000\n*END"
	inner := headerOf("block") + "*D_NET i 4\n*CONN\n*P i I\n*I x:A I\n*CAP\n1 x:A 4\n*RES\n1 i x:A 3000\n*END"
	for _, r := range []result{read(t, outer, inner), read(t, inner, outer)} {
		assert.Equal(t, "u/Y 0; 0 <1> v/A 1; 1 <2> 2; 2 <0> 0; 3 <3> b/x/A 4", r.tree("n"))
		assert.InDelta(t, 7, r.ff("n"), 1e-6)
		assert.Empty(t, r.warnings)
	}
	assert.Contains(t, read(t, outer).warnings, "missing or unconnected node")
}

func TestANetIsDescribedOnce(t *testing.T) {
	first := headerOf("top") + wireM + "*D_NET b/o 1\n*END\n"
	for name, second := range map[string]string{
		"another corner":     headerOf("top") + strings.Replace(wireM, "m 6", "m 9", 1),
		"under another name": headerOf("top") + strings.Replace(wireM, "m 6", "renamed 9", 1),
		"flat and by block":  headerOf("block") + "*D_NET o 9\n*END",
	} {
		r := read(t, first, second)
		assert.Equal(t, [2]float32{6, 1}, [2]float32{r.ff("m"), r.ff("z")}, name)
		assert.Equal(t, 2, r.Matched, name)
		assert.Contains(t, r.warnings, "1.spef: it repeats 1 net of 0.spef", name)
	}
	assert.InDelta(t, 6, read(t, first+wireM).ff("m"), 1e-6, "twice in one file")

	parts := read(t, first, headerOf("top")+"*D_NET a 2\n*END")
	assert.InDelta(t, 2, parts.ff("a"), 1e-6)
	assert.Empty(t, parts.warnings)
}

func TestAFileOfAnotherModule(t *testing.T) {
	own := headerOf("top") + "*D_NET a 2\n*END"
	for text, want := range map[string]string{
		headerOf("INV") + wireM:   "its *DESIGN is INV, which is a library cell or a black box here",
		headerOf("NAND2") + wireM: "its *DESIGN is NAND2, which is a library cell",
		headerOf("other") + strings.ReplaceAll(wireM, "t:Y", "g7:Y"): "its *DESIGN is other, which is not in the design, and no net in it matches",
		headerOf("top"): "the file has a header but no net",
	} {
		r := read(t, text, own)
		assert.Contains(t, r.warnings, "0.spef: "+want)
		assert.Zero(t, r.ff("m"), want)
		assert.InDelta(t, 2, r.ff("a"), 1e-6, want)
	}
	renamed := read(t, headerOf("top_routed")+wireM)
	assert.Equal(t, treeM, renamed.tree("m"))
	assert.Contains(t, renamed.warnings, "its *DESIGN is top_routed")
}

func TestBadElements(t *testing.T) {
	n := testdesign.Netlist(t, netlistText)
	for _, c := range []struct{ old, new, want string }{
		{"1 OHM", "1 MHO", `0.spef:4: *R_UNIT is "1MHO"`},
		{"m:1 2", "m:1 1e99", "0.spef:11: a capacitor of m has no valid value"},
		{"u:A 3", "u:A", "0.spef:13: a capacitor of m has no valid value"},
		{" 500", " -5", "0.spef:14: a resistor of m has no valid value"},
		{" 500", " 1e999", "0.spef:14: a resistor of m has no valid value"},
		{"2 t:Y m:1", "t:Y m:1", `0.spef:15: "t:Y" stands where the number`},
		{" 2000\n*END\n", "", "the net that starts on line 5 has no *END"},
		{"*D_NET", "*NAME_MAP\n*1 m n\n*D_NET", `0.spef:6: the name map has "n"`},
	} {
		assert.ErrorContains(t, readTexts(t, n, strings.Replace(headerOf("top")+wireM, c.old, c.new, 1)).err, c.want)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(headerOf("top")+"*DIVIDER /\n*NAME_MAP\n*1 b/x\n"+wireM+"*D_NET w\\[ 1:2:3\n*CONN\n*I *1:A I\n*I b:i I\n*END",
		headerOf("block")+"*D_NET i 4\n*CONN\n*P i I\n*I x:A I\n*CAP\n1 x:A o 4\n*RES\n1 i x:A 3\n*END")
	n := testdesign.Netlist(f, netlistText)
	f.Fuzz(func(t *testing.T, first, second string) {
		r := readTexts(t, n, first, second)
		if r.err != nil {
			require.Contains(t, r.err.Error(), ".spef")
		}
		for net, tree := range r.Trees {
			sumFF := 0.0
			for i, node := range tree {
				require.Less(t, int(node.Parent), i)
				require.True(t, node.KOhm >= 0 && node.FF >= 0)
				require.True(t, node.Pin == design.NoPin || n.PinNet[node.Pin] == design.NetID(net))
				sumFF += float64(node.FF)
			}
			if tree != nil {
				require.InDelta(t, r.FF[net], sumFF, 1e-5*sumFF+1e-30)
			}
		}
	})
}

func TestASecondNameMapRenamesTheInstances(t *testing.T) {
	const first = "*NAME_MAP\n*1 t\n*D_NET m 4\n*CONN\n*I *1:Y O\n*I u:A I\n*CAP\n1 *1:Y 1\n2 u:A 3\n*RES\n1 *1:Y u:A 500\n*END\n"
	const second = "*NAME_MAP\n*1 v\n*D_NET y 4\n*CONN\n*I *1:Y O\n*P y O\n*CAP\n1 *1:Y 1\n2 y 3\n*RES\n1 *1:Y y 500\n*END\n"
	r := read(t, headerOf("top")+first+second)
	assert.Equal(t, "t/Y 1; 0 <0.5> u/A 3", r.tree("m"))
	assert.Equal(t, "v/Y 1; 0 <0.5> y 3", r.tree("y"))
}
