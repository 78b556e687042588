package tui

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/stretchr/testify/require"

	"diffpower/commands"
	"diffpower/commands/table"
)

// BenchmarkWorkbench times from a key to the frame that answers it, on the
// netlist that "make bench" tiles from the corpus.
func BenchmarkWorkbench(b *testing.B) {
	netlist, corpus := os.Getenv("DIFFPOWER_LARGE"), os.Getenv("DIFFPOWER_CORPUS")
	if netlist == "" || corpus == "" {
		b.Skip("DIFFPOWER_LARGE and DIFFPOWER_CORPUS are not both set; make bench sets them")
	}
	d := launch(b, netlist, filepath.Join(corpus, "lib/nangate45_typ.lib.gz"), filepath.Join(corpus, "designs/aes_core.sdc")).settle()
	require.NoError(b, d.loadErr)
	d.send(tea.WindowSizeMsg{Width: 160, Height: 48})

	for _, tab := range slices.Concat(tabs...) {
		b.Run("key/"+tab.Name, func(b *testing.B) {
			d.open(tab.Name)
			for step := 0; b.Loop(); step++ {
				d.burst([]string{"j", "k"}[step%2])
			}
			d.settle()
		})
	}
	d.views[commands.PinsView].(*pins).showsSinks = true
	query := func(name string, q table.Query) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				d.screen.Queries[commands.PinsView] = table.Query{Filter: "level<0"}
				d.show(commands.PinsView)
				d.keys("g")
				b.StartTimer()
				d.screen.Queries[commands.PinsView] = q
				d.show(commands.PinsView)
				d.keys("g")
			}
			require.Positive(b, d.view().rows().count)
		})
	}
	for _, column := range []string{"power", "beta", "power_gradient", "pin", "net", "cell"} {
		query("sort/"+column, table.Query{Sort: column, Descending: true})
	}
	for name, filter := range map[string]string{"comparison": "beta>1 level<10", "name": "inst_12", "pattern": "*_7/ZN"} {
		query("filter/"+name, table.Query{Filter: filter, Sort: "power", Descending: true})
	}
	for _, fold := range []string{"", "bus", "cell"} {
		b.Run("instances/fold="+fold, func(b *testing.B) {
			for b.Loop() {
				b.StopTimer()
				d.screen.Queries[commands.InstancesView] = table.Query{Filter: "total<0"}
				d.show(commands.InstancesView)
				d.keys("g")
				b.StartTimer()
				d.screen.Queries[commands.InstancesView] = table.Query{Sort: "total_w", Descending: true, Fold: fold}
				d.show(commands.InstancesView)
				d.keys("g")
			}
			require.Positive(b, d.view().rows().count)
		})
	}
	b.Run("accept", func(b *testing.B) {
		v := d.keys("@sizing").view().(*sizing)
		for b.Loop() {
			b.StopTimer()
			for d.settle(); v.offer.value.alternatives[v.picked].Objection != ""; {
				d.keys(" ")
			}
			b.StartTimer()
			d.burst("a")
			d.until(v.offered)
		}
		require.Len(b, d.session.State().Choices, b.N)
	})
	b.Run("what-if", func(b *testing.B) {
		d.keys("@whatif")
		for step := 0; b.Loop(); step++ {
			d.burst([]string{"l", "l", "h"}[step%3])
			d.until(func() bool { return d.shown.Equal(d.wanted) })
			b.StopTimer()
			d.settle()
			b.StartTimer()
		}
	})
}
