package gpu

import (
	"slices"

	"diffpower/engine/device"
)

// MaxThreads bounds a grid, whose threads then take several items each. It
// fills the largest GPUs, and keeps the memory that each thread needs small.
const MaxThreads = 1 << 18

func blocksFor(items int) int {
	return (min(items, MaxThreads) + device.BlockThreads - 1) / device.BlockThreads
}

// ForEach returns a launch with a thread for each item, up to MaxThreads.
func ForEach(items int, kernel string, args ...uint64) device.Launch {
	return device.Launch{Kernel: kernel, Blocks: blocksFor(items), Args: args}
}

// Depths divides slots into runs that each read only earlier ones.
type Depths struct {
	starts   []int32 // with one more entry at the end
	onDevice Array[int32]
}

// NewDepths takes the first slot of each depth, and then the number of slots.
func NewDepths(a *Arena, starts []int32) Depths { return Depths{starts, Upload(a, starts)} }

// Sweep says how a kernel goes through the depths.
type Sweep struct {
	Kernel   string
	Args     []uint64 // after the depths' own three
	From     int      // the lowest depth
	Backward bool
	Width    int // items in a slot, if more than 1
	Threads  int // if fewer than MaxThreads
}

const (
	// narrow is the most items that one block takes in less time than a launch does.
	narrow = 2 * device.BlockThreads
	// longestRun keeps a launch well short of a display's watchdog.
	longestRun = 1024
)

// Launches returns a launch for each wide depth. Narrow depths in a row share
// one, in which a single block waits at a barrier between them.
func (l Depths) Launches(s Sweep) (launches []device.Launch) {
	count := len(l.starts) - 1
	items := func(depth int) int { return int(l.starts[depth+1]-l.starts[depth]) * max(s.Width, 1) }
	for depth := s.From; depth < count; {
		blocks := blocksFor(items(depth))
		end := depth + 1
		if s.Threads > 0 {
			blocks = min(blocks, s.Threads/device.BlockThreads)
		}
		if items(depth) <= narrow {
			blocks = 1
			for end < min(count, depth+longestRun) && items(end) <= narrow {
				end++
			}
		}
		first := depth
		if s.Backward {
			first = end - 1
		}
		args := append([]uint64{l.onDevice.Arg(), uint64(first), uint64(end - depth)}, s.Args...)
		launches = append(launches, device.Launch{Kernel: s.Kernel, Blocks: blocks, Args: args})
		depth = end
	}
	if s.Backward {
		slices.Reverse(launches)
	}
	return launches
}

// widest returns the threads of the largest grid that a sweep can have.
func (l Depths) widest(width int) (threads int) {
	for depth := range len(l.starts) - 1 {
		threads = max(threads, int(l.starts[depth+1]-l.starts[depth])*width)
	}
	return blocksFor(max(threads, 1)) * device.BlockThreads
}

const (
	itemsPerPartial = 8
	// These keep the second stage of a sum short, and its memory small.
	maxPartials, maxPartialsInAll = 1 << 16, 1 << 22
)

// Sum returns the launches that add up items in a fixed order, for each of some
// totals. kernel takes args and then the three of partial_sums, in common.cuh.
func Sum(a *Arena, items int, totals Array[float64], kernel string, args ...uint64) []device.Launch {
	parts := min(1+items/itemsPerPartial, maxPartials, max(maxPartialsInAll/totals.Len, 1))
	partials := Make[float64](a, parts*totals.Len)
	return []device.Launch{
		ForEach(partials.Len, kernel, append(args, partials.Arg(), uint64(parts), uint64(totals.Len))...),
		{Kernel: "sum", Blocks: totals.Len, Args: []uint64{partials.Arg(), uint64(partials.Len), totals.Arg()}},
	}
}
