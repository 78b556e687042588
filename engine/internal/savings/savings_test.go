package savings

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/sim/waves"
	"diffpower/engine/internal/testkit/testdesign"
)

func TestASizingRunIsSummedByPairOfCells(t *testing.T) {
	n := testdesign.Netlist(t, `module m (input a, output x, y, z);
		BUF b0 (.A(a), .Y(x)); BUF b1 (.A(a), .Y(y)); INV i (.A(a), .Y(z)); endmodule`)
	var run SizingRun
	add := func(savedW float64, cell string, instances ...design.InstanceID) {
		run.Add(savedW, len(instances), func(i int) (design.InstanceID, string) { return instances[i], cell })
	}
	add(4, "BUF_MID", 0, 1) // 2 W each
	add(5, "BUF_SMALL", 0)  // 3 W in all
	add(8, "BUF_SMALL", 1)  // 5 W in all
	add(7, "INV_BIG", 2)    // a loss, which is not listed

	advice := run.Advice(n, func(id design.InstanceID) design.PinID { return n.Instances[id].FirstPin + 1 }, false)
	require.Len(t, advice.Savings, 1)
	s := advice.Savings[0]
	assert.Equal(t, "BUF to BUF_SMALL", s.Target)
	assert.InDelta(t, 8, s.SavingW, 0)
	assert.Equal(t, "b1/Y", n.PinName(s.Pin))
	assert.Len(t, s.Members, 2)
	assert.Equal(t, 5, run.Steps)
}

func TestOnlyTogglesBetweenTwoIdleCyclesAreFrozen(t *testing.T) {
	// Four pairs that all rise: idle in neither cycle, the earlier, the later, and both.
	rising, idle := waves.Wave{0b0000, 0b1111}, waves.Wave{0b1010, 0b1100}
	assert.Equal(t, waves.Wave{0b0000, 0b0111}, frozen(rising, idle))
}

func TestSharesAreNotRoundedToAllOrNothing(t *testing.T) {
	for share, want := range map[float64]string{0.5: "50%", 0.9962: "99.62%", 0.0004: "0.04%", 1: "100%"} {
		assert.Equal(t, want, percent(share))
	}
}

func TestAscendingListsAreIntersected(t *testing.T) {
	assert.Equal(t, []int32{3, 8}, intersect([]int32{1, 3, 4, 8}, []int32{2, 3, 8, 9}))
}
