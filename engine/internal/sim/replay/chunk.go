package replay

import (
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim/timed"
)

// Chunk is consecutive frames.
type Chunk struct {
	Frames []Frame
	// Stimulus is nil if there is no netlist with delays.
	Stimulus *timed.Stimulus

	log flipLog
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
	if r.chunk.log.size() >= mostFlips || len(r.chunk.Frames) >= frames {
		r.flush()
	}
}

// addStimulus moves the frame's changes to the chunk.
func (r *recorder) addStimulus() {
	if s := r.chunk.Stimulus; s != nil && !r.Delays.Fits(s.Frames+1, max(s.SpanPS, r.offsetPS)) {
		r.flush()
	}
	if r.chunk.Stimulus == nil {
		r.chunk.Stimulus = &timed.Stimulus{Start: r.levelsBeforeFrame(), Changes: bulk.Reserve[timed.Change](r.lastSize + r.lastSize/4)}
	}
	if r.Excerpts != nil {
		r.Excerpts.addFrame(r.Delays, r.changes, r.offsetPS, r.levelsBeforeFrame)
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

func (r *recorder) levelsBeforeFrame() []uint8 {
	levels := slices.Clone(r.stored)
	for _, change := range r.changes {
		levels[change.Node] ^= 1
	}
	return levels
}

// pause ends the chunk, before values jump or the replay ends.
func (r *recorder) pause() {
	r.closeFrame(false)
	r.flush()
	r.joinedPS, r.pendingUntilPS = 0, 0
	if r.Excerpts != nil {
		r.Excerpts.cut()
	}
}

// flush hands on the chunk.
func (r *recorder) flush() {
	if r.chunk.Stimulus != nil {
		r.lastSize = len(r.chunk.Stimulus.Changes)
	}
	if r.err == nil {
		r.err = r.emit(new(r.chunk))
	}
	r.chunk = Chunk{}
	if last := len(r.spareWords) - 1; last >= 0 {
		r.chunk.log.words, r.spareWords = r.spareWords[last], r.spareWords[:last]
	}
}

// recycle takes back the log of a chunk that has been tallied.
func (r *recorder) recycle(chunk *Chunk) {
	r.spareWords = append(r.spareWords, chunk.log.words[:0])
	chunk.log = flipLog{}
}
