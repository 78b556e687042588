package tui

import (
	"fmt"
	"slices"
	"strings"

	"diffpower/commands/table"
	"diffpower/engine"
	"diffpower/themes"
)

// minBytecodeHeight is the room that stepping needs; it comes before the rest.
const minBytecodeHeight = 8

func (v *inspector) render(width, height int) []string {
	if !v.net.ready {
		return nil
	}
	facts := v.renderFacts(width)
	rest := height - len(facts)
	wires := max(len(v.net.value.Fanin), v.fanout.count-1, 1)
	drawing := v.renderDrawing(area{0, len(facts), width, min(wires+3, max(rest/2, 5))})
	rest -= len(drawing)
	// Until the user steps through the bytecode, the waveforms and a real error's cause come before it.
	needed := minBytecodeHeight
	var outlier engine.Outlier
	if v.why.of.pin == v.net.of.pin {
		outlier = v.why.value
	}
	if v.step == 0 && outlier.Cause != engine.TooFewSamples {
		needed = 2
	}
	explain := func(title, text string) []string {
		lines := v.m.pen.Wrap(table.Printable(text), width)
		if text == "" || rest-len(lines) <= needed {
			return nil
		}
		rest -= 1 + len(lines)
		return v.m.pen.Panel(title, "", lines, width, 1+len(lines))
	}
	// Why the model's gradient is off comes first while that gradient is on show, and otherwise last.
	const slopeTitle = "Model against slope"
	var whySlope []string
	if v.split() == splitTR {
		whySlope = explain(slopeTitle, v.net.value.whySlope)
	}
	var waves []string
	if v.step == 0 {
		waves = v.waves.render(v.net.of.pin, width, rest)
	} else {
		waves = v.waves.render(v.net.of.pin, width, rest-minBytecodeHeight-1)
	}
	rest -= len(waves)
	why := explain("Model against simulation", outlier.Explanation)
	if whySlope == nil {
		needed = max(needed, minBytecodeHeight/2)
		whySlope = explain(slopeTitle, v.net.value.whySlope)
	}
	why = append(why, whySlope...)
	if rest < 2 && waves != nil {
		return slices.Concat(facts, drawing, waves, why)
	}
	return slices.Concat(facts, drawing, waves, why, v.renderBytecode(width, rest))
}

// renderFacts lists the pin's numbers, as many to a line as fit.
func (v *inspector) renderFacts(width int) []string {
	pen := v.m.pen
	r := v.net.of.result
	pin := v.net.of.pin
	shown := pin
	if driver := v.net.value.Driver; driver != engine.NoPin {
		shown = driver // a sink has no power of its own
	}
	t := table.Pins(r, []engine.PinID{shown})
	title := pen.Paint(themes.Title, pinLabel(r.Design(), pin).shortened(pen, width*3/5))
	note := fmt.Sprintf("%s, %s, level %d", r.Design().Kind(pin), r.Origin(pin), r.Design().Level(pin))
	var facts []string
	own := table.Pins(r, []engine.PinID{pin}).WithSlack(v.m.timing.value)
	if v.net.value.virus != nil {
		own.WithVirus(v.net.value.virus)
	}
	own = own.Only("slack_ns", "v0", "v1", "net")
	keys := []string{"sp", "tr", "tr_glitch", "tr_model", "tr_sim", "beta", "load_ff", "power_w", "grad_sp", "grad_tr", "power_gradient"}
	if !r.HasGlitches() {
		keys = slices.DeleteFunc(keys, func(key string) bool { return key == "tr_glitch" })
	}
	g := v.net.of.gradients
	if slope, found := g.Slope(pin); found {
		facts = append(facts, pen.Paint(themes.Muted, "slope ")+describeSlope(slope)+" ")
	}
	if g.Measured() && v.split() != splitCaused {
		facts = append(facts, pen.Paint(themes.Muted, "caused ")+table.Watts.Format(v.net.value.causedW)+" ")
	}
	for _, column := range append(t.Only(keys...).Columns, own.Columns...) {
		facts = append(facts, pen.Paint(themes.Muted, column.Title)+" "+pen.Name(column.Format(0), width-6)+" ")
		if reference := v.net.value.reference; reference != nil && column.Key == "tr" {
			facts = append(facts, pen.Paint(themes.Muted, "TR reference ")+table.Ratio.Format(float64(reference.TR))+" ")
		}
	}
	if timing := v.m.timing.value; timing != nil && timing.PriceWPerPS != nil {
		facts = slices.Insert(facts, len(facts)-1, pen.Paint(themes.Muted, "price of delay ")+table.WattsPerPS.Format(timing.PriceWPerPS(pin))+" ")
	}
	if cell := v.net.value.cell; cell != (engine.Dissipation{}) {
		facts = slices.Insert(facts, len(facts)-1, pen.Paint(themes.Muted, "cell: internal ")+table.Watts.Format(cell.InternalW)+" ", pen.Paint(themes.Muted, "leakage ")+table.Watts.Format(cell.LeakageW)+" ")
	}
	return append([]string{pen.Rule(title, note, width)}, flow(pen, "", facts, width)...)
}

