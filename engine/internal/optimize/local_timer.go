package optimize

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/timing"
)

// localTimer follows the setup or the hold slacks of one corner through a sweep,
// without looking beyond the neighbours of the cell in hand. It starts from the
// real timer's slacks, and moves them by as much as the delays into lumped loads move.
type localTimer struct {
	*bounds
	delays *delay.Calculator
	corner int
	mode   design.Mode
	// sign turns a delay into the slack that it takes.
	sign float32

	// slacks is as the real timer gave them, except that EdgesNS then has the
	// delay of each arc added: the slack that would be left if it took no time.
	slacks       timing.ArcSlacks
	inSlewsNS    []delay.Pair // by edge, at the start of the sweep
	checkTimesNS []delay.Pair // by endpoint, likewise
	nets         []localNet   // by vertex
	// checksOf lists the endpoints at each instance's pins.
	checksOf map[design.InstanceID][]int32

	*multipliers // nil for hold, which has no price
}

// localNet is a net during a sweep. Each Pair is by transition.
type localNet struct {
	loadFF delay.Pair
	// The slews now, and at the start of the sweep; and what the real ones add to lumped ones.
	slewNS, startSlewNS, wireSlewNS delay.Pair
	// The slack at the start, and how much of it the arrivals have taken since.
	startSlackNS, lostNS delay.Pair
	// tightest is the reader with least slack, and spareNS how much more the others have.
	tightest [2]design.InstanceID
	spareNS  delay.Pair
	// These slopes say how the slack falls with the slew, how it falls with the load,
	// and how the slew rises with the load.
	lossPerSlew, lossPerFF, slewPerFF delay.Pair

	// priceW is the multiplier: the power that a ns of delay is worth here.
	priceW delay.Pair
	// These are the slopes of power plus priced delays.
	costPerSlewNS, costPerFF delay.Pair
	powerPerFF               float32 // the part that is the driver's internal power

	netLimits
}

// slacksNS returns the slacks that the net would have with some arrivals and slews.
func (n *localNet) slacksNS(lostNS, slewNS delay.Pair) delay.Pair {
	return difference(n.startSlackNS, sum(lostNS, product(n.lossPerSlew, difference(slewNS, n.startSlewNS))))
}

func newLocalTimer(b *bounds, corner int, mode design.Mode) *localTimer {
	delays := b.timer.Delays
	t := &localTimer{
		bounds: b, delays: delays, corner: corner, mode: mode, sign: 1,
		inSlewsNS: make([]delay.Pair, len(delays.Edges)), nets: make([]localNet, delays.Vertices()),
		checkTimesNS: make([]delay.Pair, len(b.timer.Endpoints)), checksOf: map[design.InstanceID][]int32{},
	}
	if mode == design.Early {
		t.sign = -1
	}
	for i, end := range b.timer.Endpoints {
		if n := delays.Netlist; !n.IsPort(end.Pin) {
			t.checksOf[n.InstanceOf(end.Pin)] = append(t.checksOf[n.InstanceOf(end.Pin)], int32(i))
		}
	}
	return t
}

// Slopes are taken over steps of this share of the value, as swaps make such changes.
const slopeStep = 0.15

func step(value delay.Pair, least float32) float32 { return slopeStep*max(value[0], value[1]) + least }

func plus(p delay.Pair, x float32) delay.Pair { return delay.Pair{p[0] + x, p[1] + x} }

// The least steps.
const leastSlewStepNS, leastLoadStepFF = 1e-4, 1e-2

// readNet takes a net's loads and slews from the real timer, and clears what passBack finds.
func (t *localTimer) readNet(v delay.Vertex) {
	n, net, untimed := &t.nets[v], t.delays.NetOf(v), delay.Pair{unlimited, unlimited}
	n.loadFF = t.delays.LoadsFF(net, t.mode)
	n.startSlewNS = t.delays.SlewsNS(net, t.mode)
	n.slewNS = n.startSlewNS
	n.startSlackNS, n.spareNS = untimed, untimed
	n.lostNS, n.lossPerSlew, n.priceW = delay.Pair{}, delay.Pair{}, delay.Pair{}
}

