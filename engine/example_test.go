package engine_test

import (
	"context"
	"fmt"
	"log"

	"diffpower/engine"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// multiplexer is four gates in which z follows a while s is 1, and otherwise b.
var multiplexer = engine.Inputs{Files: []string{"../testdata/tour/tour.v", "../testdata/tour/tour.sdc", "../testdata/demo/teach.lib"}}

func Example() {
	ctx := context.Background()
	design := must(engine.Load(ctx, multiplexer))
	analyzer := must(engine.NewAnalyzer(design, engine.Compute{}))
	result := must(analyzer.Analyze(ctx, engine.DefaultSettings()))

	z, _ := design.FindPin("z")
	fmt.Printf("SP of z: modelled %.4f, simulated %.2f\n", result.Value(z, engine.ModelSP), result.Value(z, engine.SP))
	fmt.Println(must(result.Outliers(ctx, 1))[0].Cause)
	// Output:
	// SP of z: modelled 0.4375, simulated 0.50
	// reconvergence
}

// A gradient predicts what an edit does, without making it.
func ExampleAnalyzer_Adjust() {
	ctx := context.Background()
	design := must(engine.Load(ctx, multiplexer))
	analyzer := must(engine.NewAnalyzer(design, engine.Compute{}))
	before := must(analyzer.Analyze(ctx, engine.DefaultSettings()))

	a, _ := design.FindPin("a")
	after := must(analyzer.Adjust(before, engine.Edit{Pin: a, SP: 0.5, TR: before.Value(a, engine.TR) + 0.1}))
	predictedW, foundW := 0.1*before.Value(a, engine.GradTRW), after.SwitchingW().Total-before.SwitchingW().Total
	fmt.Printf("found over predicted: %.3f\n", foundW/predictedW)
	// Output: found over predicted: 1.000
}

func ExampleSizer_Run() {
	ctx := context.Background()
	design := must(engine.Load(ctx, engine.Inputs{Files: []string{"../testdata/demo/demo.v", "../testdata/demo/demo.sdc", "../testdata/demo/teach.lib"}}))
	analyzer := must(engine.NewAnalyzer(design, engine.Compute{}))
	settings := engine.DefaultSettings()
	settings.Cycles = 4096
	before := must(analyzer.Analyze(ctx, settings))

	sizer := must(engine.NewSizer(ctx, design, 0))
	choices := must(sizer.Run(ctx, before, engine.Plan{Ranking: engine.BySaving, Limit: 100}))
	if err := analyzer.Resize(choices); err != nil {
		log.Fatal(err)
	}
	after := must(analyzer.Adjust(before)) // after.Design().WriteVerilog would write the new netlist
	fmt.Println("saves power:", after.SwitchingW().Total < before.SwitchingW().Total, "meets timing:", sizer.WorstSlackNS() >= 0)
	// Output: saves power: true meets timing: true
}

func ExampleTarget_NewSearch() {
	ctx := context.Background()
	analyzer := must(engine.NewAnalyzer(must(engine.Load(ctx, multiplexer)), engine.Compute{}))
	target := must(engine.NewTarget(must(analyzer.Analyze(ctx, engine.DefaultSettings())), engine.Freedom{Hold: []string{"b=0"}}))

	search := must(target.NewSearch(engine.SearchPlan{Method: engine.BestMethod, Steps: 4}))
	defer search.Close()
	search.Run(ctx)
	virus := search.Best()
	fmt.Printf("%.0f%% of the capacitance toggles\n", 100*virus.FF/virus.CeilingFF)
	// Output: 78% of the capacitance toggles
}
