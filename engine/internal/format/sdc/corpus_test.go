package sdc

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/liberty"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit"
	"diffpower/engine/internal/testkit/testdesign"
)

func openCorpus(t *testing.T, pattern string) []*input.File {
	t.Helper()
	paths, err := filepath.Glob(testkit.Corpus(t, pattern))
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	var files []*input.File
	for _, path := range paths {
		files = append(files, testkit.Open(t, input.Files{}, path))
	}
	return files
}

func TestCorpus(t *testing.T) {
	const nangate = "nangate45_typ*"
	loaded := map[string][]*design.Library{}
	for _, tc := range []struct {
		design, libraries string
		periodNS          float64
		sources           int
		clockHasDelay     bool
	}{
		{"ac97_ctrl", nangate, 0.75, 1, false},
		{"aes_asap7", "asap7*", 1, 1, false},
		{"aes_cipher_top", nangate, 5, 1, true},
		{"aes_core", nangate, 0.8, 1, false},
		{"c17", nangate, 0.05, 0, false},
		{"c432", nangate, 1.05, 0, false},
		{"c6288", nangate, 2.25, 0, false},
		{"gcd_sky130hd", "sky130hd*", 5, 1, false},
		{"ibex_sky130hd", "sky130hd*", 15, 1, false},
		{"tinyRocket", "*45_*", 1.8, 1, false},
		{"tv80", nangate, 1.05, 1, false},
		{"wb_dma", nangate, 0.75, 1, false},
	} {
		t.Run(tc.design, func(t *testing.T) {
			if loaded[tc.libraries] == nil {
				for _, file := range openCorpus(t, "lib/"+tc.libraries) {
					libraries, err := liberty.Read(t.Context(), input.Files{}, file, &input.Warnings{})
					require.NoError(t, err)
					loaded[tc.libraries] = append(loaded[tc.libraries], libraries...)
				}
			}
			source, err := verilog.Read(t.Context(), input.Files{}, openCorpus(t, "designs/"+tc.design+".v*")[0])
			require.NoError(t, err)
			netlist, err := verilog.Link([]*verilog.Source{source}, loaded[tc.libraries], verilog.Options{}, &input.Warnings{})
			require.NoError(t, err)

			var warn input.Warnings
			files := append(openCorpus(t, "designs/"+tc.design+".sdc"), openCorpus(t, "reference/global.sdc")...)
			got, err := Read(t.Context(), input.Files{}, files, netlist, netlist.MainLibrary().Units, &warn)
			require.NoError(t, err)
			assert.Empty(t, warn.List())
			require.Len(t, got.Clocks, 1)
			assert.InEpsilon(t, tc.periodNS, got.BasePeriodNS(), 1e-12)
			assert.Len(t, got.Clocks[0].Sources, tc.sources)
			assert.Equal(t, 0.1, got.GlobalActivity.Toggles)
			delays := len(netlist.Ports)
			if !tc.clockHasDelay {
				delays -= tc.sources
			}
			assert.Equal(t, delays, len(got.InputDelays)+len(got.OutputDelays))
		})
	}
}

// BenchmarkWideDesign reads 300,000 lines about 100,000 ports and cells.
func BenchmarkWideDesign(b *testing.B) {
	const width = 100_000
	var netlistText, script strings.Builder
	fmt.Fprintf(&netlistText, "module wide (input clk, input [%d:0] a);\n", width-1)
	script.WriteString("create_clock -period 1 clk\nset_input_transition 0.1 [all_inputs -no_clocks]\n")
	for i := range width {
		fmt.Fprintf(&netlistText, "BUF g%d_x (.A(a[%[1]d]), .Y(n%[1]d));\n", i)
		fmt.Fprintf(&script, "set_input_delay -clock clk 0.2 [get_ports {a[%d]}]\nset_load 1 [get_nets n%[1]d]\n", i)
		fmt.Fprintf(&script, "set_case_analysis 0 [get_pins g%d_*/Y]\n", i)
	}
	netlist := testdesign.Netlist(b, netlistText.String()+"endmodule")
	for name, text := range map[string]string{
		"written": script.String(),
		"loop":    "foreach port [all_inputs] {set_load 1 $port}",
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, readOn(b, netlist, nsAndFF, text).err)
			}
		})
	}
}
