package optimize

import (
	"math"
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/timing"
)

// multipliers holds the Lagrange multipliers of one corner's setup checks, in W per
// ns. Each endpoint has one. A net's is the sum of its readers', and is shared among
// the arcs into it, so that as much enters a net as leaves it.
type multipliers struct {
	endpointsW    []delay.Pair   // by endpoint
	shares        []delay.Matrix // by edge
	leastW, mostW float32        // of an endpoint
	periodNS      float32
	pace
}

// These bound an endpoint's multiplier, in units of the relaxation's scale of power per period.
// The first two are for all endpoints together.
const startPrice, leastPrice, mostPrice = 100, 0.01, 1.2

func newMultipliers(timer *timing.Timer, scaleW float64) *multipliers {
	perNSW, checks := float32(scaleW/timer.PeriodNS), float32(len(design.Transitions)*max(len(timer.Endpoints), 1))
	startW := startPrice * perNSW / checks
	return &multipliers{
		endpointsW: slices.Repeat([]delay.Pair{{startW, startW}}, len(timer.Endpoints)),
		shares:     slices.Repeat([]delay.Matrix{{{1, 1}, {1, 1}}}, len(timer.Delays.Edges)),
		leastW:     leastPrice * perNSW / checks, mostW: max(mostPrice*perNSW, 2*startW), periodNS: float32(timer.PeriodNS),
	}
}

// pace says how a sweep moves the multipliers.
type pace struct {
	// They are scaled by 1 − slack/period to these powers, on failing and on passing paths.
	up, down float32
	// headroom is how many times mostW an endpoint's may rise to.
	headroom float32
}

// The last few picoseconds may cost far more than those of a design that cannot close.
const mostHeadroom = 30

// standstill leaves the multipliers as they are.
var standstill pace

// paceAt takes the share of the sweeps that is done, and by what share of the period the worst path fails.
func paceAt(done, failing float64) pace {
	const (
		// Multipliers must fall slowly: where they are too low, the first cell on a path takes all its slack.
		firstDown, lastDown = 4, 1.5
		// Late on, paths fail by so little that only a steep rise tells.
		firstUp, lastUp, mostRise = 2, 40, 1.5
		nearlyClosed              = 0.05
	)
	p := pace{
		up:       float32(firstUp + min(lastUp*math.Pow(done, 4), mostRise/failing)),
		down:     float32(firstDown + (lastDown-firstDown)*done),
		headroom: 1,
	}
	if failing < nearlyClosed {
		p.headroom = mostHeadroom
	}
	return p
}

// factor returns about (1 − slack/period)^power, within bounds.
func (m *multipliers) factor(slackNS, power float32) float32 {
	const leastRatio, mostRatio = 0.3, 1.42
	ratio := design.Late.Worst(lesser(1-power/4*slackNS/m.periodNS, mostRatio), leastRatio)
	ratio *= ratio
	return ratio * ratio
}

// shareFactor returns by how much a slack scales a multiplier, against that of the least slack beside it.
func (m *multipliers) shareFactor(slackNS, leastNS float32) float32 {
	if leastNS >= 0 {
		return m.factor(slackNS-leastNS, m.down)
	}
	return m.factor(lesser(slackNS, 0)-leastNS, m.up) * m.factor(design.Late.Worst(slackNS, 0), m.down)
}

// updateEndpoint scales an endpoint's multipliers by its slacks.
func (m *multipliers) updateEndpoint(i int, slacksNS delay.Pair) {
	pricesW, leastNS := &m.endpointsW[i], min(slacksNS[0], slacksNS[1])
	mostW := max(m.headroom*m.mostW, lesser(pricesW[0]+pricesW[1], mostHeadroom*m.mostW))
	factor := m.factor(leastNS, m.down)
	if leastNS < 0 {
		factor = m.factor(leastNS, m.up)
	}
	for transition, slackNS := range slacksNS {
		if slackNS == unlimited {
			pricesW[transition] = 0
		} else {
			pricesW[transition] = max(pricesW[transition]*factor*m.shareFactor(slackNS, leastNS), m.leastW)
		}
	}
	if totalW := pricesW[0] + pricesW[1]; totalW > mostW {
		*pricesW = product(*pricesW, delay.Pair{mostW / totalW, mostW / totalW})
	}
}

func (m *multipliers) scale(factor float32) {
	for i, pricesW := range m.endpointsW {
		m.endpointsW[i] = product(pricesW, delay.Pair{factor, factor})
	}
}

// leastShare keeps an arc that has slack from falling so far that it could not come back.
const leastShare = 1e-3

// updateShares moves a net's multipliers toward the arcs into it that have least slack.
func (m *multipliers) updateShares(slacksNS []delay.Matrix, firstEdge int32, netSlackNS delay.Pair) {
	shares := m.shares[firstEdge:][:len(slacksNS)]
	for out, leastNS := range netSlackNS {
		var total float32
		for i := range shares {
			for in, slackNS := range &slacksNS[i][out] {
				share := &shares[i][out][in]
				if slackNS == unlimited {
					*share = 0
					continue
				}
				*share = *share*m.shareFactor(slackNS, leastNS) + leastShare
				total += *share
			}
		}
		for i := 0; total > 0 && i < len(shares); i++ {
			shares[i][out][0] /= total
			shares[i][out][1] /= total
		}
	}
}
