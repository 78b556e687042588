package timed

import (
	"slices"

	"diffpower/engine/internal/sim"
)

// Flip is a change of a gate's function, with what the output does about it.
type Flip struct {
	TimePS, DelayPS PS
	// Changed has a bit for each input that changes then, and Vector the levels after that.
	Changed, Vector uint64
	// The output moves between two levels, from StartPS to EndPS. Under the inertial rule
	// that takes no time, and a flip that is cancelled does not move it.
	StartPS, EndPS int64
	From, To       Swing
	// CrossingPS is when readers see the output change, or End if they do not.
	CrossingPS PS

	// The input whose delay counts, and the place of the change in its wave.
	input, inputChange int32
	toward             uint8
	cancels            bool // the flip before it, under the inertial rule
}

// Swings returns the share of the supply by which the output moves.
func (f *Flip) Swings() float32 { return float32(max(f.To-f.From, f.From-f.To)) / float32(FullSwing) }

// retracer repeats the simulation of a gate slowly, and keeps all that happens. Call start
// or startIn, then next until it reports false.
type retracer struct {
	flipFinder
	flips []Flip
}

// next adds the next flip. After the last, it fills in what the output does.
func (r *retracer) next() bool {
	if r.flipFinder.next() {
		r.flips = append(r.flips, Flip{
			TimePS: r.t, DelayPS: r.delayPS, Changed: r.changed, Vector: r.vector, CrossingPS: End,
			input: int32(r.input), inputChange: r.cursors[r.input].taken - 1, toward: uint8(r.level),
		})
		return true
	}
	if r.gate.Ramps {
		r.followRamps()
	} else {
		r.followInertia()
	}
	return false
}

// startIn goes to before the first flip of a gate whose inputs have been simulated.
func (r *retracer) startIn(w *Waves, g *Gate) { r.startAmong(w, g, w.Of) }

func (r *retracer) startAmong(w *Waves, g *Gate, waveOf func(NodeID) Wave) {
	var room [sim.WordInputs]Wave
	inputs := room[:0]
	for _, node := range w.InputsOf(g) {
		inputs = append(inputs, waveOf(node))
	}
	r.flips = r.flips[:0]
	r.start(g, w.Truths[g.Truth], w.DelaysOf(g), inputs)
}

func (r *retracer) finish() []Flip {
	for more := true; more; {
		more = r.next()
	}
	return r.flips
}

func (r *retracer) followInertia() {
	var rule inertial
	for i := range r.flips {
		f, before := &r.flips[i], rule.changes
		rule = rule.after(uint64(f.TimePS), uint64(f.DelayPS))
		f.StartPS = int64(f.TimePS + f.DelayPS)
		f.EndPS = f.StartPS
		f.To = Swing(f.toward) * FullSwing
		f.From, f.CrossingPS = FullSwing-f.To, PS(f.StartPS)
		if rule.changes < before {
			cancelled := &r.flips[i-1]
			cancelled.To, cancelled.CrossingPS = f.To, End
			f.From, f.CrossingPS, f.cancels = f.To, End, true
		}
	}
}

func (r *retracer) followRamps() {
	ramps := r.gate.ramps(r.delaysPS)
	for i := range r.flips {
		f := &r.flips[i]
		f.StartPS = ramps.startPS(uint64(f.toward), f.TimePS+f.DelayPS)
		if i > 0 {
			f.StartPS = max(f.StartPS, r.flips[i-1].StartPS)
		}
	}
	for i := range r.flips {
		f, ps := &r.flips[i], int64(neverPS)
		toward := uint64(f.toward)
		f.From = Swing(toward^1) * FullSwing
		if i > 0 {
			f.From = r.flips[i-1].To
		}
		if i+1 < len(r.flips) {
			ps = r.flips[i+1].StartPS - f.StartPS
		}
		f.To = ramps.move(toward, f.From, ps)
		f.EndPS = f.StartPS + min(ps, max(f.To-f.From, f.From-f.To)*ramps.lengthPS(toward)>>SwingBits)
		if crosses(f.From, f.To) == 1 {
			f.CrossingPS = PS(f.StartPS + ramps.crossingPS(toward, f.From, ps))
		}
	}
}

// InFrame returns the part of a node's wave that is within one frame, which must not be
// joined to another. Its Times are a copy.
func (w *Waves) InFrame(node NodeID, frame int) Wave {
	wave := w.Of(node)
	if len(wave.Times) == 0 { // the node is not simulated
		return Wave{Times: []PS{End}}
	}
	first, _ := slices.BinarySearch(wave.Times, w.StartsPS[frame])
	end, _ := slices.BinarySearch(wave.Times, w.StartsPS[frame+1])
	return Wave{Start: wave.Start ^ uint8(first&1), Times: append(slices.Clip(wave.Times[first:end]), End)}
}

// FlipsIn returns what a gate does within one frame, as for InFrame.
func (w *Waves) FlipsIn(g *Gate, frame int) []Flip {
	var r retracer
	r.startAmong(w, g, func(node NodeID) Wave { return w.InFrame(node, frame) })
	return r.finish()
}
