package engine_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/testkit"
)

func TestAnExtractionByOpenSTAGivesTheSamePins(t *testing.T) {
	sta := testkit.Tool(t, "sta", "opensta")
	check := func(t *testing.T, inputs engine.Inputs) {
		t.Helper()
		inputs.Files = slices.DeleteFunc(inputs.Files, func(name string) bool { return filepath.Ext(name) == ".csv" })
		_, r := analyze(t, inputs, quick())
		h := newHandOver(t, inputs, r.Design().Top())
		h.write(t, "extract.tcl", engine.ExtractionScript())
		output, err := h.run(t, "read_liberty in.lib\nread_verilog in.v\nlink_design "+h.top+"\nread_sdc in.sdc\nsource extract.tcl\n"+
			"diffpower_extract bare -no_activity\ndiffpower_extract active\n", sta, "-no_splash", "-exit")
		require.NoError(t, err, output)
		require.NotContains(t, output, "Error")

		_, extracted := analyze(t, engine.Inputs{Files: []string{h.folder + "/bare"}}, quick())
		checkSamePins(t, r, extracted)
		inputs.Activity = h.folder + "/active/activity.csv"
		_, r = analyze(t, inputs, quick())
		_, extracted = analyze(t, engine.Inputs{Files: []string{h.folder + "/active"}}, quick())
		checkSamePins(t, r, extracted)
		assert.NotContains(t, fmt.Sprint(extracted.Coverage()), engine.Assumed)
	}
	t.Run("demo", func(t *testing.T) { check(t, demo(t)) })
	for name, library := range map[string]string{"gcd_sky130hd": "sky130*", "tv80": "nangate45*", "ibex_sky130hd": "sky130*"} {
		t.Run(name, func(t *testing.T) { check(t, engine.Inputs{Files: corpusFiles(t, name, []string{library})}) })
	}
}

func checkSamePins(t *testing.T, want, got *engine.Result) {
	t.Helper()
	d := want.Design()
	require.Equal(t, d.Size(), got.Design().Size())
	steepestW := 0.0
	for pin := range engine.PinID(d.Size().Pins) {
		steepestW = max(steepestW, want.Value(pin, engine.GradTRW))
	}
	for pin := range engine.PinID(d.Size().Pins) {
		name := d.PinName(pin)
		other := pinOf(t, got, name)
		require.Equal(t, fmt.Sprint(d.Kind(pin), d.Level(pin), want.Origin(pin)), fmt.Sprint(got.Design().Kind(other), got.Design().Level(other), got.Origin(other)), name)
		for q, tolerance := range map[engine.Quantity]float64{
			engine.SP: 1e-6, engine.SimulatedTR: 1e-6, engine.TR: 2e-5, engine.ModelTR: 1e-5, engine.LoadFF: 1e-4 * want.Value(pin, engine.LoadFF), engine.GradTRW: 1e-3 * steepestW,
		} {
			require.InDelta(t, want.Value(pin, q), got.Value(other, q), tolerance, "quantity %d of %s", q, name)
		}
	}
	assert.InEpsilon(t, want.SwitchingW().Total, got.SwitchingW().Total, 1e-4)
}

var extraction = map[string]string{
	"design.csv":    "top,tool\nm,test\n",
	"cells.csv":     "ref_name,pin_name,direction,role,enable,vdd_v\nG,A,input,,,2\nG,B,input,,,2\nG,C,input,,,2\nG,Y,output,,,2\nF,CK,input,clock,,2\nF,Q,output,,,2\nF,QN,output,,,2\n",
	"functions.csv": "ref_name,pin_name,func_str\nG,Y,A & B ^ C\nF,Q,IQ\nF,QN,IQ_N\nUNUSED,Y,~A\n",
	"nets.csv":      "net,load_ff\nclk,1\nq,1\nqn,1\none,0\n'=y,10\n",
	"pins.csv":      "instance,ref_name,pin_name,direction,net,constant\nu/f,F,CK,,clk,\nu/f,F,Q,,q,\nu/f,F,QN,,qn,\n,,clk,input,clk,\ng,G,A,,q,\ng,G,B,,qn,\ng,G,C,,one,1\ng,G,Y,,'=y,\n",
	"clocks.csv":    "clock,period_ns,edges_ns,source\nc,2,0 0.5,clk\n",
	"activity.csv":  "pin,sp,tr\nu/f/Q,0.25,0.125\n",
}

