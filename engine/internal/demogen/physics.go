package main

import (
	"fmt"
	"math"
)

// modelNote heads the library, and states what this file computes.
const modelNote = `A teaching library. It describes no real process: each number follows from
logical effort and an RC model, in ns, fF, V, fJ, nW and square micrometres.

The unit inverter has 1 fF at its input and drives through 6 kOhm, so
tau = 6 ps. A cell of drive x (X1, X2, X4) has logical effort g, and each
output has a parasitic delay p. In a one-stage cell the logic has size s = x.
A two-stage cell has logic of size s = (1 + x)/2, then an inverter of size x.

  input capacitance  g * s * 1 fF
  delay              tau*p + 6 kOhm * load/x + input slew/6,
                     plus tau * x/s in a two-stage cell
  output slew        root of the summed squares of input slew/4 and
                     2 * (tau*p + 6 kOhm * load/x), with p = 1 after two stages
  edges              delay and slew are 10% more for a rise and 10% less
                     for a fall, except in clock cells
  internal energy    V^2/2 * p * s * 0.5 fF for each output edge, plus
                     x * 2 fJ per ns of input slew for short-circuit current;
                     each edge at a register's clock pin costs as p = 4 does
  setup, recovery    6 tau + slew/4, and 4 tau more behind a scan multiplexer
  hold, removal      2 tau - slew/8
  area, leakage      0.2 um^2 and 1.5 nW per transistor of size 1

So a stronger cell drives its load faster, but is a heavier load itself.`

// milli counts thousandths of a library unit: ps, aF, mV, aJ or pW.
type milli int

const one milli = 1000

func (m milli) String() string { return fmt.Sprintf("%.3f", float64(m)/float64(one)) }

const (
	supplyMV    milli = 1200
	tauPS       milli = 6
	maxSlewPS   milli = 400
	maxEffortAF milli = 32 * one // the most load for each unit of drive
)

// The points of every table. Loads are for each unit of drive.
var (
	slewsPS   = []milli{10, 100, maxSlewPS}
	effortsAF = []milli{one, 8 * one, maxEffortAF}
)

type edge string

const (
	rise edge = "rise"
	fall edge = "fall"
)

var bothEdges = []edge{rise, fall}

// size is that of the transistors which the inputs see.
func (c cell) size() milli {
	if c.buffered {
		return milli(1+c.drive) * one / 2
	}
	return milli(c.drive) * one
}

func (c cell) inputAF() milli   { return c.effort * c.size() / one }
func (c cell) area() milli      { return milli(c.transistors) * c.size() / 5 }
func (c cell) leakagePW() milli { return milli(c.transistors) * c.size() * 3 / 2 }

// edgePS converts a time in units of tau. Pull-up transistors are the weaker.
func (c cell) edgePS(e edge, taus milli) milli {
	percent := milli(100)
	switch {
	case c.balanced:
	case e == rise:
		percent = 110
	default:
		percent = 90
	}
	return tauPS * taus * percent / (100 * one)
}

func (c cell) delayPS(out output, e edge, slewPS, effortAF milli) milli {
	taus := out.parasitic + effortAF
	if c.buffered {
		taus += milli(c.drive) * one * one / c.size()
	}
	return c.edgePS(e, taus) + slewPS/6
}

func (c cell) slewPS(out output, e edge, slewPS, effortAF milli) milli {
	parasitic := out.parasitic
	if c.buffered {
		parasitic = one
	}
	own, inherited := c.edgePS(e, 2*(parasitic+effortAF)), slewPS/4
	// Unlike math.Hypot, a square root rounds alike on every processor.
	return milli(math.Sqrt(float64(own*own + inherited*inherited)))
}

const clockPinParasitic = 4 * one

func (c cell) energyAJ(parasitic, slewPS milli) milli {
	innerAF := parasitic * c.size() / one / 2
	return innerAF*supplyMV/one*supplyMV/one/2 + 2*milli(c.drive)*slewPS
}

func (c cell) setupPS(pin string, slewPS milli) milli {
	if c.scanRole(pin) != "" {
		return 10*tauPS + slewPS/4
	}
	return 6*tauPS + slewPS/4
}

func holdPS(slewPS milli) milli { return 2*tauPS - slewPS/8 }