// passBack goes from the endpoints to the startpoints. It hands each net's price
// on to the arcs into it, and finds what its slew costs.
func (t *localTimer) passBack() {
	t.timer.FindArcSlacks(&t.slacks, t.mode, t.leastSlacksNS[t.mode])
	for i := range t.timer.Endpoints {
		t.startAtEndpoint(i)
	}
	var responses []delay.Response
	for v := delay.Vertex(len(t.nets) - 1); v > delay.NoVertex; v-- {
		n := &t.nets[v]
		first, end := t.delays.EdgesInto(v)
		responses = append(responses[:0], make([]delay.Response, end-first)...)
		lumpedNS := delay.NeverPair(t.mode)
		n.startSlackNS = delay.Pair{unlimited, unlimited}
		for i := first; i < end; i++ {
			r, e := &responses[i-first], &t.delays.Edges[i]
			t.inSlewsNS[i] = t.delays.EdgeSlewsNS(e, t.mode)
			t.delays.Respond(r, e, nil, t.inSlewsNS[i], n.loadFF, t.mode)
			lumpedNS = t.worstSlews(lumpedNS, r)
			for out, slacksNS := range &t.slacks.EdgesNS[i] {
				for in := range slacksNS {
					if r.DelaysNS[out][in] == delay.Never(t.mode) {
						t.slacks.EdgesNS[i][out][in] = unlimited
					} else {
						n.startSlackNS[out] = lesser(n.startSlackNS[out], slacksNS[in])
					}
				}
			}
		}
		lumpedNS = t.orZero(lumpedNS)
		n.wireSlewNS = delay.Pair{n.slewNS[0] - lumpedNS[0], n.slewNS[1] - lumpedNS[1]}
		if t.multipliers != nil {
			t.updateShares(t.slacks.EdgesNS[first:end], first, n.startSlackNS)
		}
		for i := first; i < end; i++ {
			t.passOverEdge(i, n, &responses[i-first], lumpedNS)
		}
	}
}

func (t *localTimer) startAtEndpoint(i int) {
	end := &t.timer.Endpoints[i]
	n := &t.nets[t.delays.VertexAt(end.Pin)]
	var slope delay.Pair // of the setup or hold time, by the data's slew
	if netlist := t.delays.Netlist; !netlist.IsPort(end.Pin) {
		model, stepNS := t.delays.Model(netlist.InstanceOf(end.Pin)), step(n.slewNS, leastSlewStepNS)
		nowNS, slowerNS := t.timer.CheckTimesNS(end, t.mode, model, 0), t.timer.CheckTimesNS(end, t.mode, model, stepNS)
		t.checkTimesNS[i] = nowNS
		slope = delay.Pair{(slowerNS[0] - nowNS[0]) / stepNS, (slowerNS[1] - nowNS[1]) / stepNS}
	}
	var pricesW delay.Pair
	if t.multipliers != nil {
		t.updateEndpoint(i, t.slacks.EndpointsNS[i])
		pricesW = t.endpointsW[i]
	}
	for transition, slackNS := range t.slacks.EndpointsNS[i] {
		priceW := pricesW[transition]
		n.addReader(delay.NoInstance, transition, slackNS, priceW, slope[transition])
		n.costPerSlewNS[transition] += priceW * slope[transition]
	}
}

