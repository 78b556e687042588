package timing

import (
	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
)

// LatestArrivalNS returns when the last data settles on a net, after the edge that launched it.
// It is -Inf if no timed path reaches the net.
func (t *Timer) LatestArrivalNS(net design.NetID) float32 {
	latestNS := delay.Never(late)
	first, end := t.dataPoints.of(t.Delays.VertexOf(net))
	for _, arrivalNS := range t.arrivalsNS[late][first:end] {
		latestNS = max(latestNS, arrivalNS[rise], arrivalNS[fall])
	}
	return latestNS
}

// CaptureNS returns when the worst path to an endpoint would have to arrive if its cell had no
// setup time, or +Inf.
func (t *Timer) CaptureNS(end *Endpoint) float32 {
	worst := t.worstCheck(end, late)
	if worst.check == nil {
		return unlimited
	}
	r := t.require(end, worst.check, worst.transition)
	return r.requiredNS + r.marginNS - worst.check.marginNS[worst.transition] + t.slackOffsetNS
}
