package tui

import (
	"cmp"
	"context"
	"slices"

	"diffpower/commands"
	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/session"
)

// inspector shows one net: its numbers, the cells around it, and its bytecode.
type inspector struct {
	m      *model
	fanout *list
	net    derived[inspected, inspection]
	waves  wavePanel
	// why the model and the simulation differ. It may take another simulation, so the rest does not wait for it.
	why derived[inspected, engine.Outlier]

	upstream    bool // the cursor is in the fan-in
	fanin       scroller
	chosenSplit split

	step, traceCase int // in the bytecode

	visited []engine.PinID // visited[at] is on show
	at      int
}

type inspected struct {
	revision
	pin       engine.PinID
	pairs     int
	reference session.ReferenceFile
	gradients *engine.Gradients
}

type inspection struct {
	engine.Inspection
	virus   *engine.Virus // the best so far, or nil
	cell    engine.Dissipation
	causedW float64
	// whySlope says why the model's gradient is not the slope, if it is not.
	whySlope string
	// reference is what the session's reference says of the net, or nil.
	reference *engine.Activity
}

func init() { register(commands.InspectorView, newInspector) }

func newInspector(m *model) *inspector {
	fanout := newList(m, commands.InspectorView, "sink", "output", "cell", "caused_w", "grad_sp", "grad_tr")
	fanout.build = func(_ context.Context, key listKey) (*table.Table, error) {
		return table.MeasuredFanout(key.result, key.source.gradients, key.subject.(engine.PinID)).WithPinPower(key.result), nil
	}
	return &inspector{m: m, waves: wavePanel{m: m}, fanout: fanout}
}

func (v *inspector) rows() *list {
	if v.upstream {
		return nil
	}
	return v.fanout
}

func (v *inspector) refresh() {
	m, r := v.m, v.m.result
	if m.screen.Pin == engine.NoPin {
		m.screen.Pin = firstToInspect(r)
	}
	pin := m.screen.Pin
	if len(v.visited) == 0 || v.visited[v.at] != pin {
		v.visited = append(v.visited[:min(v.at+1, len(v.visited))], pin)
		v.at = len(v.visited) - 1
	}
	if pin != v.net.asked.pin {
		v.step = 0
		v.traceCase = 0
		v.fanin.at = 0
	}
	g := m.gradients()
	v.fanout.source.gradients = g
	v.fanout.refresh()
	m.slacks()
	v.waves.refresh()
	key := inspected{m.revision(), pin, m.session.PairsKept(), m.session.Reference(), g}
	v.why.want(m, "explaining", inspected{revision: m.revision(), pin: pin}, func(ctx context.Context) (engine.Outlier, error) {
		return r.ExplainContext(ctx, pin)
	})
	if j := v.net.want(m, "inspecting", key, func(ctx context.Context) (inspection, error) {
		_, best, _ := m.session.BestVirus(r, m.session.Freedom(), m.session.Goal())
		in := inspection{Inspection: r.InspectWith(g, pin), virus: best, cell: r.InstancePower(pin)}
		if g.Measured() && in.Driver != engine.NoPin {
			in.causedW, in.whySlope = g.CausedW(in.Driver), g.Explain(pin)
		}
		if activity, found := m.session.ReferenceAt(ctx, r, key.reference, pin); found {
			in.reference = &activity
		}
		return in, ctx.Err()
	}); j != nil {
		j.blocksKeys = true
	}
	v.fanin.count = len(v.net.value.Fanin)
	if v.fanin.count == 0 && v.net.current() {
		v.upstream = false
	}
}

// firstToInspect picks a pin that is worth a look: a steep one, or with glitches one that
// loses much power to them, on a gate with some bytecode to step through.
func firstToInspect(r *engine.Result) engine.PinID {
	const candidates = 200
	pins := r.TopByGradient(candidates)
	if r.HasGlitches() {
		pins = r.TopByPower(candidates)
		slices.SortStableFunc(pins, func(a, b engine.PinID) int {
			return cmp.Compare(r.Value(b, engine.GlitchW), r.Value(a, engine.GlitchW))
		})
	}
	pins = append(pins, 0)
	return pins[max(0, slices.IndexFunc(pins, func(pin engine.PinID) bool {
		trace, ok := r.Trace(pin, 0)
		return ok && len(trace.Forward) > 2
	}))]
}

