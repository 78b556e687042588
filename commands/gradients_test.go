package commands

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAnalyzeLeadsWithSlopesAndCauses(t *testing.T) {
	_, files := toggler(t)
	report := runJSON(t, append([]string{"analyze"}, files...)...)
	assert.Equal(t, "measured", report["gradients"])
	steepest := report["top_by_gradient"].([]any)[0].(map[string]any)
	assert.Equal(t, "r/Q", steepest["pin"])
	// A toggle of y switches the inverter's pin and the flip-flop's, 1 fF each at 1 V, in 2 ns.
	assert.InEpsilon(t, 2*0.5e-15/2e-9, steepest["slope_w"], 1e-6)
	causedW := 0.0
	for _, row := range report["top_by_caused"].([]any) {
		causedW += row.(map[string]any)["caused_w"].(float64)
	}
	assert.InEpsilon(t, report["total_w"].(float64)-report["leakage_w"].(float64), causedW, 1e-6)

	report = runJSON(t, append([]string{"analyze", "--gradients", "model"}, files...)...)
	assert.Equal(t, "model", report["gradients"])
	assert.Empty(t, report["top_by_caused"])
	assert.Nil(t, report["top_by_power"].([]any)[0].(map[string]any)["slope_w"])
}

func TestWhatIfGivesTheSlopesPrediction(t *testing.T) {
	s := tourSession(t)
	out, _, err := Execute(t.Context(), s, View{}, "whatif a tr=0.5")
	require.NoError(t, err)
	assert.Contains(t, out, "; the slope predicts ")
	out, _, err = Execute(t.Context(), s, View{}, "whatif a sp=0.3")
	require.NoError(t, err)
	assert.NotContains(t, out, "slope")
}
