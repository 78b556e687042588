package activity

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit/testdesign"
)

// drawnDump has the signals clk, a and stray, with a level for each nanosecond. A
// space in the clock's levels is a gap in the dump.
type drawnDump struct {
	*Dump
	reads int
}

func draw(levels ...string) *drawnDump {
	header := NewHeader(context.Background(), "t.vcd", "")
	d := &drawnDump{Dump: header.Dump}
	d.UnitNS = 1
	for _, name := range []string{"clk", "a", "stray"}[:len(levels)] {
		_, _ = header.Declare(Variable{Name: name, Width: 1}, Run{})
	}
	d.Read = func(_ context.Context, feed *Feed) error {
		d.reads++
		for now, clock := range levels[0] {
			feed.Advance(uint64(now))
			feed.SetDumping(clock != ' ')
			for bit := 0; bit < len(levels) && feed.Dumping(); bit++ {
				feed.AddDigits(int32(bit), 1, []byte{levels[bit][now]})
			}
		}
		feed.Advance(uint64(len(levels[0])))
		return nil
	}
	return d
}

// measure returns the activity of clk and of a.
func (d *drawnDump) measure(t *testing.T, window Window) (clock, a design.Activity) {
	t.Helper()
	netlist := testdesign.Netlist(t, "module m(input clk, a, output y); DFF r(.CK(clk), .D(a), .Q(y)); endmodule")
	binding, err := NewMatcher(netlist).Bind(t.Context(), d.Trace, "")
	require.NoError(t, err)
	isClock := func(site design.Site) (float64, bool) { return 0, netlist.SiteName(site) == "clk" }
	require.NoError(t, binding.Measure(t.Context(), d.Dump, window, isClock, &input.Warnings{}))
	activities := binding.Activities()
	require.Len(t, activities, 2)
	return activities[0].Activity, activities[1].Activity
}

func TestMeasuring(t *testing.T) {
	for name, c := range map[string]struct {
		clock, a                        string
		window                          Window
		spanNS, sp, toggles, wantPeriod float64
	}{
		"the first level is no toggle":      {"01010101", "11000100", Window{}, 8, 3.0 / 8, 3, 2},
		"a window has its end's changes":    {"01010101", "00110100", Window{2, 6}, 4, 3.0 / 4, 3, 2},
		"x and z keep the last level":       {"01010101", "1x1z0xx1", Window{}, 8, 3.0 / 4, 2, 2},
		"an unknown start is half a toggle": {"01010101", "xxxx1110", Window{}, 8, 3.0 / 4, 1.5, 2},
		"even from before the window":       {"01010101", "1zzzzzzz", Window{2, 6}, 4, 1, 0, 2},
		"a gap is left out":                 {"0101  0101", "0001  0000", Window{}, 8, 1.0 / 8, 1, 2},
		"a pause does not slow the clock":   {"001001001000000001", "000000000111111111", Window{}, 18, 0.5, 1, 3},
	} {
		t.Run(name, func(t *testing.T) {
			clock, a := draw(c.clock, c.a).measure(t, c.window)
			assert.Equal(t, []float64{c.spanNS, c.sp, c.toggles, c.wantPeriod}, []float64{a.SpanNS, a.SP, a.Toggles, clock.ClockPeriodNS})
		})
	}
}

func TestAMeasuredDumpIsNotReadAgain(t *testing.T) {
	d := draw("0101", "0011", "0110")
	d.measure(t, Window{})
	var played Recording
	ending, err := d.StreamBound(t.Context(), []bool{false, true, true}, &played)
	require.NoError(t, err)
	assert.Equal(t, 1, d.reads)
	assert.Equal(t, uint64(4), ending.Time)
	assert.Equal(t, []packedChange{pack(Change{1, Low}), pack(Change{1, High})}, played.changes, "only what a does, as stray is not in the design")
}

func TestALongDumpIsNotKept(t *testing.T) {
	for maxBytes, fits := range map[int]bool{4*4 + 5*16: true, 4 * 16: false} {
		var all Recording
		keeper := newKeeper(&all, []bool{true}, maxBytes)
		_, err := draw("0101").Stream(t.Context(), nil, keeper)
		require.NoError(t, err)
		assert.Equal(t, fits, keeper.recording != nil)
		assert.Len(t, all.changes, 4, "the receiver gets all in either case")
	}
}
