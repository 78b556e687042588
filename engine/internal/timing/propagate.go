package timing

import (
	"math"
	"math/bits"

	"diffpower/engine/internal/design"
)

// Changes lists what an update altered, each with its value before.
type Changes struct {
	Slews  []SlewChange
	Slacks []SlackChange
}

// SlewChange is a net whose rise and fall times were BeforeNS.
type SlewChange struct {
	Net      design.NetID
	BeforeNS [2]float32
}

// SlackChange is an index in Endpoints whose slack was BeforeNS.
type SlackChange struct {
	Endpoint int32
	BeforeNS float32
}

// SetCell gives an instance an equivalent cell, whose pins must be in the same
// order. Timing follows at the next Update.
func (t *Timer) SetCell(id design.InstanceID, cell *design.Cell) {
	old, first := t.models[id], t.netlist.Instances[id].FirstPin
	t.models[id] = t.library.get(cell, old.levels)
	for i, net := range t.netlist.PinNet[first:][:len(cell.Pins)] {
		if net == design.NoNet {
			continue
		}
		was, now := &old.cell.Pins[i], &cell.Pins[i]
		t.pinsFF[net][rise] += float64(now.RiseFF) - float64(was.RiseFF)
		t.pinsFF[net][fall] += float64(now.FallFF) - float64(was.FallFF)
		// An input's net has a new load or new checks, and an output's new arcs.
		t.refreshLoad(t.vertexOf[net])
		t.pending.add(t.vertexOf[net], true)
	}
}

func (t *Timer) refreshLoad(v vertexID) {
	net := t.vertices[v].net
	wireFF := t.constraints.WireLoadFF(net)
	t.vertices[v].loadFF = pair{float32(t.pinsFF[net][rise] + wireFF), float32(t.pinsFF[net][fall] + wireFF)}
}

// Update retimes what the cells set since the last one affect. The outcome is
// the same to the last bit as timing the design afresh.
func (t *Timer) Update() {
	t.Changes = Changes{t.Changes.Slews[:0], t.Changes.Slacks[:0]}
	for v, redelay, ok := t.pending.take(); ok; v, redelay, ok = t.pending.take() {
		at, next := &t.vertices[v], &t.vertices[v+1]
		before := at.slewNS
		moved := t.evaluate(v, redelay)
		reshaped := at.slewNS != before
		if reshaped {
			t.Changes.Slews = append(t.Changes.Slews, SlewChange{at.net, before})
		}
		for i := at.firstReader; (moved || reshaped) && i < next.firstReader; i++ {
			t.pending.add(t.readers[i], reshaped)
		}
		for i := at.firstEnd; (moved || redelay) && i < next.firstEnd; i++ {
			end := &t.Endpoints[i]
			if slackNS, _, _ := t.check(end); slackNS != end.SlackNS {
				t.Changes.Slacks, end.SlackNS = append(t.Changes.Slacks, SlackChange{i, end.SlackNS}), slackNS
			}
		}
	}
}

// evaluate recomputes a vertex's arrivals, and first its delays and slews if
// redelay is set. It reports whether an arrival moved.
func (t *Timer) evaluate(v vertexID, redelay bool) (moved bool) {
	edges := t.edgesInto(v)
	if redelay {
		var slewNS pair
		for i := range edges {
			t.delay(&edges[i], t.vertices[v].loadFF, &slewNS)
		}
		t.vertices[v].slewNS = pair{roundUp(slewNS[rise]), roundUp(slewNS[fall])}
	}
	first, end := t.slotsOf(v)
	var few [4]pair
	latest := append(few[:0], make([]pair, end-first)...)
	for i := range latest {
		latest[i] = neverPair
	}
	for i := range edges {
		e := &edges[i]
		from, fromEnd := t.slotsOf(e.from)
		for k, in := range t.arrivalsNS[from:fromEnd] {
			if slot := t.routes[int(e.firstRoute)+k]; slot >= 0 {
				out := &latest[slot-first]
				out[rise] = later(out[rise], later(in[rise]+e.delayNS[rise][rise], in[fall]+e.delayNS[rise][fall]))
				out[fall] = later(out[fall], later(in[rise]+e.delayNS[fall][rise], in[fall]+e.delayNS[fall][fall]))
			}
		}
	}
	for i, arrival := range latest {
		moved = moved || arrival != t.arrivalsNS[int(first)+i]
		t.arrivalsNS[int(first)+i] = arrival
	}
	return moved
}

// later is max without its care for NaN and signed zeros, which costs dearly here.
func later(a, b float32) float32 {
	if a > b {
		return a
	}
	return b
}

// roundUp keeps 12 bits of a transition time. A change then dies out within a
// few gates, rather than ripple on in the last bits, and errs on the safe side.
func roundUp(slewNS float32) float32 {
	const droppedBits, longestNS = 1<<11 - 1, 1e6
	return math.Float32frombits((math.Float32bits(min(slewNS, longestNS)) + droppedBits) &^ droppedBits)
}

// delay looks up an edge's delays, and raises slewNS to what it drives.
func (t *Timer) delay(e *edge, loadFF pair, slewNS *pair) {
	if e.owner < 0 {
		t.portDelay(e, loadFF, slewNS)
		return
	}
	inNS := t.vertices[e.from].slewNS
	e.delayNS = neverDelays
	for _, s := range t.models[e.owner].links[e.link].steps {
		delayNS, outNS := design.AtBoth(s.delay, s.slew, float64(inNS[s.in]), float64(loadFF[s.out]))
		e.delayNS[s.out][s.in] = later(e.delayNS[s.out][s.in], float32(delayNS))
		slewNS[s.out] = later(slewNS[s.out], float32(outNS))
	}
}

// portDelay is an input's outside delay, plus what its load adds to that of its
// driving cell.
func (t *Timer) portDelay(e *edge, loadFF pair, slewNS *pair) {
	var outside pair
	if e.link >= 0 {
		outside = outsideNS(t.inputDelays[e.link])
	}
	drives := t.constraints.Drives[design.PinID(^e.owner)]
	for transition, drive := range [...]design.Drive{rise: drives.Rise, fall: drives.Fall} {
		addedNS, outNS := drive.At(transition == rise, float64(loadFF[transition]))
		e.delayNS[transition] = pair{outside[transition] + float32(addedNS), never}
		slewNS[transition] = later(slewNS[transition], float32(outNS))
	}
}

// worklist holds vertices to revisit, and yields them in order. Every vertex
// added while it drains comes after the one just taken.
type worklist struct {
	waiting, redelay []uint64
	first, last      int // the words that may have bits
}

func newWorklist(vertices int) worklist {
	words := vertices/64 + 1
	return worklist{waiting: make([]uint64, words), redelay: make([]uint64, words), first: words, last: -1}
}

func (w *worklist) add(v vertexID, redelay bool) {
	word, bit := int(v/64), uint64(1)<<(v%64)
	w.first, w.last = min(w.first, word), max(w.last, word)
	if w.waiting[word] |= bit; redelay {
		w.redelay[word] |= bit
	}
}

func (w *worklist) take() (v vertexID, redelay, ok bool) {
	for ; w.first <= w.last; w.first++ {
		if word := w.waiting[w.first]; word != 0 {
			bit := word & -word
			redelay = w.redelay[w.first]&bit != 0
			w.waiting[w.first], w.redelay[w.first] = word&^bit, w.redelay[w.first]&^bit
			return vertexID(64*w.first + bits.TrailingZeros64(word)), redelay, true
		}
	}
	w.first, w.last = len(w.waiting), -1
	return 0, false, false
}
