package vcd

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"diffpower/engine/internal/activity"
	"diffpower/engine/internal/input"
	"diffpower/engine/internal/testkit/testtrace"
)

// declarations has the bits a = 0, d[0] = 1, d[1] = 2 and d[2] = 3.
const declarations = `$timescale 10 ps $end
$scope module top $end
$var wire 1 ! a $end
$var wire 3 " d [2:0] $end
$var wire 1 ! alias $end
$upscope $end
$enddefinitions $end
`

func open(t *testing.T, text string) *activity.Dump {
	t.Helper()
	reopen := func(context.Context) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
	dump, err := Open(activity.NewHeader(t.Context(), "t.vcd", ""), strings.NewReader(text), reopen)
	require.NoError(t, err)
	return dump
}

// transcript writes down what it receives, and stops after a time.
type transcript struct {
	text  strings.Builder
	until uint64
}

func (r *transcript) Advance(time uint64) error {
	if time > r.until {
		return activity.ErrStop
	}
	fmt.Fprintf(&r.text, "#%d ", time)
	return nil
}

func (r *transcript) Apply(changes []activity.Change) {
	for _, c := range changes {
		fmt.Fprintf(&r.text, "%d=%c ", c.Bit, "01xz"[c.Level])
	}
}

func (r *transcript) SetDumping(on bool) { fmt.Fprintf(&r.text, "dumping=%t ", on) }

func TestTheHeaderNumbersBitsAndAliasesShareThem(t *testing.T) {
	dump := open(t, declarations)
	bits := map[string]int32{}
	for _, s := range dump.Signals {
		bits[s.Name] = s.Bit
	}
	assert.Equal(t, map[string]int32{"a": 0, "alias": 0, "d[0]": 1, "d[1]": 2, "d[2]": 3}, bits)
	assert.Equal(t, 4, dump.Bits)
	assert.Equal(t, 0.01, dump.UnitNS)
}

func TestChangesStreamInTimeOrder(t *testing.T) {
	dump := open(t, declarations+`$dumpvars x! $end #0 bz1 " #5 1! #5 b10 " #7 $dumpoff x! $end #9 $dumpon 0! $end #12`+"\n")
	for _, c := range []struct {
		chosen []bool
		until  uint64
		want   string
		ending activity.Ending
	}{
		{nil, 99, "0=x #0 1=1 2=z 3=z #5 0=1 1=0 2=1 3=0 #7 dumping=false #9 dumping=true 0=0 #12 ", activity.Ending{Time: 12}},
		{[]bool{false, false, true, false}, 6, "#0 2=z #5 2=1 ", activity.Ending{Time: 7, Stopped: true}},
	} {
		got := &transcript{until: c.until}
		ending, err := dump.Stream(t.Context(), c.chosen, got)
		require.NoError(t, err)
		assert.Equal(t, c.want, got.text.String())
		assert.Equal(t, c.ending, ending)
	}
}

func TestALongStreamStopsWhenToldTo(t *testing.T) {
	dump := open(t, declarations+"#0\n"+strings.Repeat("0!\n1!\n", 20*activity.BatchChanges)+"#1\n?\n")
	ending, err := dump.Stream(t.Context(), []bool{false, false, false, false}, &transcript{})
	require.NoError(t, err, "a fault after the stop does not count")
	assert.True(t, ending.Stopped)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = dump.Stream(ctx, nil, &transcript{})
	require.ErrorIs(t, err, context.Canceled)
}

func TestMeasuringAWindow(t *testing.T) {
	// From 10 to 30, a is 1 for 5, 0 for 10 and x for 5, which is no toggle.
	dump := open(t, declarations+"#0 0! #10 1! #15 0! #25 x! #40 1!\n")
	require.NoError(t, testtrace.Measure(t, dump, activity.Window{FromNS: 0.1, ToNS: 0.3}, &input.Warnings{}))
	a := dump.Signals[0]
	assert.InDelta(t, 0.2, dump.SpanNS, 1e-12)
	assert.InDelta(t, 1.0/3, a.SP, 1e-7)
	assert.Equal(t, float32(1), a.Toggles)
	assert.Equal(t, float32(0.25), a.Unknown)
}

func TestAChangeOfAnUndeclaredCodeIsAWarning(t *testing.T) {
	dump := open(t, declarations+"#0 0!\n#5 1? b10 ??\n#10 1!\n#20\n")
	var warnings input.Warnings
	require.NoError(t, testtrace.Measure(t, dump, activity.Window{}, &warnings))
	assert.Equal(t, []string{`t.vcd:9: no $var declares the code "?"; changes of such codes are ignored`}, warnings.List())
	assert.Equal(t, float32(0.5), dump.Signals[0].SP)
}

func FuzzRead(f *testing.F) {
	f.Add(declarations + "$dumpvars x! $end #0 bz1 \" #5\n1!\n0!\n#7 $dumpoff x! $end #9 $dumpon b0b0001 \" $end # 12.5 r1.5 !\n")
	f.Add("text $timezero 7 $end $timescale 250ps$end $var port [1:0] <0 p $end $var wire 2 ! d(1 downto 0) $end $var wire 0 % e $end #0 pDU 60 06 <0 b % #1e1\n")
	f.Fuzz(func(t *testing.T, text string) {
		reopen := func(context.Context) (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }
		dump, err := Open(activity.NewHeader(t.Context(), "t.vcd", ""), strings.NewReader(text), reopen)
		if err == nil {
			_, err = dump.Stream(t.Context(), nil, &transcript{until: 1 << 40})
		}
		if err != nil {
			require.ErrorContains(t, err, "t.vcd")
		}
	})
}
