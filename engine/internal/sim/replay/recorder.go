package replay

import (
	"math"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/sim"
	"diffpower/engine/internal/sim/timed"
)

// Frame is a stretch of a replay that is simulated with delays, from settled values unless
// Config.Overlap joins it to the one before. Each cycle starts one, and a very long cycle
// takes several.
type Frame struct {
	// Cycle counts rising edges from the start of the window. It is -1 before the first.
	Cycle   int64
	StartNS float64

	measuredNS float64 // the time in the window before its cycle
	inStimulus int     // its number there, or notTimed
	// What its toggles cost without delays.
	data, clocks timed.Cost
}

// notTimed marks a frame that a sample leaves out.
const notTimed = -1

// Chunk is consecutive frames.
type Chunk struct {
	Frames []Frame
	// Stimulus is nil if there is no netlist with delays.
	Stimulus *timed.Stimulus

	log flipLog
}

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
	reachPS []timed.PS // by node, as timed.Netlist.ReachPS has it; nil without Overlap

	chunk      Chunk
	spareFlips [][]element // of chunks that are done with
	lastSize   int         // the changes in the last stimulus, as a guess at the next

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
	if config.Overlap && config.Delays != nil {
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
	log := &r.chunk.log
	log.instants = append(log.instants, loggedInstant{len(r.machine.flipped), measured, inWindow})
	if r.Delays != nil {
		r.recordSources(inWindow)
	}
	if !r.open && len(r.machine.flipped) >= minFlushFlips {
		r.flush() // before the window there are no frames to end a chunk
	}
}

const minFlushFlips = 1 << 18

func (r *recorder) recordSources(inWindow bool) {
	m := r.machine
	clockChanged := slices.ContainsFunc(m.sources, m.isClock)
	for _, kept := range r.kept {
		if node := m.nodeOf[kept.element]; r.stored[node] != kept.level {
			r.change(node, true, inWindow)
		}
	}
	r.kept = r.kept[:0]
	for _, e := range m.sources {
		node, register := m.nodeOf[e], m.registerAt[e]
		switch {
		case r.stored[node] == m.states[e].level:
		case register >= 0 && r.Network.IsKeeper(int(register)):
			r.kept = append(r.kept, write{e, m.states[e].level})
		case register >= 0 && r.Delays.Transparent[register]:
			r.updateTransparent(register, inWindow)
		default:
			// A macro's output that changes apart from a clock edge already has its delay.
			r.change(node, !clockChanged && r.Network.Is(node, graph.MacroOutput), inWindow)
		}
	}
	for _, register := range m.looked {
		if r.Delays.Transparent[register] {
			r.updateTransparent(register, inWindow)
		}
	}
	for _, register := range m.looked {
		r.overridden[register] = m.isOverridden(&m.registers[register])
	}
}

// updateTransparent changes the stored value of a register whose outputs read its
// other pins too. While those override it, it waits. It catches up as they let go,
// when their delay still hides it.
func (r *recorder) updateTransparent(register int32, inWindow bool) {
	m := r.machine
	reg := &m.registers[register]
	if r.stored[reg.Node] != m.levelOf(reg.State) && !m.isOverridden(reg) {
		r.change(reg.Node, r.overridden[register], inWindow)
	}
}

func (r *recorder) change(node sim.NodeID, immediate, inWindow bool) {
	r.stored[node] ^= 1
	if !inWindow {
		return
	}
	r.changes = append(r.changes, timed.Change{Node: node, OffsetPS: r.offsetPS, Immediate: immediate})
	if r.reachPS != nil {
		r.pendingUntilPS = max(r.pendingUntilPS, r.offsetPS+r.reachPS[node])
	}
}

// closeFrame ends the chunk too if it is full. Where the next frame is to be joined to this
// one, it waits for a better place, up to about twice the size.
func (r *recorder) closeFrame(joinsNext bool) {
	if !r.open {
		return
	}
	r.open = false
	if r.Delays != nil {
		r.addStimulus()
	}
	r.chunk.Frames = append(r.chunk.Frames, r.frame)
	r.chunk.log.frameEnds = append(r.chunk.log.frameEnds, len(r.chunk.log.instants))
	mostFlips, frames := r.ChunkChanges, r.ChunkFrames
	if joinsNext {
		mostFlips, frames = 2*max(mostFlips, minFlushFlips), mostFrames
	}
	if len(r.machine.flipped) >= mostFlips || len(r.chunk.Frames) >= frames {
		r.flush()
	}
}

// addStimulus moves the frame's changes to the chunk.
func (r *recorder) addStimulus() {
	if s := r.chunk.Stimulus; s != nil && !r.Delays.Fits(s.Frames+1, max(s.SpanPS, r.offsetPS)) {
		r.flush()
	}
	if r.chunk.Stimulus == nil {
		start := slices.Clone(r.stored)
		for _, change := range r.changes {
			start[change.Node] ^= 1
		}
		r.chunk.Stimulus = &timed.Stimulus{Start: start, Changes: bulk.Reserve[timed.Change](r.lastSize + r.lastSize/4)}
	}
	s := r.chunk.Stimulus
	isLeftOut := r.Sample && r.timedFrames/sampleFrames%sampleEvery != 0
	r.timedFrames++
	// Frames that are left out share one, in which their changes coincide and mostly cancel.
	if frames := r.chunk.Frames; !isLeftOut || len(frames) == 0 || frames[len(frames)-1].inStimulus != notTimed {
		s.Frames++
	}
	if r.joinedPS > 0 && s.Frames > 1 {
		s.Join(r.joinedPS)
	}
	r.frame.inStimulus = s.Frames - 1
	if isLeftOut {
		r.frame.inStimulus = notTimed
	}
	for _, change := range r.changes {
		if isLeftOut {
			change = timed.Change{Node: change.Node, Immediate: true}
		}
		change.Frame = int32(s.Frames - 1)
		s.Changes = bulk.Push(s.Changes, change)
	}
	s.SpanPS = max(s.SpanPS, r.offsetPS)
	r.changes = r.changes[:0]
}

// pause ends the chunk, before values jump or the replay ends.
func (r *recorder) pause() {
	r.closeFrame(false)
	r.flush()
	r.joinedPS, r.pendingUntilPS = 0, 0
}

// flush hands on the chunk with the flips that have been logged. Those of an instant
// that is not yet logged stay with the machine.
func (r *recorder) flush() {
	m, log := r.machine, &r.chunk.log
	if len(log.instants) > 0 {
		logged := log.instants[len(log.instants)-1].end
		log.flips = m.flipped[:logged]
		m.flipped = append(r.spareRoom(cap(m.flipped)), m.flipped[logged:]...)
	}
	if r.chunk.Stimulus != nil {
		r.lastSize = len(r.chunk.Stimulus.Changes)
	}
	if r.err == nil {
		r.err = r.emit(new(r.chunk))
	}
	r.chunk = Chunk{}
}

func (r *recorder) spareRoom(size int) []element {
	if len(r.spareFlips) == 0 {
		return bulk.Reserve[element](size)
	}
	room := r.spareFlips[len(r.spareFlips)-1]
	r.spareFlips = r.spareFlips[:len(r.spareFlips)-1]
	return room
}

// recycle takes back the log of a chunk that has been tallied.
func (r *recorder) recycle(chunk *Chunk) {
	if chunk.log.flips != nil {
		r.spareFlips = append(r.spareFlips, chunk.log.flips[:0])
	}
	chunk.log = flipLog{}
}
