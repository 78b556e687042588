package table

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"
)

// A comparison sort takes seconds on millions of rows, so rows are sorted by
// radix, 32 bits of their keys at a time. An entry is such a digit above the
// row's position, which makes the sort stable.

func sortRows(ctx context.Context, rows []int32, column Column, descending bool) error {
	if column.sortFaster != nil {
		if done, err := column.sortFaster(ctx, rows, descending); done || err != nil {
			return err
		}
	}
	s := newSorter(len(rows), descending)
	var err error
	if column.Number != nil {
		err = s.byNumber(ctx, rows, column)
	} else {
		err = s.byText(ctx, func(dst []byte, i int) []byte { return column.Text(dst, int(rows[i])) })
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

const digitBytes = 4

type sorter struct {
	entries, spare []uint64
	flip           uint32

	// For text: each chunk's keys, and where each row's starts. Zeros follow a
	// key, so a digit that ends in one is its last.
	keys   [][]byte
	starts []uint32
	// onPrefix, if set, is told of each key that another starts with. Threads share it.
	onPrefix func(key []byte)
}

func newSorter(count int, descending bool) *sorter {
	s := &sorter{entries: make([]uint64, count), spare: make([]uint64, count)}
	if descending {
		s.flip = math.MaxUint32
	}
	return s
}

func (s *sorter) entry(digit, position uint32) uint64 {
	return uint64(digit^s.flip)<<32 | uint64(position)
}

func (s *sorter) byNumber(ctx context.Context, rows []int32, column Column) error {
	// Rows without a number come last in either order. A missing slack is unlimited, and so the largest.
	isNoneLeast := s.flip != 0 && column.Unit != Nanoseconds
	err := inChunks(ctx, len(rows), func(_, from, to int) {
		for i := from; i < to; i++ {
			x := column.Number(int(rows[i]))
			if x == none && isNoneLeast {
				x = -none
			}
			s.entries[i] = s.entry(orderedBits(float32(x)), uint32(i))
		}
	})
	if err == nil {
		sortEntries(s.entries, s.spare)
	}
	return err
}

// orderedBits maps floats to integers that have the same order.
func orderedBits(x float32) uint32 {
	const signBit = 1 << 31
	pattern := math.Float32bits(x + 0) // adding 0 turns -0 into 0
	if pattern&signBit != 0 {
		return ^pattern
	}
	return pattern | signBit
}

func sortEntries(entries, spare []uint64) {
	const radixBits, smallRun = 11, 512
	if len(entries) < smallRun {
		slices.Sort(entries)
		return
	}
	var starts [3][1 << radixBits]uint32
	for _, entry := range entries {
		starts[0][entry>>32%(1<<radixBits)]++
		starts[1][entry>>(32+radixBits)%(1<<radixBits)]++
		starts[2][entry>>(32+2*radixBits)]++
	}
	from := entries
	to := spare[:len(entries)]
	for pass := range starts {
		shift := 32 + radixBits*pass
		start := &starts[pass]
		if int(start[from[0]>>shift%(1<<radixBits)]) == len(from) {
			continue
		}
		sum := uint32(0)
		for i, count := range start {
			start[i] = sum
			sum += count
		}
		for _, entry := range from {
			bucket := &start[entry>>shift%(1<<radixBits)]
			to[*bucket] = entry
			*bucket++
		}
		from, to = to, from
	}
	copy(entries, from)
}

func (s *sorter) byText(ctx context.Context, appendText func(dst []byte, position int) []byte) error {
	count := len(s.entries)
	s.keys = make([][]byte, chunks(count))
	s.starts = make([]uint32, count)
	err := inChunks(ctx, count, func(chunk, from, to int) {
		var text, keys []byte
		for i := from; i < to; i++ {
			text = appendText(text[:0], i)
			if i == from {
				keys = make([]byte, 0, (to-from)*(len(text)+16))
			}
			s.entries[i] = uint64(i)
			s.starts[i] = uint32(len(keys))
			keys = append(appendNaturalKey(keys, text), 0, 0, 0, 0)
		}
		s.keys[chunk] = keys
	})
	if err != nil {
		return err
	}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0) - 1)
	s.refine(ctx, &group, 0, count, 0)
	return errors.Join(group.Wait(), ctx.Err())
}

// findPrefixes looks in a sorted run for keys that end within their digit, and agree with a neighbour so far.
func (s *sorter) findPrefixes(run []uint64) {
	for i := 1; i < len(run); i++ {
		lesser, greater := run[i-1], run[i]
		if s.flip != 0 {
			lesser, greater = greater, lesser
		}
		digit, next := uint32(lesser>>32)^s.flip, uint32(greater>>32)^s.flip
		if afterEnd := bits.TrailingZeros32(digit) &^ 7; afterEnd > 0 && digit>>afterEnd == next>>afterEnd {
			s.onPrefix(s.key(lesser))
		}
	}
}

func (s *sorter) key(entry uint64) []byte {
	position := uint32(entry)
	keys := s.keys[position/chunkRows]
	if next := position + 1; next%chunkRows != 0 && int(next) < len(s.starts) {
		keys = keys[:s.starts[next]]
	}
	return keys[s.starts[position] : len(keys)-digitBytes]
}

// appendNaturalKey appends text with the length of each run of digits before
// it, so that a[2] sorts before a[10].
func appendNaturalKey(dst, text []byte) []byte {
	lengthAt := -1 // in dst, within a run of digits
	for _, c := range text {
		switch {
		case !isDigit(c):
			lengthAt = -1
		case lengthAt < 0:
			lengthAt = len(dst)
			dst = append(dst, '0')
		case dst[lengthAt] < '9':
			dst[lengthAt]++
		}
		dst = append(dst, c)
	}
	return dst
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// refine sorts entries[from:to], whose keys agree before depth.
func (s *sorter) refine(ctx context.Context, group *errgroup.Group, from, to, depth int) {
	run := s.entries[from:to]
	if len(run) <= 2*chunkRows {
		s.loadDigits(run, depth)
	} else if inChunks(ctx, len(run), func(_, from, to int) { s.loadDigits(run[from:to], depth) }) != nil {
		return
	}
	sortEntries(run, s.spare[from:to])
	if s.onPrefix != nil {
		s.findPrefixes(run)
	}
	for from < to {
		start, end := from, from+1
		for end < to && s.entries[end]>>32 == s.entries[start]>>32 {
			end++
		}
		from = end
		if end-start == 1 || uint8(s.entries[start]>>32) == uint8(s.flip) { // the keys have ended
			continue
		}
		deeper := func() error {
			s.refine(ctx, group, start, end, depth+digitBytes)
			return nil
		}
		large := end-start >= chunkRows/8
		handedOff := large && group.TryGo(deeper)
		if !handedOff {
			s.refine(ctx, group, start, end, depth+digitBytes)
		}
	}
}

// loadDigits gives each entry the four bytes of its key from depth on. The keys
// lie scattered, so it finds them all first: two plain loops let the processor
// overlap the cache misses.
func (s *sorter) loadDigits(run []uint64, depth int) {
	for i, entry := range run {
		position := uint32(entry)
		run[i] = uint64(s.starts[position])<<32 | uint64(position)
	}
	for i, entry := range run {
		digit := binary.BigEndian.Uint32(s.keys[uint32(entry)/chunkRows][int(entry>>32)+depth:])
		run[i] = s.entry(digit, uint32(entry))
	}
}
