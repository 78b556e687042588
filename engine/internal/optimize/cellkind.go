package optimize

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
)

// cellKind tells ordinary cells from those that are built for another job,
// though their logic function is the same.
type cellKind string

const (
	ordinaryCell cellKind = "ordinary"
	delayCell    cellKind = "delay"
	probeCell    cellKind = "probe"
	clockCell    cellKind = "clock"
)

// Liberty has no attribute for delay and probe cells, and few libraries set the
// one for clock cells. These match the usual footprints and names instead.
var (
	delayName = regexp.MustCompile(`dly|delay|(^|_)(del|hb\d|hold_?buf)`)
	probeName = regexp.MustCompile(`probe`)
	clockName = regexp.MustCompile(`clk|clock|(buf|inv)_?ck|(^|_)(dc)?ck|(^|_)cn(bf|iv)`)
)

// kindOf returns the kind of a cell, given the cells with the same function.
func kindOf(cell *design.Cell, equivalents []*design.Cell) cellKind {
	if len(cell.States) > 0 {
		return ordinaryCell
	}
	kind := statedKind(cell)
	isBetter := func(other *design.Cell) bool {
		return isSlowOnPurpose(cell, other) && statedKind(other) == ordinaryCell
	}
	if kind == ordinaryCell && slices.ContainsFunc(equivalents, isBetter) {
		return delayCell
	}
	return kind
}

// statedKind goes by a cell's attributes, footprint and name.
func statedKind(cell *design.Cell) cellKind {
	isNamed := func(pattern *regexp.Regexp) bool {
		return pattern.MatchString(ownName(cell.Footprint)) || pattern.MatchString(ownName(cell.Name))
	}
	switch {
	case isNamed(delayName):
		return delayCell
	case isNamed(probeName):
		return probeCell
	case cell.Purpose == design.ClockCell || isNamed(clockName):
		return clockCell
	}
	return ordinaryCell
}

// ownName returns a name in lower case, without a prefix such as sky130_fd_sc_hd__.
func ownName(name string) string {
	if _, own, prefixed := strings.Cut(name, "__"); prefixed {
		name = own
	}
	return strings.ToLower(name)
}

// isSlowOnPurpose reports whether a buffer takes over twice as long as another,
// though it is larger and drives no better. One that leaks far less is slow for
// its higher threshold voltage.
func isSlowOnPurpose(cell, other *design.Cell) bool {
	if len(cell.Pins) != 2 || cell.Area <= other.Area || meanLeakageW(cell) < meanLeakageW(other)/2 {
		return false
	}
	const heavyFanout = 20
	heavyFF := heavyFanout * float64(max(other.Pins[0].RiseFF, other.Pins[1].RiseFF))
	extraNS := bufferDelayNS(cell, 0) - bufferDelayNS(other, 0)
	extraLoadedNS := bufferDelayNS(cell, heavyFF) - bufferDelayNS(other, heavyFF)
	return extraNS > bufferDelayNS(other, 0) && extraLoadedNS > 0.9*extraNS
}

// bufferDelayNS returns a cell's longest delay, for a sharp input.
func bufferDelayNS(cell *design.Cell, loadFF float64) (delayNS float64) {
	at := design.Point{design.LoadFF: loadFF}
	for _, pin := range cell.Pins {
		for _, arc := range pin.Arcs {
			delayNS = max(delayNS, arc.Delay.Rise.At(at), arc.Delay.Fall.At(at))
		}
	}
	return delayNS
}

func meanLeakageW(cell *design.Cell) float64 {
	if cell.LeakageW != 0 || len(cell.Leakage) == 0 {
		return cell.LeakageW
	}
	sumW := 0.0
	for _, state := range cell.Leakage {
		sumW += math.Abs(state.Watts)
	}
	return sumW / float64(len(cell.Leakage))
}

// isSpecial reports whether the board or the power intent calls for a cell.
func isSpecial(cell *design.Cell) bool { return cell.Purpose != "" && cell.Purpose != design.ClockCell }
