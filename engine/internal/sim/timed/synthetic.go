package timed

import (
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/sim"
)

// WithDelays makes a netlist of a network that has no cells behind it, for checking
// a back end. It lets shape make each gate Conditional or give it Ramps, and asks for each delay.
// A ramp is as long as three of those.
func WithDelays(network *sim.Network, shape func(*Gate), nextDelayPS func() PS) *Netlist {
	b := &builder{
		Netlist:    &Netlist{Network: network, LaunchPS: bulk.Make[PS](network.Len()), gateOf: bulk.Make[int32](network.Len()), Transparent: make([]bool, len(network.Registers))},
		truthIndex: map[*sim.Truth]int32{}, settledPS: bulk.Make[uint64](network.Len()),
	}
	for node := range NodeID(network.Len()) {
		if truth := network.Truth(node); truth == nil {
			b.Sources = append(b.Sources, node)
			b.LaunchPS[node] = nextDelayPS()
			b.settledPS[node] = uint64(b.LaunchPS[node])
		} else {
			inputs := network.Inputs(node)
			gate := Gate{Node: node, FirstDelay: int32(len(b.DelaysPS)), Inputs: uint8(len(inputs))}
			shape(&gate)
			gate.Conditional = gate.Conditional && len(inputs) <= sim.WordInputs
			for range gate.ArcDelayCount() {
				b.DelaysPS = bulk.Append(b.DelaysPS, nextDelayPS())
			}
			if gate.Ramps {
				ramps := newRamps(3*nextDelayPS(), 3*nextDelayPS())
				b.DelaysPS = bulk.Append(b.DelaysPS, ramps[:]...)
			}
			b.addGate(gate, truth, inputs)
		}
		b.SettlePS = max(b.SettlePS, PS(b.settledPS[node]))
	}
	return b.Netlist
}
