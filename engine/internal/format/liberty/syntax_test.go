package liberty

import (
	"bytes"
	"compress/gzip"
	"context"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
)

// spellings all give pin Y the function !A, and a load of 2.5.
var spellings = map[string]string{
	"plain":               `pin (Y) { direction : output; capacitance : 2.5; function : "!A"; }`,
	"no blanks":           `pin(Y){direction:output;capacitance:2.5;function:"!A"}`,
	"all quoted":          `pin ("Y") { "direction" : "output"; capacitance : "2.5"; function : "!A"; }`,
	"none quoted":         `pin (Y) { direction : output; capacitance : 2.5; function : !A; version : 1.0.17; }`,
	"parentheses":         `pin (Y) { direction : output; capacitance : (2.5); function : (A)' ; }`,
	"no semicolons":       "pin (Y) {\ndirection : output\ncapacitance : 2.5\nother (1, 2)\nfunction : \"!A\"\n}",
	"none on one line":    `pin (Y) { direction : output capacitance : 2.5 function : "!A" }`,
	"spare semicolons":    `pin (Y) { ; direction : output;; capacitance : 2.5; function : "!A"; };`,
	"CRLF":                "pin (Y)\r\n{\r\ndirection : output\r\ncapacitance : \\\r\n2.5;\r\nfunction : \"!\\\r\nA\";\r\n}",
	"joins":               "pin (\\\nY) \\  \n{ direction : output; capacitance : 2.\\\n5; function : \\\n \"! \\\n A\"; }",
	"block comments":      `pin /* ( */ (Y /* ) */) { /* } " */ direction : output/**/; capacitance : /* 9 */ 2.5; function : "!A"; }`,
	"line comments":       "pin (Y) { // } \"\ndirection : output // input\ncapacitance : 2.5; function : \"!A\"; }",
	"markers in a string": `pin (Y) { note : "/* } \" //"; direction : output; capacitance : 2.5; function : "!A"; }`,
	"arithmetic":          "pin (Y) { direction : output; capacitance : -1 + 2 * (1e+1 - 3) /\n 4; function : \"!A\"; }",
	"quoted operand":      `pin (Y) { direction : output; capacitance : "5" * 5e-1; function : "!A"; }`,
	"a time of day":       `pin (Y) { date : Mon Jan 1 12:30:00 2001; direction : output; capacitance : +2.5; function : "!A"; }`,
	"the last one holds":  `pin (Y) { direction : output; capacitance : 1; capacitance : 2.5; } pin (Y) { function : "!A"; }`,
	"unknown groups": `define (x, pin, string); pin (Y) { direction : output; capacitance : 2.5; function : "!A";
		ccsn_first_stage () { pin (Z) { capacitance : 9; } vector (t) { values ("} \" {", "x"); /* } */ // }
		} } }`,
}

func TestSpellings(t *testing.T) {
	for name, text := range spellings {
		t.Run(name, func(t *testing.T) {
			cell := mustReadCell(t, "pin (A) { direction : input; }"+text)
			require.Len(t, cell.Pins, 2)
			y := pinOf(t, cell, "Y")
			assert.Equal(t, design.Output, y.Direction)
			assert.Equal(t, float32(2.5), y.RiseFF)
			assertLogic(t, "!A", y.Function)
		})
	}
}

func TestTextMayStraddleTheWindow(t *testing.T) {
	long := strings.Repeat("x", 5*input.MaxToken)
	text := libraryWith(`note : "` + long + `"; /*` + long + `*/ skipped () { a : "` + long + "\n\"; " + long + "}\n" +
		strings.Repeat(" ", 5*input.MaxToken))
	parts := []string{strings.TrimSuffix(text, "}")}
	const cells = 3000
	for i := range cells {
		parts = append(parts, "cell (C"+strconv.Itoa(i)+") { /* "+long[:i%97]+" */ area : \\\n"+strconv.Itoa(i)+"; x () { y : \"}\"; } }\n")
	}
	library := mustRead(t, strings.Join(parts, "")+"}")
	require.Len(t, library.Cells, cells)
	for i, cell := range library.Cells {
		require.Equal(t, float64(i), cell.Area)
		require.Equal(t, 4+2*i, cell.Pos.Line)
	}
}

