// Package progress lets long work tell whoever started it how far it has got.
package progress

import "context"

type key struct{}

// With returns a context whose work calls report, from any goroutine.
func With(ctx context.Context, report func(step string, done float64)) context.Context {
	return context.WithValue(ctx, key{}, report)
}

// Report says that the share done, from 0 to 1, of a step is complete.
func Report(ctx context.Context, step string, done float64) {
	if report, ok := ctx.Value(key{}).(func(string, float64)); ok {
		report(step, done)
	}
}
