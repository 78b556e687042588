package gpu

// timesBudget says how much memory the change times of a batch get, and how many
// stimuli that allows. It follows what the last batches needed, both up and down.
type timesBudget struct {
	most int // times in a batch
	each int // that a stimulus is expected to need; 0 before the first
}

// batchSize returns how many stimuli are expected to fit.
func (b *timesBudget) batchSize() int { return max(b.most/max(b.each, 1), 1) }

// timesFor returns the room to give a batch.
func (b *timesBudget) timesFor(stimuli int) int { return min(b.each*stimuli, b.most) }

// note takes the most times that a stimulus of a batch used. If one overflowed, that
// says only what it needs at least.
func (b *timesBudget) note(used int, overflowed bool) {
	expected := used + used/4
	if overflowed {
		expected = 2 * used
	}
	// Bursts come back, so one quiet batch only halves the expectation.
	b.each = min(max(expected, b.each/2, 1), b.most)
}
