package sdc

import (
	"diffpower/engine/internal/design"
)

func (r *reader) setIdealNetwork(c *call) {
	propagates := c.name != "set_ideal_net" && !c.has("-no_propagate") && !c.has("-no_propagation")
	for _, site := range r.sites(c, "objects", portKind, pinKind, netKind) {
		r.out.Timing.Ideal.Sources[site] = propagates
	}
}

// unsetIdealNetwork also removes the latency and the slew of a source.
func (r *reader) unsetIdealNetwork(c *call) {
	ideal := &r.out.Timing.Ideal
	for _, site := range r.sites(c, "objects", portKind, pinKind, netKind) {
		delete(ideal.Sources, site)
		delete(ideal.LatencyNS, site)
		delete(ideal.SlewNS, site)
	}
	if c.has("-all") {
		*ideal = newTimingRules().Ideal
	}
}

func (r *reader) setIdealValue(c *call, valuesNS map[design.Site]design.ByEdge[float32]) {
	valueNS := float32(r.ns(c.nonNegative("value")))
	for _, site := range r.sites(c, "objects", portKind, pinKind, netKind) {
		byEdge := valuesNS[site]
		setByEdge(c, &byEdge, valueNS)
		valuesNS[site] = byEdge
	}
}