func (v *inspector) keys() []binding {
	m := v.m
	var trace engine.Trace
	if v.net.ready {
		trace, _ = v.net.of.result.Trace(v.net.of.pin, 0)
	}
	steps := len(trace.Forward) + len(trace.Backward)
	stepBy := func(by int) func() { return func() { v.step = min(max(v.step+by, 0), steps-1) } }
	whyFixed := v.whyNotEditable()
	keys := slices.Concat(
		[]binding{
			{"h left", "h/l walk", "to the fan-in, then upstream to the marked driver", func() { v.move(true) }},
			{"l right", "", "to the fan-out, then downstream through the marked sink", func() { v.move(false) }},
			{"enter", "", "follow the marked wire", func() { v.move(v.upstream) }},
		},
		v.waves.keys(),
		m.onlyIf(len(v.visited) > 1, "no other net has been inspected",
			binding{"[ backspace", "[/] history", "back to the net before", func() { v.revisit(-1) }},
			binding{"]", "", "forward again", func() { v.revisit(1) }}),
		m.onlyIf(steps > 0, "the model does not compute this net, so it has no bytecode",
			binding{"n space", "n/p step", "next step of the bytecode: forward, then backward", stepBy(1)},
			binding{"p", "", "previous step", stepBy(-1)}),
		m.onlyIf(trace.Cases > 1, "the function reads no input twice, so it has one case",
			binding{"C", "", "next case of an input that the function reads twice", func() { v.traceCase++ }}),
		[]binding{{"v", "v split", "split the caused power among the readers, or the model's gradient by TR or by SP", v.nextSplit}},
		m.onlyIf(whyFixed == "", whyFixed, binding{"e", "e what-if", "change this net in the what-if view", v.whatIf}),
		[]binding{{"y", "", "copy the pin's name", func() { m.copy(m.result.Design().PinName(m.screen.Pin)) }}})
	if v.upstream {
		return append(keys, v.fanin.keys()...)
	}
	return keys
}

// move turns the cursor to one side, or follows its wire if it is there already.
func (v *inspector) move(upstream bool) {
	in := v.net.value
	row, ok := v.fanout.row()
	var link engine.Link
	switch {
	case !v.net.current() || !v.fanout.data.current():
		return
	case upstream && len(in.Fanin) == 0:
		v.m.say("nothing is upstream of this net")
		return
	case upstream != v.upstream:
		v.upstream = upstream
		return
	case upstream:
		link = in.Fanin[v.fanin.at]
	case ok:
		link = in.Fanout[row]
	default:
		return
	}
	switch {
	case link.To != engine.NoPin:
		v.m.screen.Pin = link.To
	case upstream:
		v.m.say("no cell drives this pin")
	default:
		v.m.say("the logic ends at this pin")
	}
}

func (v *inspector) revisit(by int) {
	v.at = min(max(v.at+by, 0), len(v.visited)-1)
	v.m.screen.Pin = v.visited[v.at]
}

// whyNotEditable says why the what-if view cannot change the net, or is "".
func (v *inspector) whyNotEditable() string {
	driver := v.net.value.Driver
	switch r := v.m.result; {
	case !v.net.ready:
		return "no net is being inspected"
	case !isReplay(r) && (driver == engine.NoPin || !r.Design().IsStartpoint(driver)):
		return "only a startpoint can be changed without a replay; walk upstream to one"
	case !r.Design().CanEdit(driver):
		return "a clock, or a net that nothing drives, cannot be changed"
	}
	return ""
}

func (v *inspector) whatIf() {
	v.m.views[commands.WhatIfView].(*whatIf).goTo = v.net.value.Driver
	v.m.drillInto(commands.WhatIfView, "")
}