func TestVariables(t *testing.T) {
	library := mustRead(t, libraryWith(`HALF = 0.5; voltage_map (VDD, 3 * HALF); nom_voltage : VDD - HALF / 2;`))
	assert.Equal(t, 1.25, library.VoltageV)
}

func TestTableNumbersAgreeWithStrconv(t *testing.T) {
	rng := random.New(1)
	words := []string{"1.", ".5", "-.5", "+3", "1e-3", "2E+2", "0.12345678901234567890123", "123456789012345678901"}
	for range 2000 {
		words = append(words, strconv.FormatFloat(rng.NormFloat64()*100, "fe"[rng.IntN(2)], rng.IntN(18), 64))
	}
	var g grid
	require.Nil(t, g.addRow([]byte(strings.Join(words, ", "))))
	require.Len(t, g.numbers, len(words))
	for i, word := range words {
		want, err := strconv.ParseFloat(word, 64)
		require.NoError(t, err)
		require.Equal(t, float32(want), g.numbers[i], word)
	}
}

func TestSeveralLibrariesKeepTheirOwnUnits(t *testing.T) {
	libraries, _, err := readText(t.Context(), `library (a) { time_unit : 1ps; } phys_library (p) { } library (b) { }`)
	require.NoError(t, err)
	require.Len(t, libraries, 2)
	assert.Equal(t, "b", libraries[1].Name)
	assert.Equal(t, []float64{0.001, 1}, []float64{libraries[0].Units.TimeNS, libraries[1].Units.TimeNS})
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(text))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return packed.String()
}

func TestIncludes(t *testing.T) {
	files := testkit.Files(map[string]string{
		"lib/a.lib":      libraryWith(`include_file (cells/x.gz); cell (Z) { }`),
		"lib/cells/x.gz": gzipped(t, "\ncell (X) { include_file (\"pins\") area : 3; }"),
		"lib/cells/pins": `pin (A) { direction : input; }`,
	})
	libraries, _, err := readFile(t.Context(), files, "lib/a.lib")
	require.NoError(t, err)
	cells := libraries[0].Cells
	require.Len(t, cells, 2)
	assert.Equal(t, input.Pos{File: "lib/cells/x.gz", Line: 2}, cells[0].Pos)
	assert.Equal(t, 0, cells[0].Pin("A"))
	assert.Equal(t, 3.0, cells[0].Area)
}

func TestBadIncludes(t *testing.T) {
	for included, want := range map[string]string{
		"include_file (b);":      "b:1: include_file nests deeper than the limit of 16",
		"\ninclude_file (none);": `b:2: cannot find the file "none"`,
		"cell (X) {\n":           "b:2: the file ends inside the cell group of line 1",
		"}":                      "b:1: this brace closes no group",
	} {
		_, _, err := readFile(t.Context(), testkit.Files(map[string]string{"a": libraryWith("include_file (b);"), "b": included}), "a")
		assert.ErrorContains(t, err, want)
	}
}

func TestTruncatedGzipIsNotASyntaxError(t *testing.T) {
	packed := gzipped(t, cellWith(strings.Repeat(`note : "text"; /* comment */ other () { }`, 5000)))
	for _, keep := range []int{len(packed) / 2, len(packed) - 4} {
		_, _, err := readText(t.Context(), packed[:keep])
		assert.ErrorContains(t, err, "the compressed file is truncated")
	}
}

func TestCancellation(t *testing.T) {
	files := testkit.Files(map[string]string{"a.lib": cellWith("")})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Read(ctx, files, testkit.Open(t, files, "a.lib"), &input.Warnings{})
	assert.ErrorIs(t, err, context.Canceled)
}
