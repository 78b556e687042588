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
	endpointsW []delay.Pair   // by endpoint
	shares     []delay.Matrix // by edge
	leastW     float32        // of an endpoint
	unitW      float32        // the relaxation's scale of power, per period
	periodNS   float32
	pace
}

// These are in units of multipliers.unitW.
const (
	// The sum over all endpoints at the start, at the least, and at the most over those that fail by much.
	startPrice, leastPrice, mostPrice = 300, 0.01, 80
	// Each endpoint may have these however many fail: while the multipliers warm up, and later.
	// The second is the rate at which a design that cannot close timing trades power for TNS.
	warmUpPrice, tradingPrice = 20, 1.2
)

// mostPriceOfOne bounds an endpoint's multiplier, given how many endpoints fail by much.
func mostPriceOfOne(farOff int) float32 { return max(mostPrice/float32(max(farOff, 1)), tradingPrice) }

func newMultipliers(timer *timing.Timer, scaleW float64) *multipliers {
	unitW, checks := float32(scaleW/timer.PeriodNS), float32(len(design.Transitions)*max(len(timer.Endpoints), 1))
	startW := startPrice * unitW / checks
	return &multipliers{
		endpointsW: slices.Repeat([]delay.Pair{{startW, startW}}, len(timer.Endpoints)),
		shares:     slices.Repeat([]delay.Matrix{{{1, 1}, {1, 1}}}, len(timer.Delays.Edges)),
		leastW:     leastPrice * unitW / checks, unitW: unitW, periodNS: float32(timer.PeriodNS),
	}
}

// pace says how a sweep moves the multipliers.
type pace struct {
	// They are scaled by 1 − slack/period to these powers, on failing and on passing paths.
	up, down float32
	// Paths that fail by more than this share of the period count alike.
	mostFailing float32
	mostPrice   float32 // of an endpoint
}

// standstill leaves the multipliers as they are.
var standstill = pace{mostPrice: mostPrice}

// Until this share of the sweeps is done, the slacks say more about the cells that the design came with than about its paths.
const warmUpShare = 0.1

// paceAt takes the share of the sweeps that is done, by what share of the period the worst
// path fails, and how many endpoints fail by much.
func paceAt(done, failing float64, farOff int) pace {
	const (
		// Multipliers must fall slowly: where they are too low, the first cell on a path takes all its slack.
		down = 2
		// Late on, paths fail by so little that only a steep rise tells.
		firstUp, lastUp, mostRise = 2, 40, 1.5
		warmUpFailing, anyFailing = 0.84, 100
	)
	p := pace{
		up:          float32(firstUp + min(lastUp*math.Pow(done, 4), mostRise/failing)),
		down:        down,
		mostFailing: anyFailing,
		mostPrice:   mostPriceOfOne(farOff),
	}
	if done < warmUpShare {
		p.mostFailing = warmUpFailing
		p.mostPrice = max(p.mostPrice, warmUpPrice)
	}
	return p
}

// factor returns by how much a slack scales a multiplier.
func (m *multipliers) factor(slackNS float32) float32 {
	const leastRatio = 0.3
	failing, power := -slackNS/m.periodNS, m.down
	if failing > 0 {
		failing, power = lesser(failing, m.mostFailing), m.up
	}
	// This is close to (1 + failing)^power, and far quicker.
	ratio := design.Late.Worst(1+power/4*failing, leastRatio)
	ratio *= ratio
	return ratio * ratio
}

// updateEndpoint scales an endpoint's multipliers by its slacks.
func (m *multipliers) updateEndpoint(i int, slacksNS delay.Pair) {
	const mostFall = 0.7 // toward a bound that has dropped
	pricesW := &m.endpointsW[i]
	mostW := min(max(m.mostPrice*m.unitW, mostFall*(pricesW[0]+pricesW[1])), mostPrice*m.unitW)
	for transition, slackNS := range slacksNS {
		if slackNS == unlimited {
			pricesW[transition] = 0
		} else {
			pricesW[transition] = max(pricesW[transition]*m.factor(slackNS), m.leastW)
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

// updateShares moves a net's multipliers toward the arcs into it that have least slack.
func (m *multipliers) updateShares(slacksNS []delay.Matrix, firstEdge int32, netSlackNS delay.Pair) {
	const leastShare = 1e-3 // or an arc with slack would fall so far that it could not come back
	shares := m.shares[firstEdge:][:len(slacksNS)]
	for out, leastNS := range netSlackNS {
		var total float32
		floor := leastShare * m.factor(leastNS)
		for i := range shares {
			for in, slackNS := range &slacksNS[i][out] {
				share := &shares[i][out][in]
				if slackNS == unlimited {
					*share = 0
					continue
				}
				*share = *share*m.factor(slackNS) + floor
				total += *share
			}
		}
		for i := 0; total > 0 && i < len(shares); i++ {
			shares[i][out][0] /= total
			shares[i][out][1] /= total
		}
	}
}
