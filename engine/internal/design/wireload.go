package design

import "slices"

// Thresholds are the levels at which a library measures an edge, as shares of
// the swing that the edge has completed: slews from Low to High, delays at Middle.
type Thresholds struct{ Low, Middle, High float64 }

// Measurement is how a library measures delays and slews.
type Measurement struct {
	Thresholds [2]Thresholds // by Transition
	SlewDerate float64
}

// MeasurementOf returns a library's, or Liberty's default if the library is nil or has no derate.
func MeasurementOf(l *Library) Measurement {
	if l == nil || !(l.SlewDerate > 0) {
		return Measurement{[2]Thresholds{DefaultThresholds, DefaultThresholds}, 1}
	}
	return Measurement{[2]Thresholds{Rise: l.RiseThresholds, Fall: l.FallThresholds}, l.SlewDerate}
}

// TransitionPerSlew returns how long a straight edge takes from rail to rail, as a multiple
// of its slew in the library's tables.
func (m Measurement) TransitionPerSlew(t Transition) float64 {
	return m.SlewDerate / (m.Thresholds[t].High - m.Thresholds[t].Low)
}

// DefaultThresholds are Liberty's.
var DefaultThresholds = Thresholds{Low: 0.2, Middle: 0.5, High: 0.8}

// WireLoad is a library's estimate of a wire from the fanout of its net.
type WireLoad struct {
	Name                       string
	FFPerLength, KOhmPerLength float64
	Lengths                    []FanoutLength // by rising fanout
	Slope                      float64        // length for each sink beyond the table
}

// FanoutLength is one row of a WireLoad.
type FanoutLength struct{ Fanout, Length float64 }

// Length interpolates the table, and goes on beyond its ends by Slope.
func (w *WireLoad) Length(fanout float64) float64 {
	if len(w.Lengths) == 0 {
		return fanout * w.Slope
	}
	next := slices.IndexFunc(w.Lengths, func(row FanoutLength) bool { return row.Fanout > fanout })
	switch next {
	case 0:
		first := w.Lengths[0]
		return max(first.Length-(first.Fanout-fanout)*w.Slope, 0)
	case -1:
		last := w.Lengths[len(w.Lengths)-1]
		return last.Length + (fanout-last.Fanout)*w.Slope
	}
	low, high := w.Lengths[next-1], w.Lengths[next]
	return between(low.Length, high.Length, (fanout-low.Fanout)/(high.Fanout-low.Fanout))
}

// WireLoadSelection picks a model by the area of a block. Its ranges are in rising order.
type WireLoadSelection []AreaRange

// AreaRange is the model for blocks up to an area.
type AreaRange struct {
	MaxArea float64
	Model   *WireLoad
}

// For returns the model for an area. The last serves all that are larger.
func (s WireLoadSelection) For(area float64) *WireLoad {
	for _, r := range s {
		if area <= r.MaxArea {
			return r.Model
		}
	}
	return s[len(s)-1].Model
}

// WireLoadMode says which block's model a net takes.
type WireLoadMode string

// The modes. The empty one leaves the choice to the library, and then means top.
const (
	TopMode       WireLoadMode = "top"
	EnclosedMode  WireLoadMode = "enclosed" // the smallest block that holds all its pins
	SegmentedMode WireLoadMode = "segmented"
)

// TreeType says where the resistance of an estimated wire lies.
type TreeType string

// The tree types. The empty one means balanced.
const (
	BalancedTree  TreeType = "balanced_tree"   // each sink has its share of the wire
	WorstCaseTree TreeType = "worst_case_tree" // all sinks are at the far end
	BestCaseTree  TreeType = "best_case_tree"  // all sinks are at the driver
)

// WireLoadLibrary is what a library offers for estimating wires. A single model
// is a selection with one range.
type WireLoadLibrary struct {
	Models, Groups map[string]WireLoadSelection
	Default        WireLoadSelection // nil if the library names none
	Mode           WireLoadMode
	Tree           TreeType
}

// WireLoadSettings is what SDC says about estimating wires.
type WireLoadSettings struct {
	// Blocks holds the choice for the top, scope 0, and for any block that has its own.
	Blocks map[ScopeID]WireLoadSelection
	Mode   WireLoadMode
	// PortFanouts counts the sinks outside each port.
	PortFanouts map[PinID]float64
}

// FindWireLoad returns a model or a selection group by name, from the named
// library or, if that is empty, from the first that has it.
func (n *Netlist) FindWireLoad(name, libraryName string) (WireLoadSelection, bool) {
	for _, library := range n.Libraries {
		if libraryName != "" && library.Name != libraryName {
			continue
		}
		if selection, ok := library.WireLoad.Models[name]; ok {
			return selection, true
		}
		if selection, ok := library.WireLoad.Groups[name]; ok {
			return selection, true
		}
	}
	return nil, false
}
