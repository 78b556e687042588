package engine_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine"
	"diffpower/engine/internal/random"
	"diffpower/engine/internal/testkit"
)

func TestAPulseCountsUnlessTheGateIsTooSlowForIt(t *testing.T) {
	// a has 2 fF, and its complement and the AND of both have 1 fF each. When a rises,
	// the AND's function is 1 for the inverter's 0.2 ns.
	const netlist = "module m (input a, output y); INV i (.A(a), .Y(n)); AND2 g (.A(a), .B(n), .Y(p)); BUF u (.A(p), .Y(y)); endmodule"
	const delays = `(DELAYFILE (TIMESCALE 1ns)
		(CELL (CELLTYPE "INV") (INSTANCE i) (DELAY (ABSOLUTE (IOPATH A Y (0.2)))))
		(CELL (CELLTYPE "AND2") (INSTANCE g) (DELAY (ABSOLUTE (IOPATH A Y (%g)) (IOPATH B Y (0.1))))))`
	for andNS, wantFF := range map[float64]float64{0.1: 2 + 1 + 2*1, 0.3: 2 + 1} {
		_, r := analyze(t, small(t, "m.v", netlist, "m.sdf", fmt.Sprintf(delays, andNS)), withGlitches(engine.SwitchAuto))
		v := search(t, r, engine.Freedom{}, engine.SearchPlan{Method: engine.BestMethod, Steps: 2})
		assert.InDelta(t, wantFF, v.FF, 0, andNS)
		assert.Contains(t, v.Assumptions()[1], "the SDF's delays")
	}
}

func TestSmallCircuitsReachTheOptimumWithGlitches(t *testing.T) {
	for seed := range 3 {
		_, r := analyze(t, onLibrary(t, "demo/teach.lib", "m.v", randomLogic(random.New(seed))), withGlitches(engine.SwitchOn))
		wantFF := optimumFF(t, r)
		assert.InDelta(t, wantFF, search(t, r, engine.Freedom{}, engine.SearchPlan{Method: engine.BestMethod, Steps: 6}).FF, 1e-3, "seed %d", seed)
		ascended := search(t, r, engine.Freedom{}, engine.SearchPlan{Method: engine.Published, Steps: 10})
		refined := search(t, r, engine.Freedom{}, engine.SearchPlan{Method: engine.Refine, From: ascended.Pair, Steps: 1})
		assert.Greater(t, refined.FF, ascended.FF, "seed %d", seed)
	}
}

// eachTimedReference visits the rows of the workloads' virus.csv.
func eachTimedReference(tb testing.TB, visit func(name string, inputs engine.Inputs, bestKnownFF float64)) {
	tb.Helper()
	libraries := map[string]string{}
	for _, row := range readReference(tb, testkit.Corpus(tb, "workloads/index.csv")) {
		libraries[row[0]] = row[2]
	}
	for _, row := range readReference(tb, testkit.Corpus(tb, "workloads/virus.csv")) {
		stem := testkit.Corpus(tb, "workloads/"+row[0])
		files := []string{stem + ".v.gz", stem + ".sdc", stem + ".sdf.gz", testkit.Corpus(tb, "lib/"+libraries[row[0]]+".lib.gz")}
		visit(row[0], engine.Inputs{Files: files}, number(tb, row[3]))
	}
}

func TestGlitchVirusesOfRealDesigns(t *testing.T) {
	// The share of the best known that 8 steps reach, rounded down. They repeat exactly.
	reached := map[string]float64{"spi": 0.92, "tv80": 1.07, "aes": 0.84, "picorv32": 0.95}
	eachTimedReference(t, func(name string, inputs engine.Inputs, bestKnownFF float64) {
		_, r := analyze(t, inputs, withGlitches(engine.SwitchOn))
		v := search(t, r, allFree, engine.SearchPlan{Method: engine.BestMethod, Steps: 8})
		t.Logf("%s: %.2f%% of the best known", name, 100*v.FF/bestKnownFF)
		require.Contains(t, reached, name)
		assert.Greater(t, v.FF, reached[name]*bestKnownFF, name)
		delete(reached, name)
	})
	assert.Empty(t, reached, "these designs have no row in virus.csv")
}

// BenchmarkWorkloadViruses gives 10 s to the search with glitches, and to each method for a
// reachable virus without, on each design of the workloads' virus.csv.
func BenchmarkWorkloadViruses(b *testing.B) {
	eachTimedReference(b, func(name string, inputs engine.Inputs, _ float64) {
		run := func(title string, glitches engine.Switch, f engine.Freedom, plan engine.SearchPlan) {
			b.Run(name+"/"+title, func(b *testing.B) {
				_, r := analyze(b, inputs, withGlitches(glitches))
				plan.Time = 10 * time.Second
				for b.Loop() {
					b.ReportMetric(search(b, r, f, plan).FF, "fF")
				}
			})
		}
		run("glitches", engine.SwitchOn, allFree, engine.SearchPlan{Method: engine.BestMethod})
		for _, method := range []engine.Method{engine.BestMethod, engine.Evolution, engine.TwoVector, engine.RandomPairs} {
			run("reachable/"+string(method), engine.SwitchOff, engine.Freedom{}, engine.SearchPlan{Method: method, Goal: engine.Goal{Reachable: true, Sustain: 1}})
		}
	})
}
