package cuda_test

import (
	"context"
	"fmt"
	"log"

	"diffpower/cuda"
	"diffpower/engine"
)

func ExampleOpen() {
	ctx := context.Background()
	design, err := engine.Load(ctx, engine.Inputs{Files: []string{"chip.v", "cells.lib"}})
	if err != nil {
		log.Fatal(err)
	}
	analyzer, err := engine.NewAnalyzer(design, engine.Compute{})
	if err != nil {
		log.Fatal(err)
	}
	gpu, err := cuda.Open(0)
	if err == nil {
		defer func() { _ = gpu.Close() }()
		err = analyzer.UseGPU(ctx, gpu)
	}
	if err != nil {
		fmt.Println("staying on the CPU:", err)
	}
	if result, err := analyzer.Analyze(ctx, engine.DefaultSettings()); err == nil {
		fmt.Println(result.SwitchingW().Total, "W")
	}
}
