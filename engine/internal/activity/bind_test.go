package activity_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/testkit/testdesign"
)

const netlist = `module m(input clk, a, input [2:1] d, output y);
  wire \u.n[3] , p_q, \p.q ;
  AND2 g(.A(a), .B(d[1]), .Y(\u.n[3] ));
  BUF b(.A(\u.n[3] ), .Y(y));
  DFF \core/state_reg[2] (.CK(clk), .D(a), .Q(state));
  DFF \flag$_DFF_P_ (.CK(clk), .D(state), .Q(f));
endmodule`

// bind matches a dump that has the given names under tb/dut, each with a bit of its own.
func bind(t *testing.T, names ...string) *activity.Binding {
	t.Helper()
	trace := activity.New("t.vcd")
	trace.SpanNS = 10
	for i, name := range names {
		trace.AddPath(activity.Signal{Name: "tb/dut/" + name, Bit: int32(i), Line: int32(i + 1), SP: 0.25, Toggles: float32(i)})
	}
	binding, err := activity.NewMatcher(testdesign.Netlist(t, netlist)).Bind(t.Context(), trace, "")
	require.NoError(t, err)
	return binding
}

func describe(b *activity.Binding) (bits []string) {
	for _, bit := range b.Bits() {
		bits = append(bits, fmt.Sprintf("%d %s exact=%t", bit.Bit, b.SiteName(bit.Site), bit.Exact))
	}
	return bits
}

func TestNamesMatchExactlyOrLoosely(t *testing.T) {
	b := bind(t, "a", "d[2]", "u_n_3_", "core/state[2]", "flag", "stray", "p/q")
	assert.Equal(t, []string{
		"0 a exact=true", "1 d[2] exact=true", "2 u.n[3] exact=false", "3 core/state_reg[2]/Q exact=false", "4 flag$_DFF_P_/Q exact=false",
	}, describe(b))

	coverage, err := b.Coverage()
	require.NoError(t, err)
	assert.Equal(t, activity.Coverage{
		Name: "t.vcd", Scope: "tb/dut", SpanNS: 10, Matched: 5, Loose: 3,
		Unmatched: []activity.Unmatched{{Name: "stray", Line: 6}, {Name: "p/q", Line: 7, Ambiguous: true}},
	}, coverage)
}

func TestTheBestNameOfANetIsKept(t *testing.T) {
	b := bind(t, "a", "u_n_3_", "b/A", "g/Y", "g/internal")
	assert.Equal(t, []string{"0 a exact=true", "3 g/Y exact=true"}, describe(b))
	activities := b.Activities()
	require.Len(t, activities, 2)
	assert.Equal(t, "u.n[3]", b.SiteName(activities[1].Site))
	assert.Equal(t, 3.0, activities[1].Toggles)
}
