// Package engine estimates the switching power of a gate-level design and
// differentiates it. It computes and never prints.
//
// [Load] reads netlists, libraries, constraints and activity into a [Design].
// An [Analyzer] holds that design on a back end and turns [Settings] into a
// [Result], which gives power by group and hierarchy, and each pin's
// probability (SP), toggle rate (TR), calibration factor (β) and gradients.
// A [Sizer] times and resizes the design, and a [Target] is searched for a power
// virus. [Analyzer.UseGPU] moves the work to a device from package cuda.
//
// A Design and a Result never change, and are safe for concurrent use. Structs
// may gain fields in later releases, so name the fields in literals.
package engine

import (
	"context"

	"diffpower/engine/internal/progress"
)

// WithProgress returns a context under which long work calls report, from any
// goroutine, with the name of a step and the share of it that is done.
func WithProgress(ctx context.Context, report func(step string, done float64)) context.Context {
	return progress.With(ctx, report)
}
