package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"diffpower/engine"
)

func edgeName(rises bool) string {
	if rises {
		return "rise"
	}
	return "fall"
}

// Path tabulates the stages of a timing path.
func Path(d *engine.Design, path []engine.Stage) *Table {
	return &Table{Rows: len(path), Columns: []Column{
		text("pin", "pin", func(row int) string { return d.PinName(path[row].Pin) }),
		text("cell", "cell", func(row int) string { return path[row].Cell }),
		text("edge", "edge", func(row int) string { return edgeName(path[row].Rises) }),
		number("load_ff", "load", Femtofarads, func(row int) float64 { return path[row].LoadFF }),
		number("slew_ns", "slew", Nanoseconds, func(row int) float64 { return path[row].SlewNS }),
		number("arrival_ns", "arrival", Nanoseconds, func(row int) float64 { return path[row].ArrivalNS }),
		price(func(row int) float64 { return path[row].PriceWPerPS }),
	}}
}

// price is the column of what a picosecond of delay costs, given 0 where that is not known.
func price(of func(row int) float64) Column {
	return number("price_w_per_ps", "price", WattsPerPS, func(row int) float64 { return cmp.Or(of(row), blank) })
}

// PathReport tabulates a path as timing reports do: the launching clock and the
// data, then the capturing clock and the terms of the check, each with a running time.
func PathReport(d *engine.Design, p *engine.Path) *Table {
	r := pathReport{design: d}
	r.addLaunch(p)
	r.addCapture(p)
	lines := r.lines
	t := &Table{Rows: len(lines), Pin: func(row int) engine.PinID { return lines[row].pin }, Columns: []Column{
		text("point", "point", func(row int) string { return lines[row].point }),
		text("cell", "cell", func(row int) string { return lines[row].cell }),
		text("edge", "edge", func(row int) string { return lines[row].edge }),
		number("load_ff", "load", Femtofarads, func(row int) float64 { return lines[row].loadFF }),
		number("slew_ns", "slew", Nanoseconds, func(row int) float64 { return lines[row].slewNS }),
		number("delay_ns", "delay", Nanoseconds, func(row int) float64 { return lines[row].delayNS }),
		number("time_ns", "time", Nanoseconds, func(row int) float64 { return lines[row].timeNS }),
	}}
	if slices.ContainsFunc(lines, func(line pathLine) bool { return line.priceWPerPS != 0 }) {
		t.Columns = append(t.Columns, price(func(row int) float64 { return lines[row].priceWPerPS }))
	}
	return t
}

// blank is a number that tables leave empty.
var blank = math.Inf(1)

type pathLine struct {
	pin                             engine.PinID
	point, cell, edge               string
	loadFF, slewNS, delayNS, timeNS float64
	priceWPerPS                     float64
}

type pathReport struct {
	design *engine.Design
	lines  []pathLine
	timeNS float64
}

// restart adds a line that sets the running time.
func (r *pathReport) restart(point, edge string, timeNS float64) {
	r.timeNS = timeNS
	r.lines = append(r.lines, pathLine{pin: engine.NoPin, point: point, edge: edge, loadFF: blank, slewNS: blank, delayNS: blank, timeNS: timeNS})
}

// addTerm adds a line that moves the running time, unless it moves it by nothing.
func (r *pathReport) addTerm(point string, delayNS float64) {
	if math.Abs(delayNS) < 1e-6 {
		return
	}
	r.timeNS += delayNS
	r.lines = append(r.lines, pathLine{pin: engine.NoPin, point: point, loadFF: blank, slewNS: blank, delayNS: delayNS, timeNS: r.timeNS})
}

// addStages takes stages whose arrivals count from edgeNS.
func (r *pathReport) addStages(stages []engine.Stage, edgeNS float64) {
	for _, stage := range stages {
		timeNS := edgeNS + stage.ArrivalNS
		r.lines = append(r.lines, pathLine{
			pin: stage.Pin, point: "  " + r.design.PinName(stage.Pin), cell: stage.Cell, edge: edgeName(stage.Rises),
			loadFF: stage.LoadFF, slewNS: stage.SlewNS, delayNS: timeNS - r.timeNS, timeNS: timeNS, priceWPerPS: stage.PriceWPerPS,
		})
		r.timeNS = timeNS
	}
}

func (r *pathReport) addClock(clock engine.ClockPath, edgeNS float64) {
	r.addStages(clock.Stages, edgeNS)
	r.addTerm("  clock latency", edgeNS+clock.LatencyNS-r.timeNS)
}

func (r *pathReport) addLaunch(p *engine.Path) {
	switch {
	case p.Launch.Clock == "":
		r.restart("launch without a clock", "", 0)
	case p.LaunchBorrows:
		r.restart("launch through a latch opened by "+p.Launch.Clock, edgeName(p.Launch.Rises), 0)
	default:
		r.restart("launch by "+p.Launch.Clock, edgeName(p.Launch.Rises), 0)
	}
	r.addClock(p.Launch, 0)
	r.addStages(p.Data, 0)
	r.restart("arrival", "", p.ArrivalNS)
}

func (r *pathReport) addCapture(p *engine.Path) {
	check, limit := "setup", "max"
	if p.Hold {
		check, limit = "hold", "min"
	}
	if p.IsPathDelay {
		r.restart(fmt.Sprintf("limit of set_%s_delay", limit), "", p.EdgeNS)
	} else {
		r.restart("capture by "+p.Capture.Clock, edgeName(p.Capture.Rises), p.EdgeNS)
	}
	r.addClock(p.Capture, p.EdgeNS)
	r.addTerm("  reconvergence credit", p.CreditNS)
	r.addTerm("  uncertainty", p.UncertaintyNS)
	if p.Check == "output" {
		r.addTerm("  output delay", p.MarginNS)
	} else {
		r.addTerm("  "+check+" time", p.MarginNS)
	}
	r.addTerm("  borrowed", p.BorrowNS)
	r.restart("required", "", p.RequiredNS)
	r.restart(check+" slack", "", p.SlackNS)
}
