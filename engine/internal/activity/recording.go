package activity

import (
	"context"
	"errors"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/progress"
)

// Recording is the changes of a dump in memory. As a Receiver it records them, and
// Stream plays them back.
type Recording struct {
	changes []packedChange
	marks   []mark
}

// packedChange is a bit times 4, plus its level.
type packedChange = uint32

func pack(c Change) packedChange { return uint32(c.Bit)<<2 | uint32(c.Level) }

// Advance implements Receiver.
func (r *Recording) Advance(time uint64) error {
	r.marks = bulk.Push(r.marks, mark{int32(len(r.changes)), timeMark, time})
	return nil
}

// Apply implements Receiver.
func (r *Recording) Apply(changes []Change) {
	for _, c := range changes {
		r.changes = bulk.Push(r.changes, pack(c))
	}
}

// SetDumping implements Receiver.
func (r *Recording) SetDumping(on bool) {
	kind := dumpOffMark
	if on {
		kind = dumpOnMark
	}
	r.marks = bulk.Push(r.marks, mark{after: int32(len(r.changes)), kind: kind})
}

// Stream is as in Dump, but the receiver is all that runs.
func (r *Recording) Stream(ctx context.Context, chosen []bool, receiver Receiver) (ending Ending, err error) {
	const marksPerReport = 256
	var changes []Change
	done := 0
	applyUpTo := func(end int) {
		changes = changes[:0]
		for _, packed := range r.changes[done:end] {
			if chosen == nil || chosen[packed>>2] {
				changes = append(changes, Change{int32(packed >> 2), Level(packed & 3)})
			}
		}
		receiver.Apply(changes)
		done = end
	}
	for i, m := range r.marks {
		applyUpTo(int(m.after))
		if i%marksPerReport == 0 {
			progress.Report(ctx, "replaying", float64(i)/float64(len(r.marks)))
		}
		err = errors.Join(m.play(receiver, &ending.Time), ctx.Err())
		if errors.Is(err, ErrStop) {
			ending.Stopped = true
			return ending, nil
		}
		if err != nil {
			return ending, err
		}
	}
	applyUpTo(len(r.changes))
	return ending, nil
}

// maxKeptBytes bounds the changes that stay in memory. A longer dump is read again for
// each replay.
const maxKeptBytes = 64 << 20

// keeper passes a dump on to a receiver, and records the changes of some bits on the way.
type keeper struct {
	Receiver
	recording *Recording // nil once it has outgrown maxBytes
	maxBytes  int
	// levels has, by bit, the last that was recorded, or NoLevel for a bit that is not kept.
	levels []Level
}

func newKeeper(receiver Receiver, kept []bool, maxBytes int) *keeper {
	k := &keeper{Receiver: receiver, recording: &Recording{}, maxBytes: maxBytes, levels: bulk.Repeat(NoLevel, len(kept))}
	for bit, isKept := range kept {
		if isKept {
			k.levels[bit] = X
		}
	}
	return k
}

func (k *keeper) Advance(time uint64) error {
	if k.hasRoom() {
		_ = k.recording.Advance(time) // it never fails
	}
	return k.Receiver.Advance(time)
}

// Apply leaves out the bits of a vector that stay as they are.
func (k *keeper) Apply(changes []Change) {
	k.Receiver.Apply(changes)
	if !k.hasRoom() {
		return
	}
	levels, kept := k.levels, k.recording.changes
	for _, c := range changes {
		if last := levels[c.Bit]; last != c.Level && last != NoLevel {
			levels[c.Bit] = c.Level
			kept = bulk.Push(kept, pack(c))
		}
	}
	k.recording.changes = kept
}

func (k *keeper) SetDumping(on bool) {
	k.Receiver.SetDumping(on)
	if k.hasRoom() {
		k.recording.SetDumping(on)
	}
}

// hasRoom drops a recording that has grown too large.
func (k *keeper) hasRoom() bool {
	const changeBytes, markBytes = 4, 16
	if r := k.recording; r != nil && changeBytes*len(r.changes)+markBytes*len(r.marks) > k.maxBytes {
		k.recording = nil
	}
	return k.recording != nil
}
