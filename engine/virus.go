package engine

import (
	"io"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/format/vcd"
	"diffpower/engine/internal/format/verilog"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/virus"
)

// Virus is a pair with what a simulation of it finds. Clock networks are left
// out of every figure but ClockW.
type Virus struct {
	Pair
	FF, W     float64 // toggled, and its power if it toggled in every cycle
	CeilingFF float64 // if every net toggled
	AverageW  float64 // under the result's activity
	ClockW    float64
	LevelsFF  []float64

	target *Target
	values []uint8 // by node
}

// Simulate measures a pair, after giving held startpoints their values.
func (t *Target) Simulate(p Pair) (*Virus, error) {
	free, err := t.project(p)
	if err != nil {
		return nil, err
	}
	return t.simulate(free), nil
}

// simulate runs the cells' own bytecode, and so owes nothing to the search.
func (t *Target) simulate(free virus.Pair) *Virus {
	r, a := t.result, t.result.analysis
	v := &Virus{AverageW: r.NonClockW(), LevelsFF: make([]float64, r.design.size.Levels), target: t, values: make([]uint8, a.Len())}
	v.ClockW = max(r.switching.Total-v.AverageW, 0)
	for i, node := range t.variables {
		v.values[node] = free[i]
	}
	var inputs []uint64
	for node := range graph.NodeID(a.Len()) {
		if t.logic.Function[node] != backend.Source {
			inputs = inputs[:0]
			for _, from := range t.logic.Inputs(node) {
				inputs = append(inputs, uint64(v.values[from]))
			}
			v.values[node] = uint8(t.logic.Program(node).EvalBits(inputs) & 3)
		} else if t.isHigh(node) {
			v.values[node] = 3
		}
		weightFF := float64(t.weightsFF[node])
		if v.CeilingFF += weightFF; weightFF > 0 && (v.values[node] == 1 || v.values[node] == 2) {
			v.FF, v.W = v.FF+weightFF, v.W+a.Watts(float64(a.ToggleFJ[node]))
			v.LevelsFF[min(int(a.Level[node]), len(v.LevelsFF)-1)] += weightFF
		}
	}
	for _, pin := range t.startpoints {
		v0, v1 := v.Values(pin)
		v.V0, v.V1 = append(v.V0, v0), append(v.V1, v1)
	}
	return v
}

// Values returns a pin's value under each vector. Clocks count as 0.
func (v *Virus) Values(id PinID) (v0, v1 bool) {
	values := v.values[v.target.result.analysis.PinNode[id]]
	return values&1 != 0, values&2 != 0
}

func (v *Virus) valuesAt(pin design.PinID) (v0, v1 bool) { return v.Values(PinID(pin)) }

// WriteVCD writes the values of the target's Inputs as a value change dump.
func (v *Virus) WriteVCD(w io.Writer) error {
	a, pins := v.target.result.analysis, make([]design.PinID, len(v.target.inputs))
	for i, pin := range v.target.inputs {
		pins[i] = design.PinID(pin)
	}
	return vcd.Write(w, a.Netlist, pins, v.valuesAt, a.PeriodNS)
}

// WriteTestbench writes a Verilog module that applies the pair to the design,
// with its clocks at rest.
func (v *Virus) WriteTestbench(w io.Writer) error {
	a := v.target.result.analysis
	var pins []design.PinID
	for pin, net := range a.Netlist.PinNet {
		pin := design.PinID(pin)
		if net == design.NoNet || !a.IsDriver(pin) {
			continue
		}
		node := a.PinNode[pin]
		isClockInput := a.Kind[node] == graph.Clock && (a.Netlist.IsPort(pin) || slices.Contains(a.Clocks.Taps, node))
		_, isInput := slices.BinarySearch(v.target.inputs, PinID(pin))
		if isInput || isClockInput || a.Kind[node] == graph.Low || a.Kind[node] == graph.High {
			pins = append(pins, pin)
		}
	}
	return verilog.WriteTestbench(w, a.Netlist, pins, v.valuesAt, a.PeriodNS)
}
