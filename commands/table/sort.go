package table

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// A comparison sort takes seconds on millions of rows, so rows are sorted by
// radix, 32 bits of their keys at a time. An entry is such a digit above the
// row's position, which makes the sort stable.

func sortRows(ctx context.Context, rows []int32, column Column, descending bool) error {
	s := sorter{entries: make([]uint64, len(rows)), spare: make([]uint64, len(rows))}
	if descending {
		s.flip = math.MaxUint32
	}
	var err error
	if column.Number != nil {
		err = s.byNumber(ctx, rows, column)
	} else {
		err = s.byText(ctx, rows, column)
	}
	if err != nil {
		return err
	}
	for i, entry := range s.entries {
		s.spare[i] = uint64(rows[uint32(entry)])
	}
	for i, row := range s.spare {
		rows[i] = int32(row)
	}
	return nil
}

type sorter struct {
	entries, spare []uint64
	flip           uint32

	// For text: each chunk's keys end to end, and where each row's key ends.
	keys [][]byte
	ends []uint32
}

func (s *sorter) entry(digit, position uint32) uint64 {
	return uint64(digit^s.flip)<<32 | uint64(position)
}

func (s *sorter) byNumber(ctx context.Context, rows []int32, column Column) error {
	err := inChunks(ctx, len(rows), func(_, from, to int) {
		for i := from; i < to; i++ {
			// Flipped like this, the bits of floats order as the floats do.
			bits := math.Float32bits(float32(column.Number(int(rows[i]))) + 0)
			s.entries[i] = s.entry(bits^(uint32(int32(bits)>>31)|1<<31), uint32(i))
		}
	})
	if err == nil {
		sortEntries(s.entries, s.spare)
	}
	return err
}

func sortEntries(entries, spare []uint64) {
	const bits, smallRun = 11, 512
	if len(entries) < smallRun {
		slices.Sort(entries)
		return
	}
	var starts [3][1 << bits]uint32
	for _, entry := range entries {
		starts[0][entry>>32%(1<<bits)]++
		starts[1][entry>>(32+bits)%(1<<bits)]++
		starts[2][entry>>(32+2*bits)]++
	}
	from, to := entries, spare[:len(entries)]
	for pass := range starts {
		shift, start := 32+bits*pass, &starts[pass]
		if int(start[from[0]>>shift%(1<<bits)]) == len(from) {
			continue
		}
		sum := uint32(0)
		for i, count := range start {
			start[i], sum = sum, sum+count
		}
		for _, entry := range from {
			bucket := &start[entry>>shift%(1<<bits)]
			to[*bucket] = entry
			*bucket++
		}
		from, to = to, from
	}
	copy(entries, from)
}

func (s *sorter) byText(ctx context.Context, rows []int32, column Column) error {
	s.keys, s.ends = make([][]byte, chunks(len(rows))), make([]uint32, len(rows))
	err := inChunks(ctx, len(rows), func(chunk, from, to int) {
		var text, keys []byte
		for i := from; i < to; i++ {
			text = column.Text(text[:0], int(rows[i]))
			if i == from {
				keys = make([]byte, 0, (to-from)*(len(text)+8))
			}
			keys = appendNaturalKey(keys, text)
			s.entries[i], s.ends[i] = uint64(i), uint32(len(keys))
		}
		s.keys[chunk] = keys
	})
	if err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0) - 1)
	s.refine(ctx, &group, 0, len(rows), 0)
	return errors.Join(group.Wait(), ctx.Err())
}

// appendNaturalKey appends text with the length of each run of digits before
// it, so that a[2] sorts before a[10].
func appendNaturalKey(dst, text []byte) []byte {
	length := -1 // where in dst the current run's is
	for _, c := range text {
		switch {
		case c-'0' > 9:
			length = -1
		case length < 0:
			length, dst = len(dst), append(dst, '0')
		case dst[length] < 0xff:
			dst[length]++
		}
		dst = append(dst, c)
	}
	return dst
}

// refine sorts entries[from:to], whose keys agree before depth.
func (s *sorter) refine(ctx context.Context, group *errgroup.Group, from, to, depth int) {
	run, anyText := s.entries[from:to], false
	if len(run) > chunkRows && ctx.Err() != nil {
		return
	}
	for i, entry := range run {
		digit := s.digit(uint32(entry), depth)
		run[i], anyText = s.entry(digit, uint32(entry)), anyText || digit != 0
	}
	if !anyText {
		return
	}
	sortEntries(run, s.spare[from:to])
	for from < to {
		start, end := from, from+1
		for end < to && s.entries[end]>>32 == s.entries[start]>>32 {
			end++
		}
		if from = end; end-start == 1 {
			continue
		}
		if end-start < chunkRows/8 || !group.TryGo(func() error { s.refine(ctx, group, start, end, depth+4); return nil }) {
			s.refine(ctx, group, start, end, depth+4)
		}
	}
}

// digit returns four bytes of a row's key from depth on, padded with zeros.
func (s *sorter) digit(position uint32, depth int) uint32 {
	start := uint32(0)
	if position%chunkRows != 0 {
		start = s.ends[position-1]
	}
	key := s.keys[position/chunkRows][start:s.ends[position]]
	if depth+4 <= len(key) {
		return binary.BigEndian.Uint32(key[depth:])
	}
	var padded [4]byte
	copy(padded[:], key[min(depth, len(key)):])
	return binary.BigEndian.Uint32(padded[:])
}
