package tui

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"diffpower/commands/table"
)

func TestAColumnHasOneUnit(t *testing.T) {
	texts := func(unit table.Unit, values ...float64) (texts []string) {
		column := table.Column{Unit: unit, Number: func(row int) float64 { return values[row] }}
		for _, cell := range cellsOf(column, []int32{0, 1, 2}) {
			texts = append(texts, cell.text)
		}
		return texts
	}
	assert.Equal(t, []string{"0.045 mW", "-2.500 mW", "-"}, texts(table.Watts, 45e-6, -2.5e-3, math.Inf(1)))
	assert.Equal(t, []string{"250.00 ps", "0.50 ps", "0.00 ps"}, texts(table.Nanoseconds, 0.25, 0.0005, 0))
	assert.Equal(t, []string{"1,200", "3", "0"}, texts(table.Count, 1200, 3, 0))
}
