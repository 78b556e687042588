//go:build !race

// The race detector objects to the closing of a channel that is being sent to, which is how solve
// stops the solver.

package equivalence

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
)

func TestAProofThatTakesTooLongIsUndecided(t *testing.T) {
	// Exchanging the operands is right, but leaves no structure in common.
	n, _ := multiplier(t, 12, "en")
	script := ""
	for id := range n.Instances {
		if name := n.InstanceName(design.InstanceID(id)); name[0] == 'p' {
			var i, k int
			_, err := fmt.Sscanf(name, "p%d_%d", &i, &k)
			require.NoError(t, err)
			script += fmt.Sprintf(";%s A=b[%d] B=a[%d]", name, i, k)
		}
	}
	checker := NewChecker(n)
	checker.original.conflicts = 100
	failures, err := checker.Prove(t.Context(), edited(t, n, script[1:]))
	require.NoError(t, err)
	require.Len(t, failures, 1)
	assert.True(t, failures[0].Undecided)
}
