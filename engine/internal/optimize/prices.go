package optimize

import (
	"slices"

	"diffpower/engine/internal/delay"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/timing"
)

// Prices holds the multipliers with which a global run ended. Each is the gradient, by
// the delay of one net, of the least power that meets timing.
type Prices struct {
	netlist *design.Netlist
	perNSW  []float32 // by net
	choices []Choice  // with which the run ended
}

// WPerPS returns the power that one more picosecond of delay at a pin's net would cost.
func (p *Prices) WPerPS(pin design.PinID) float64 {
	const psPerNS = 1000
	if net := p.netlist.PinNet[pin]; net != design.NoNet {
		return float64(p.perNSW[net]) / psPerNS
	}
	return 0
}

// AddTo gives the drivers on a setup path their prices. The path may be nil.
func (p *Prices) AddTo(path *timing.Path) {
	for i := 0; path != nil && !path.Hold && i < len(path.Data)-1; i++ {
		path.Data[i].PriceWPerPS = p.WPerPS(path.Data[i].Pin)
	}
}

// Prices returns those of the last global run, or nil if there was none or it has been taken back.
func (s *Sizer) Prices() *Prices {
	if p := s.prices; p != nil && len(p.choices) <= len(s.Choices) && slices.Equal(p.choices, s.Choices[:len(p.choices)]) {
		return p
	}
	return nil
}

// notePrices sums each net's multipliers over its transitions and the corners.
func (r *relaxation) notePrices() {
	r.pricesW = make([]float32, len(r.pinsFF))
	for _, t := range r.setupLocals() {
		for v := delay.NoVertex + 1; int(v) < len(t.nets); v++ {
			r.pricesW[t.delays.NetOf(v)] += t.nets[v].priceW[design.Rise] + t.nets[v].priceW[design.Fall]
		}
	}
}
