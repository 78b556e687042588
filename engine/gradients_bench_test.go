package engine_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"diffpower/engine"
)

// BenchmarkGradients times the slopes and the caused power of all nets, without the analysis before them.
func BenchmarkGradients(b *testing.B) {
	run := func(b *testing.B, inputs engine.Inputs) {
		b.Helper()
		s := engine.DefaultSettings()
		s.Gradients = engine.MeasuredGradients
		analyzer, r := analyze(b, inputs, s)
		r.Design().PrepareCellPower()
		b.ReportAllocs()
		for b.Loop() {
			_, err := r.Gradients(b.Context())
			require.NoError(b, err)
			b.StopTimer()
			r, err = analyzer.Analyze(b.Context(), s) // the last one has kept its gradients
			require.NoError(b, err)
			b.StartTimer()
		}
	}
	b.Run("workloads", func(b *testing.B) {
		for _, w := range slopeWorkloads(b) {
			b.Run(w.name, func(b *testing.B) { run(b, w.inputs) })
		}
	})
	b.Run("large", func(b *testing.B) { run(b, large(b)) })
}
