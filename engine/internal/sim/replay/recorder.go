package replay

import (
	"math"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim/timed"
)

// Frame is a stretch of a replay that is simulated with delays, from settled values unless
// Config.PendingPS joins it to the one before. Each cycle starts one, and a very long cycle
// takes several.
type Frame struct {
	// Cycle counts rising edges from the start of the window. It is -1 before the first.
	Cycle   int64
	StartNS float64

	measuredNS float64 // the time in the window before its cycle
	inStimulus int     // its number there, or notTimed
	frameCosts         // of its toggles without delays
}

// notTimed marks a frame that a sample leaves out.
const notTimed = -1

// recorder turns what the machine's sources do into chunks for timed simulation, and
// logs all its flips in them.
type recorder struct {
	*Config
	machine *machine
	emit    func(*Chunk) error
	err     error

	stored     []uint8 // by node: a source's level in the stimulus
	overridden []bool  // by register, as of the last instant
	// kept has the keepers that changed in the last instant. They follow in the next, when the
	// driver that changed them is sure to hide that.
	kept    []write
	reachPS []timed.PS // by node, as timed.Netlist.ReachPS has it; nil if PendingPS is 0

	chunk      Chunk
	spareWords [][]flippedWord // of chunks that are done with
	lastSize   int             // the changes in the last stimulus, as a guess at the next

	// The frame that is being recorded.
	open     bool
	frame    Frame
	changes  []timed.Change
	instants int
	offsetPS timed.PS
	lastTime uint64
	// joinedPS is as in timed.Stimulus, and pendingUntilPS is the offset up to which a change may
	// still be on its way.
	joinedPS, pendingUntilPS timed.PS

	timedFrames int // how many frames have gone to stimuli, or been left out of a sample
}

func newRecorder(config *Config, m *machine) *recorder {
	r := &recorder{
		Config: config, machine: m, frame: Frame{Cycle: -1},
		stored: bulk.Make[uint8](config.Network.Len()), overridden: make([]bool, len(m.registers)),
	}
	if config.PendingPS > 0 && config.Delays != nil {
		r.reachPS = config.Delays.ReachPS()
	}
	return r
}

// Limits on one frame. Logic is taken to settle within maxPausePS, so a longer pause
// between two instants is shortened to that.
const (
	maxInstants = 4096
	maxPausePS  = 1 << 20
)

func (r *recorder) startCycle(time, measured uint64) {
	r.endFrameAt(time)
	r.frame.Cycle++
	r.frame.measuredNS = float64(measured) * r.Plan.UnitNS
	r.openFrame(time)
}

// pausePS returns the time since the last instant.
func (r *recorder) pausePS(time uint64) timed.PS {
	return timed.PS(min(math.Round(float64(time-r.lastTime)*r.Plan.UnitNS*1000), maxPausePS))
}

// endFrameAt closes the frame, and joins the next to it if changes may be pending at that time.
func (r *recorder) endFrameAt(time uint64) {
	lengthPS := max(r.offsetPS+r.pausePS(time), 1)
	joinsNext := r.open && r.pendingUntilPS >= lengthPS
	r.closeFrame(joinsNext)
	if joinsNext {
		r.joinedPS, r.pendingUntilPS = lengthPS, r.pendingUntilPS-lengthPS
	} else {
		r.joinedPS, r.pendingUntilPS = 0, 0
	}
}

func (r *recorder) openFrame(time uint64) {
	r.frame = Frame{Cycle: r.frame.Cycle, StartNS: float64(time) * r.Plan.UnitNS, measuredNS: r.frame.measuredNS}
	r.open, r.lastTime = true, time
	r.offsetPS, r.instants = 0, 0
}

// moveTo finds the offset of an instant, in a new frame if need be.
func (r *recorder) moveTo(time uint64) {
	pausePS := r.pausePS(time)
	if r.instants == maxInstants || r.offsetPS+pausePS > timed.MaxOffsetPS {
		r.endFrameAt(time)
	}
	if !r.open {
		r.openFrame(time)
		pausePS = 0
	}
	r.offsetPS += pausePS
	r.lastTime = time
	r.instants++
}

// record takes the instant that the machine has just settled.
func (r *recorder) record(time, measured uint64, inWindow bool) {
	if inWindow {
		r.moveTo(time)
	}
	r.chunk.log.addInstant(r.machine, measured, inWindow)
	if r.Delays != nil {
		r.recordSources(inWindow)
	}
	if !r.open && r.chunk.log.size() >= minFlushFlips {
		r.flush() // before the window there are no frames to end a chunk
	}
}

const minFlushFlips = 1 << 18
