package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestStrongerCellsAreFasterAndHeavier(t *testing.T) {
	const loadAF, slewPS = 16 * one, 50
	for _, f := range families {
		cells := f.cells()
		for i, strong := range cells[1:] {
			weak := cells[i]
			delay := func(c cell) milli { return c.delayPS(f.outputs[0], rise, slewPS, loadAF/milli(c.drive)) }
			assert.Less(t, delay(strong), delay(weak), "%v", strong)
			assert.Greater(t, strong.inputAF(), weak.inputAF(), "%v", strong)
			assert.Greater(t, strong.energyAJ(one, slewPS), weak.energyAJ(one, slewPS), "%v", strong)
		}
	}
}

func TestSense(t *testing.T) {
	for _, test := range []struct{ cell, pin, want string }{
		{"AND2_X1", "B", "positive_unate"},
		{"AOI21_X1", "C", "negative_unate"},
		{"XOR2_X1", "A", "non_unate"},
		{"MUX2_X1", "B", "positive_unate"},
		{"MUX2_X1", "S", "non_unate"},
		{"CLKGATE_X1", "CK", "positive_unate"},
	} {
		assert.Equal(t, test.want, findCell(test.cell).outputs[0].sense(test.pin), "%s/%s", test.cell, test.pin)
	}
}
