package activity

import (
	"context"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit/testdesign"
)

// declare adds a vector in a scope of its own.
func declare(t *testing.T, h *Header, scope, name string, width int) Run {
	t.Helper()
	require.NoError(t, h.Push(scope))
	run, err := h.Declare(Variable{Name: fmt.Sprintf("%s[%d:0]", name, width-1), Width: width}, Run{})
	require.NoError(t, err)
	h.Pop()
	return run
}

func TestOnlyVectorsOfTheDesignGetBits(t *testing.T) {
	netlist := testdesign.Netlist(t, `module m(input clk, input [1:0] d); DFF \state_reg[2] (.CK(clk), .D(d[0])); endmodule`)
	for _, scope := range []string{"", "dut"} {
		h := NewHeader(t.Context(), "t.vcd", scope)
		h.UnitNS, h.plenty = 1, 0
		declare(t, h, "testbench", "memory", MaxWidth)
		declare(t, h, "dut", "gone", MaxWidth)
		declare(t, h, "dut", "d", 2)
		state := declare(t, h, "dut", "state", 8) // of which synthesis has kept one bit
		h.Read = func(_ context.Context, feed *Feed) error {
			first, _ := feed.FirstWanted(state)
			for now, level := range []Level{Low, High, High, High, High} {
				feed.Advance(uint64(now))
				feed.Changes = append(feed.Changes, Change{first + 2, level})
			}
			return nil
		}
		binding, err := NewMatcher(netlist).Bind(t.Context(), h.Trace, scope)
		require.NoError(t, err)
		noClocks := func(design.Site) (float64, bool) { return 0, false }
		require.NoError(t, binding.Measure(t.Context(), h.Dump, Window{}, noClocks, &input.Warnings{}))
		assert.Equal(t, 2+8, h.Bits)
		activities := binding.Activities()
		require.Len(t, activities, 1)
		assert.InDelta(t, 0.75, activities[0].SP, 0)
		coverage, err := binding.Coverage()
		require.NoError(t, err)
		assert.Equal(t, "gone[1048575:0]", coverage.Unmatched[0].Name)
	}
}

func TestTooManyNamesAreRefused(t *testing.T) {
	h := NewHeader(t.Context(), "t.vcd", "")
	h.roomBytes = 100 * bytesPerName
	declare(t, h, "top", "fits", 98)
	_, err := h.Declare(Variable{Name: "more", Width: 1}, Run{})
	require.ErrorContains(t, err, "more than 100 names of bits and scopes would not fit")
}
