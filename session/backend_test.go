package session

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestAutoTakesTheGPUOnlyIfItIsFaster(t *testing.T) {
	reason, takesGPU := verdict(8*time.Millisecond, 1500*time.Microsecond)
	assert.True(t, takesGPU)
	assert.Contains(t, reason, "8.0 ms on the CPU and 1.5 ms on the GPU")
	_, takesGPU = verdict(time.Millisecond, time.Millisecond)
	assert.False(t, takesGPU)
}
