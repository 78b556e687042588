package design

import "math"

// Transition is the direction in which a signal changes.
type Transition uint8

// The transitions. They index arrays.
const (
	Rise Transition = iota
	Fall
)

// Transitions lists both transitions.
var Transitions = [...]Transition{Rise, Fall}

// Opposite returns the other transition.
func (t Transition) Opposite() Transition { return t ^ 1 }

// Mode says which bound of a delay is meant: the shortest, which hold checks
// use for data, or the longest, which setup checks use. SDC calls them min and max.
type Mode uint8

// The modes. They index arrays.
const (
	Early Mode = iota
	Late
)

// Modes lists both modes.
var Modes = [...]Mode{Early, Late}

// Opposite returns the other mode, which is that of a check's capturing clock.
func (m Mode) Opposite() Mode { return m ^ 1 }

// Worst returns the larger of two times for Late, and the smaller for Early.
func (m Mode) Worst(a, b float32) float32 {
	// Which is worse cannot be predicted, and only whole numbers are chosen without a branch.
	worst, other := math.Float32bits(b), math.Float32bits(a)
	if (a > b) == (m == Late) {
		worst = other
	}
	return math.Float32frombits(worst)
}

// ByEdge holds a value for each Mode, and within it for each Transition.
type ByEdge[T any] [2][2]T