func extracted(change func(name, text string) string) engine.Inputs {
	fsys := fstest.MapFS{}
	for name, text := range extraction {
		if text = change(name, text); text != "" {
			fsys["out/"+name] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	return engine.Inputs{Files: []string{"out"}, FS: fsys}
}

func TestAFolderIsReadHoweverItWasSaved(t *testing.T) {
	for _, change := range []func(name, text string) string{
		func(_, text string) string { return text },
		func(_, text string) string {
			header, rows, _ := strings.Cut(text, "\n")
			return strings.NewReplacer(",", ";", ".", ",", "\n", "\r\n\r\n").Replace("\uFEFFA title\n" + strings.ToUpper(header) + "\n" + rows)
		},
	} {
		_, r := analyze(t, extracted(change), quick())
		assert.Equal(t, 1.0, r.Value(pinOf(t, r, "g/Y"), engine.SP), "AND binds tighter than XOR, and QN is the complement of Q")
		assert.Equal(t, 0.25, r.Value(pinOf(t, r, "clk"), engine.SP))
		assert.Equal(t, "=y", string(r.Design().AppendNetName(nil, pinOf(t, r, "g/Y"))))
		assert.InEpsilon(t, 0.5*2*2*1e-15*(2+0.125+0.125)/2e-9, r.SwitchingW().Total-r.Value(pinOf(t, r, "g/Y"), engine.PowerW), 1e-6)
		_, err := engine.NewSizer(t.Context(), r.Design(), 0)
		require.ErrorContains(t, err, "an extraction has no timing tables")
	}
}

func TestBadExtractionsAreExplained(t *testing.T) {
	for message, edit := range map[string][2]string{
		"this folder has no design.csv":                {"top,tool\nm,test\n", ""},
		"pins.csv:3: nets.csv has no net r":            {"Q,,q,", "Q,,r,"},
		"pins.csv:6: cells.csv has no cell H":          {"g,G,A", "g,H,A"},
		"cells.csv gives G no pin Z":                   {"g,G,B", "g,G,Z"},
		`functions.csv:2: cannot read the function "A`: {"A & B", "A & & B"},
		`nets.csv:2: load_ff is "-1"`:                  {"clk,1\n", "clk,-1\n"},
		"may mark thousands or decimals":               {"clk,1\n", "clk,\"1,250\"\n"},
		"cells.csv gives G no output A":                {"G,Y,A &", "G,A,A &"},
		"clock c needs a period":                       {"0 0.5", "0.5 0"},
		`the direction is "up"`:                        {"G,A,input", "G,A,up"},
	} {
		_, err := engine.Load(t.Context(), extracted(func(_, text string) string { return strings.Replace(text, edit[0], edit[1], 1) }))
		assert.ErrorContains(t, err, message)
	}
}

func FuzzExtraction(f *testing.F) {
	names := slices.Sorted(maps.Keys(extraction))
	for i, name := range names {
		f.Add(uint8(i), extraction[name])
	}
	f.Fuzz(func(t *testing.T, which uint8, replacement string) {
		inputs := extracted(func(name, text string) string {
			return map[bool]string{false: text, true: replacement}[name == names[int(which)%len(names)]]
		})
		analyzeAnything(t, inputs)
		if logic, err := engine.CompileLogic(t.Context(), inputs.FS, "out"); err == nil {
			require.NoError(t, logic.WriteJSON(&strings.Builder{}))
		}
	})
}

func TestCompiledLogicRunsToItsFunctions(t *testing.T) {
	path := filepath.Join(t.TempDir(), "functions.csv")
	require.NoError(t, os.WriteFile(path, []byte("ref_name,pin_name,func_str\nN,Y,!A + !B\nN,A,\nX,Y,A & B ^ C\nX2,Z,P*Q^R\nM,Y,S&B | !S&A\n"), 0o600))
	logic, err := engine.CompileLogic(t.Context(), nil, path)
	require.NoError(t, err)
	var written strings.Builder
	require.NoError(t, logic.WriteJSON(&written))
	var doc struct {
		IDs              map[string]int `json:"id_map"`
		Ops              []int          `json:"ops_arr"`
		Args             []int          `json:"args_arr"`
		Offsets, Lengths map[string]int
		Order            map[string][]string `json:"input_order"`
		Opcodes          []string
		Known            []string `json:"known_gates"`
	}
	require.NoError(t, json.Unmarshal([]byte(written.String()), &doc))
	assert.Equal(t, "NAND", doc.Known[doc.IDs["N/Y"]])
	assert.Equal(t, doc.IDs["X/Y"], doc.IDs["X2/Z"])
	assert.Len(t, doc.Ops, doc.Lengths["X/Y"]+doc.Lengths["M/Y"])
	const a, b, c = 0xaa, 0xcc, 0xf0
	for key, truth := range map[string]uint8{"X/Y": a&b ^ c, "M/Y": c&b | a&^c} {
		var stack []uint8
		for i := doc.Offsets[key]; i < doc.Offsets[key]+doc.Lengths[key]; i++ {
			switch top, op := len(stack)-1, doc.Opcodes[doc.Ops[i]]; op {
			case "IN":
				stack = append(stack, map[string]uint8{"A": a, "B": b, "C": c, "S": c}[doc.Order[key][doc.Args[i]]])
			case "NOT":
				stack[top] = ^stack[top]
			default:
				x, y := stack[top-1], stack[top]
				stack = append(stack[:top-1], map[string]uint8{"AND": x & y, "OR": x | y, "XOR": x ^ y}[op])
			}
		}
		assert.Equal(t, []uint8{truth}, stack, key)
	}
}
