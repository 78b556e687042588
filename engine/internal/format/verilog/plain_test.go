package verilog_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit/testdesign"
)

// randomItems returns the tokens of wires and instances, most of them plain.
func randomItems(rng *rand.Rand, count int) (tokens []string) {
	choose := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	name := func(number int) string {
		stem := choose("n", "_", "wire", "INV", "a$", "Net_with_a_name_of_many_words_") + strings.Repeat("x", rng.IntN(16))
		return fmt.Sprintf(choose("%s%d", "%s%d", "%s%d$", "\\%s.(%d]) "), stem, number)
	}
	signal := func() []string {
		switch rng.IntN(12) {
		case 0:
			return []string{"bus", "[", choose("0", "3"), "]"}
		case 1:
			return []string{choose("1'b0", "", "{a}")}
		}
		return []string{name(rng.IntN(50))}
	}
	for i := range count {
		if rng.IntN(3) == 0 {
			tokens = append(tokens, "wire ", name(i), ";")
			continue
		}
		tokens = append(tokens, choose("INV ", "INV ", "INV\n", "BUF ", "\\BUF "), name(i), "(")
		for _, pin := range []string{choose("A", "A", "\\A "), "Y"} {
			tokens = append(tokens, ".", pin, "(")
			tokens = append(tokens, signal()...)
			tokens = append(tokens, ")", ",")
		}
		tokens = append(tokens[:len(tokens)-1], ")", ";")
	}
	return tokens
}

// A comment between each two tokens keeps the parser from its shortcuts. The text is
// longer than the reader's window, so items also straddle its edge.
func TestPlainItemsReadAsTheirTokensDo(t *testing.T) {
	rng := random.New(1)
	var plain, commented strings.Builder
	for _, token := range randomItems(rng, 12_000) {
		blank := []string{"", "", "", "", " ", " ", "\n", "\r\n\t"}[rng.IntN(8)]
		plain.WriteString(token + blank)
		commented.WriteString(token + blank + "/**/")
	}
	libraries := testdesign.Libraries(t)
	read := func(items, last string) ([]string, error) {
		text := "module m(input [3:0] bus);\n" + items + last + "\nendmodule"
		netlist, _, err := link(t, libraries, verilog.Options{}, map[string]string{"t.v": text})
		if err != nil {
			return nil, err
		}
		return wiring(t, netlist), nil
	}
	want, err := read(commented.String(), "")
	require.NoError(t, err)
	got, err := read(plain.String(), "")
	require.NoError(t, err)
	assert.Equal(t, want, got)

	lastLine := 2 + strings.Count(plain.String(), "\n")
	for last, fault := range map[string]string{
		"INV u (.A(a), .A(b));":           "pin A of u is connected twice",
		"INV u (.A(a), .Q(b));":           "INV has no pin Q",
		"INV u (.A(a)); INV u (.A(a));":   "instance u is already defined",
		"INV u (.A(bus[4]), .Y(b));":      "bus is declared [3:0]",
		"INV u (.A(a) .Y(b));":            `expected ")"`,
		"INV u (.A(a\u00a0), .Y(b));":     `expected ")", found a character that is not ASCII`,
		"INV u (.A(a)); wire w; wire 1w;": "expected a signal name",
	} {
		_, err := read(plain.String(), last)
		assert.ErrorContains(t, err, fmt.Sprintf("t.v:%d: %s", lastLine, fault))
	}
}
