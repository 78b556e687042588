package table

import (
	"bytes"
	"context"
	"slices"
	"sync/atomic"

	"diffpower/engine"
)

// pinSorter sorts pins by name. An instance's pins are listed together, and share all of their
// names but the end. So it sorts the instances, which are a third as many, and then each one's pins.
type pinSorter struct {
	design *engine.Design
	pin    func(row int) engine.PinID
}

func (p pinSorter) sort(ctx context.Context, rows []int32, descending bool) (bool, error) {
	starts := p.groupStarts(rows)
	groups := len(starts) - 1
	s := newSorter(groups, descending)
	// If one stem starts another, as "a/" does "a/b/", the pins of one may belong between those of the other.
	var interleave atomic.Bool
	s.onPrefix = func(key []byte) {
		if bytes.HasSuffix(key, []byte("/")) {
			interleave.Store(true)
		}
	}
	err := s.byText(ctx, func(dst []byte, group int) []byte { return p.appendStem(dst, rows[starts[group]]) })
	if interleave.Load() || err != nil {
		return false, err
	}

	// By group: where its rows go.
	places := make([]int32, groups)
	place := int32(0)
	for _, entry := range s.entries {
		group := uint32(entry)
		places[group] = place
		place += starts[group+1] - starts[group]
	}
	sorted := make([]int32, len(rows))
	err = inChunks(ctx, groups, func(_, from, to int) {
		known := map[pinSet][]int{}
		for group := from; group < to; group++ {
			members, dst := rows[starts[group]:starts[group+1]], sorted[places[group]:]
			if len(members) == 1 {
				dst[0] = members[0]
				continue
			}
			for i, member := range p.orderOf(members, descending, known) {
				dst[i] = members[member]
			}
		}
	})
	copy(rows, sorted)
	return true, err
}

// groupStarts returns where each run of one instance's pins starts, and then the end. A port is a run by itself.
func (p pinSorter) groupStarts(rows []int32) []int32 {
	starts := make([]int32, 0, len(rows)/2)
	last := engine.InstanceID(-1)
	for i, row := range rows {
		id, isInstance := p.design.PinInstance(p.pin(int(row)))
		if !isInstance {
			id = -1
		}
		if id != last || !isInstance {
			starts = append(starts, int32(i))
		}
		last = id
	}
	return append(starts, int32(len(rows)))
}

// appendStem appends what the names in a row's run start with.
func (p pinSorter) appendStem(dst []byte, row int32) []byte {
	pin := p.pin(int(row))
	if id, isInstance := p.design.PinInstance(pin); isInstance {
		return append(p.design.AppendInstanceName(dst, id), '/')
	}
	return p.design.AppendPinName(dst, pin)
}

// pinSet is some of a cell's first 32 pins, with a bit for each.
type pinSet struct{ cell, pins uint32 }

// orderOf returns the positions of a run's rows, in sorted order. Runs of the same
// pins of the same cell have the same order, which known keeps.
func (p pinSorter) orderOf(rows []int32, descending bool, known map[pinSet][]int) []int {
	first := p.pin(int(rows[0]))
	cell, firstIndex := p.design.CellPin(first)
	set := pinSet{cell: uint32(cell)}
	for _, row := range rows {
		index := firstIndex + int(p.pin(int(row))-first)
		if index >= 32 || set.pins>>index != 0 { // a set cannot tell of pins that are out of order
			return p.orderByName(rows, descending)
		}
		set.pins |= 1 << index
	}
	order, found := known[set]
	if !found {
		order = p.orderByName(rows, descending)
		known[set] = order
	}
	return order
}

func (p pinSorter) orderByName(rows []int32, descending bool) []int {
	order, keys := make([]int, len(rows)), make([][]byte, len(rows))
	for i, row := range rows {
		order[i] = i
		keys[i] = appendNaturalKey(nil, p.design.AppendPinName(nil, p.pin(int(row))))
	}
	slices.SortStableFunc(order, func(a, b int) int {
		if descending {
			a, b = b, a
		}
		return bytes.Compare(keys[a], keys[b])
	})
	return order
}
