package delay

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/delay/wire"
	"diffpower/engine/internal/design"
)

// wireValues is the reduced wires of one mode. Its slices are nil if no wire has resistance.
type wireValues struct {
	nets     []reducedNet // by vertex
	elmoreNS []Pair       // by pin

	reducer     wire.Reducer
	mainLibrary *design.Library // which measures the nets of ports
	models      map[design.Measurement]*wireModels
}

// reducedNet is a net's load for each transition.
type reducedNet struct {
	models *wireModels // nil if the wire is a lumped load
	pi     [2]wire.Pi
}

// wireModels holds a model for each transition.
type wireModels [2]*wire.Model

func hasResistance(constraints *design.Constraints) bool {
	return slices.ContainsFunc(constraints.Wires.Trees, func(tree design.RCTree) bool { return tree != nil })
}

// HasWireDelays reports whether any wire has resistance. If none has, every
// wire delay is 0 and a sink's slews are its driver's.
func (c *Calculator) HasWireDelays() bool { return c.hasWireDelays }

func (c *Calculator) newWireValues() wireValues {
	if !c.hasWireDelays {
		return wireValues{}
	}
	return wireValues{
		nets: bulk.Make[reducedNet](c.Vertices()), elmoreNS: bulk.Make[Pair](len(c.Netlist.PinNet)),
		mainLibrary: c.Netlist.MainLibrary(), models: map[design.Measurement]*wireModels{},
	}
}

// reduceWire reduces a vertex's RC tree, if it has one, with its present pins.
func (c *Calculator) reduceWire(v Vertex, mode design.Mode) {
	tree := c.Constraints.WireTree(c.netOf[v])
	if tree == nil || c.idealNet(v) != nil {
		return
	}
	w := &c.modes[mode].wires
	library := w.mainLibrary
	if driver := tree[0].Pin; !c.Netlist.IsPort(driver) {
		library = cmp.Or(c.Cell(c.Netlist.InstanceOf(driver)).Library, library)
	}
	w.nets[v].models = w.modelsOf(library)
	for _, t := range design.Transitions {
		pi, elmoreNS := w.reducer.Reduce(tree, func(pin design.PinID) float64 {
			if c.Netlist.IsPort(pin) {
				return float64(c.portLoadFF(pin, mode)[t])
			}
			return float64(cellPinLoadFF(c.CellPin(pin), mode)[t])
		})
		w.nets[v].pi[t] = pi
		for i, node := range tree {
			if node.Pin != design.NoPin {
				w.elmoreNS[node.Pin][t] = float32(elmoreNS[i])
			}
		}
	}
}

func (w *wireValues) modelsOf(library *design.Library) *wireModels {
	m := design.MeasurementOf(library)
	if w.models[m] == nil {
		w.models[m] = &wireModels{
			design.Rise: wire.NewModel(m.Thresholds[design.Rise], m.SlewDerate),
			design.Fall: wire.NewModel(m.Thresholds[design.Fall], m.SlewDerate),
		}
	}
	return w.models[m]
}

// lookUp returns the delay and the output slew of an arc that drives a vertex.
func (c *Calculator) lookUp(v Vertex, mode design.Mode, a *arc, inSlewNS float32) (delayNS, slewNS float32) {
	values := &c.modes[mode]
	if c.hasWireDelays {
		if net := &values.wires.nets[v]; net.models != nil {
			drivenNS, outNS := net.models[a.out].Drive(net.pi[a.out], a.delay, a.slew, float64(inSlewNS))
			return float32(drivenNS), float32(outNS)
		}
	}
	return a.at(inSlewNS, values.nets[v].loadFF[a.out])
}

// atSink returns the wire delay to a pin of a vertex, and the slews that arrive there.
func (c *Calculator) atSink(pin design.PinID, v Vertex, mode design.Mode) (delayNS, slewNS Pair) {
	values := &c.modes[mode]
	slewNS = values.nets[v].slewNS
	if !c.hasWireDelays || values.wires.nets[v].models == nil {
		return Pair{}, slewNS
	}
	for t, model := range values.wires.nets[v].models {
		wireNS, sinkSlewNS := model.AtSink(float64(values.wires.elmoreNS[pin][t]), float64(slewNS[t]))
		delayNS[t] = float32(wireNS)
		slewNS[t] = float32(sinkSlewNS)
	}
	return delayNS, slewNS
}