// addReader adds a reader's price to the net's. The reader with least slack says what a slower slew loses.
func (n *localNet) addReader(id design.InstanceID, transition int, slackNS, priceW, lossPerSlew float32) {
	n.priceW[transition] += priceW
	if slackNS == unlimited {
		return
	}
	moreNS := slackNS - n.startSlackNS[transition]
	switch isOther := id != n.tightest[transition] || id == delay.NoInstance; {
	case moreNS >= 0 && isOther:
		n.spareNS[transition] = lesser(n.spareNS[transition], moreNS)
	case isOther:
		n.spareNS[transition] = -moreNS
	case moreNS < 0:
		n.spareNS[transition] -= moreNS
	}
	if moreNS < 0 {
		n.tightest[transition] = id
		n.startSlackNS[transition] = slackNS
		n.lossPerSlew[transition] = lossPerSlew
	}
}

// othersSlackNS returns the slack of the net's readers other than one instance.
func (n *localNet) othersSlackNS(id design.InstanceID) (slackNS delay.Pair) {
	slackNS = n.slacksNS(n.lostNS, n.slewNS)
	for transition := range slackNS {
		if n.tightest[transition] == id {
			slackNS[transition] += n.spareNS[transition]
		}
	}
	return slackNS
}

func (t *localTimer) passOverEdge(i int32, n *localNet, r *delay.Response, lumpedNS delay.Pair) {
	e, slacksNS := &t.delays.Edges[i], &t.slacks.EdgesNS[i]
	// A register's paths do not reach into its clock network.
	if e.From != delay.NoVertex && !t.delays.ArcSetOf(e).Kind.IsClocked() {
		var slower delay.Response
		from, stepNS := &t.nets[e.From], step(t.inSlewsNS[i], leastSlewStepNS)
		t.delays.Respond(&slower, e, nil, plus(t.inSlewsNS[i], stepNS), n.loadFF, t.mode)
		for out := range r.DelaysNS {
			for in, delayNS := range r.DelaysNS[out] {
				if delayNS == delay.Never(t.mode) {
					continue
				}
				delaySlope, priceW := (slower.DelaysNS[out][in]-delayNS)/stepNS, t.arcPriceW(i, n, out, in)
				slewSlope := (slower.SlewsNS[out][in] - r.SlewsNS[out][in]) / stepNS
				slewSlope *= slewWeight(r.SlewsNS[out][in], lumpedNS[out])
				from.addReader(e.Instance, in, slacksNS[out][in], priceW, t.sign*delaySlope+n.lossPerSlew[out]*slewSlope)
				from.costPerSlewNS[in] += priceW*delaySlope + n.costPerSlewNS[out]*slewSlope
			}
		}
	}
	for out := range slacksNS {
		for in, slackNS := range slacksNS[out] {
			if slackNS != unlimited {
				slacksNS[out][in] += t.sign * r.DelaysNS[out][in]
			}
		}
	}
}

// slewWeight says how far an arc's slew counts as the net's. Only the worst does
// at present, but a swap may well make one that is near it the worst.
func slewWeight(arcNS, worstNS float32) float32 {
	const near = 0.15
	gapNS := max(arcNS-worstNS, worstNS-arcNS)
	if gapNS >= near*worstNS {
		return 0
	}
	return 1 - gapNS/(near*worstNS)
}

func (t *localTimer) arcPriceW(edge int32, into *localNet, out, in int) float32 {
	if t.multipliers == nil {
		return 0
	}
	return into.priceW[out] * t.shares[edge][out][in]
}

func (t *localTimer) worstSlews(slewsNS delay.Pair, r *delay.Response) delay.Pair {
	for out := range slewsNS {
		slewsNS[out] = t.mode.Worst(slewsNS[out], t.mode.Worst(r.SlewsNS[out][0], r.SlewsNS[out][1]))
	}
	return slewsNS
}

// orZero gives a transition that no arc causes a slew of 0, as the real timer does.
func (t *localTimer) orZero(slewsNS delay.Pair) delay.Pair {
	for i := range slewsNS {
		if slewsNS[i] == delay.Never(t.mode) {
			slewsNS[i] = 0
		}
	}
	return slewsNS
}

// lesser is min without its care for NaN, which costs time.
func lesser(a, b float32) float32 { return design.Early.Worst(a, b) }
