package savings

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/sim/waves"
	"diffpower/engine/internal/testkit/testdesign"
)

func TestASizingRunIsSummedByPairOfCells(t *testing.T) {
	n := testdesign.Netlist(t, `module m (input a, output x, y, z);
		BUF b0 (.A(a), .Y(x)); BUF b1 (.A(a), .Y(y)); INV i (.A(a), .Y(z)); endmodule`)
	// The cells' own savings come to 8 W, and the inverter's loss is not listed. The run saved 6 W.
	savings := sumByCells(n, []swap{{0, "BUF_SMALL", 3}, {1, "BUF_SMALL", 5}, {2, "INV_BIG", -1}}, 6)
	require.Len(t, savings, 1)
	s := savings[0]
	assert.Equal(t, "BUF to BUF_SMALL", s.Target)
	assert.InDelta(t, 6, s.SavingW, 0)
	assert.Equal(t, "b1/Y", n.PinName(s.Pin))
	assert.Len(t, s.Members, 2)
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