// renderDrawing draws the driver's cell between its fan-in and its fan-out.
func (v *inspector) renderDrawing(a area) []string {
	pen := v.m.pen
	in := v.net.value
	d := v.m.result.Design()
	rows := max(a.height-3, 1)
	cell, output := v.cellLabel()
	pinWidth := 0
	labelWidth := min(pen.Width(cell), a.width/6)
	for _, link := range in.Fanin {
		pinWidth = max(pinWidth, min(pen.Width(localName(d, link.Via))+1, 8))
	}
	faninWidth := min(a.width/4, 40)
	if len(in.Fanin) == 0 {
		faninWidth = 0
	}
	output = pen.Name(output, 8)
	box := pinWidth + labelWidth + pen.Width(output) + 2
	indent := strings.Repeat(" ", faninWidth+2)

	top := max(v.fanin.at-rows+1, 0)
	v.fanin.page = rows
	v.fanout.area = area{faninWidth + box + 4, a.y + 1, a.width, rows + 2}
	fanout := v.renderFanout(rows+1, min(a.width-faninWidth-box-4, 72))
	lines := []string{pen.Rule(pen.Paint(themes.Title, pen.Name(v.splitHeading(), a.width)), v.fanout.note(), a.width), indent + "┌" + strings.Repeat("─", box) + "┐"}
	boxRows := min(max(len(in.Fanin), 1), rows)
	for i := range boxRows {
		left := indent + "│"
		pinName := ""
		label := ""
		right := pen.Left("", pen.Width(output)) + "│"
		if top+i < len(in.Fanin) {
			link := in.Fanin[top+i]
			name := "(undriven)"
			if r := v.net.of.result; link.To != engine.NoPin {
				name = pinLabel(d, link.To).shortened(pen, faninWidth-1)
			} else if r.Origin(link.Via) == engine.Constant {
				name = fmt.Sprintf("(tied to %g)", r.Value(link.Via, engine.SP))
			}
			left = pen.Cursor(pen.Right(pen.Name(name, faninWidth-1), faninWidth-1), v.upstream && top+i == v.fanin.at) + " ─┤"
			pinName = localName(d, link.Via)
		}
		if i == 0 {
			label = pen.Name(cell, labelWidth)
			right = output + "├"
		}
		lines = append(lines, left+pen.Left(pinName, pinWidth)+" "+pen.Paint(themes.Accent, pen.Left(label, labelWidth))+" "+right+fanout[i])
	}
	lines = append(lines, indent+"└"+strings.Repeat("─", box)+"┘"+fanout[boxRows])
	for _, wire := range fanout[boxRows+1:] {
		lines = append(lines, indent+strings.Repeat(" ", box+2)+wire)
	}
	return pen.Block(lines, a.width, a.height)
}

// localName returns a pin's name within its cell.
func localName(d *engine.Design, pin engine.PinID) string {
	name := table.Printable(d.PinName(pin))
	return name[strings.LastIndexByte(name, '/')+1:]
}

// cellLabel returns what to write in the box, and at its output.
func (v *inspector) cellLabel() (label, output string) {
	in := v.net.value
	d := v.m.result.Design()
	switch {
	case in.Driver == engine.NoPin:
		return "no driver", ""
	case d.CellName(in.Driver) == "":
		return "input port", ""
	}
	return v.m.cellName(table.Printable(d.CellName(in.Driver))), localName(d, in.Driver)
}

// renderFanout returns height lines: the sinks in sight, each with its share.
func (v *inspector) renderFanout(height, width int) []string {
	pen := v.m.pen
	l := v.fanout
	lines := make([]string, height)
	if l.count == 0 {
		lines[0] = "─ " + pen.Paint(themes.Muted, "no sinks")
		return lines
	}
	const shareWidth = 11
	rows := l.inSight(height)
	shares := cellsOf(l.cell(v.split().column()), rows)
	for i, row := range rows {
		wire := branch(i == 0, l.top > 0, l.top+i+1 < l.count)
		name := l.cell("sink").Format(int(row))
		room := width - 4 - shareWidth
		if output := l.cell("output").Format(int(row)); output != "" {
			name += "→" + output[strings.LastIndexByte(output, '/')+1:]
		}
		if cell := " " + v.m.cellName(l.cell("cell").Format(int(row))); pen.Width(name+cell) < room {
			name = pen.Spread(name, cell, room)
		}
		lines[i] = wire + pen.Cursor(pen.Left(pen.Name(name, room), room)+pen.Right(shares[i].text, shareWidth), !v.upstream && l.top+i == l.at)
	}
	return lines
}

// branch draws the wire to a sink. The first in sight is in line with the cell's output.
func branch(first, scrolled, moreBelow bool) string {
	switch {
	case first && scrolled:
		return "─┼─"
	case first && moreBelow:
		return "─┬─"
	case first:
		return "───"
	case moreBelow:
		return " ├─"
	}
	return " └─"
}
