package timed

import "math/bits"

// Stimulus is what the sources do in a run of frames. A frame is usually a clock
// cycle. Unless it is joined to the one before, it starts from settled values: all that
// follows from one frame's changes is over before the next begins. A stimulus holds no
// delays, so it serves a resized netlist too.
type Stimulus struct {
	Start   []uint8 // by node: each source's level before the first frame
	Changes []Change
	Frames  int
	// SpanPS is the latest OffsetPS of any change.
	SpanPS PS
	// JoinedPS has, for a frame that starts while changes may be pending, its distance from
	// the start of the one before. It is 0 for the others, and nil if there are none.
	JoinedPS []PS
}

// Change makes a source take its other level. A stimulus lists those of each
// source in time order.
type Change struct {
	Node     NodeID
	Frame    int32
	OffsetPS PS // of its cause, from the start of the frame
	// Immediate says that the source changes with its cause, and not LaunchPS later.
	Immediate bool
}

// MaxOffsetPS bounds a change's offset within its frame.
const MaxOffsetPS = 1 << 26

// frameShift returns the log of the time that is set aside for each frame.
func (n *Netlist) frameShift(spanPS PS) int { return bits.Len32(spanPS + n.SettlePS + n.LongestRampPS) }

// Fits reports whether so many frames of such a span can be one stimulus. It leaves
// room for the vector kernels' keys, and for a netlist that is much slower than n.
func (n *Netlist) Fits(frames int, spanPS PS) bool {
	return uint64(frames)<<n.frameShift(spanPS) <= 1<<28
}
