package engine_test

import (
	"context"
	"fmt"
	"log"

	"diffpower/engine"
)

func Example() {
	ctx := context.Background()
	design, err := engine.Load(ctx, engine.Inputs{Files: []string{
		"../testdata/tour/tour.v", "../testdata/tour/tour.sdc", "../testdata/demo/teach.lib",
	}})
	if err != nil {
		log.Fatal(err)
	}
	analyzer, err := engine.NewAnalyzer(design, engine.Compute{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := analyzer.Analyze(ctx, engine.DefaultSettings())
	if err != nil {
		log.Fatal(err)
	}
	z, _ := design.FindPin("z")
	fmt.Printf("SP of z: modelled %.4f, simulated %.2f\n", result.Value(z, engine.ModelSP), result.Value(z, engine.SP))
	// Output: SP of z: modelled 0.4375, simulated 0.50
}
