package main

import (
	"encoding/csv"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestActivity(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(activity(audioFilter()))).ReadAll()
	require.NoError(t, err)
	require.Equal(t, []string{"pin", "sp", "tr"}, rows[0])
	rates := map[string]float64{}
	for _, row := range rows[1:] {
		sp, err := strconv.ParseFloat(row[1], 64)
		require.NoError(t, err)
		tr, err := strconv.ParseFloat(row[2], 64)
		require.NoError(t, err)
		assert.LessOrEqual(t, tr, 2*min(sp, 1-sp), row[0])
		rates[row[0]] = tr
	}
	for _, port := range []string{"clk", "rst_n", "scan_en"} {
		assert.NotContains(t, rates, port)
	}
	for bit := range countBits {
		assert.Equal(t, 1/float64(int(1)<<bit), rates[fmt.Sprintf("counter/count_%d_reg/Q", bit)])
	}
	assert.InDelta(t, 0.5, rates["sample_in[0]"], 0.03, "low bits are noise")
	for _, quiet := range []string{"sample_in[15]", "tap1/coefficient/q_0_reg/Q", "limiter/clipped_reg/Q"} {
		assert.Positive(t, rates[quiet], quiet)
		assert.Less(t, rates[quiet], 0.01, quiet)
	}
}
