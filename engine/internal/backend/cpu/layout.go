package cpu

import (
	"cmp"
	"slices"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/backend/cpu/kernel"
	"diffpower/engine/internal/bulk"
)

// layout places each node in a slot.
//
// The graph's depth-first order is cut into blocks. A node's stage is the most
// block borders on any path to it, so the part of a block in one stage, a task,
// needs only earlier stages and itself: the tasks of a stage run side by side.
// Within a task, nodes of one depth and function form tiles.
type layout struct {
	tasks  []task // in order of stage
	tiles  []tile
	slots  int     // ghosts included, which come last
	slotOf []int32 // by node

	// inputs holds, tile by tile, the slot of every gate's first input, then of
	// every second input, and so on.
	inputs []int32

	sources     []placed // in order of node
	sourceSlots int      // they are all below this
}

type placed struct {
	node backend.NodeID
	slot int32
}

// task is some tiles, whose slots are consecutive.
type task struct {
	firstTile, endTile int32
	// The tasks of this one's stage.
	stageStart, stageEnd int32
	// imports are the ghosts that the task reads, and exports those of its own nodes.
	imports, exports []ghost
}

// ghost is a task's private slot for a node of another task. It gets the node's
// value, and gathers the task's share of the node's gradient. So no two tasks write
// one slot, and the order of every sum is fixed.
type ghost struct{ slot, original int32 }

type tile struct {
	function    int32
	slot, gates int32 // gates includes the padding to whole vectors
	used        int32 // gates with only the padding that Scatter needs
	firstInput  int32
}

// blockSize makes enough blocks to share among threads, within the sizes at which
// tiles are still full and a block's signals still fit the second-level cache. It
// sets the order of sums, so it must not depend on the number of threads.
func blockSize(nodes int) int {
	return min(max(nodes/fewestBlocks+1, minBlockSize), maxBlockSize)
}

const (
	fewestBlocks = 12
	minBlockSize = 1 << 14
	maxBlockSize = 1 << 16
)

// group is the key that nodes of a tile share.
type group struct{ stage, block, depth, function int32 }

func (g group) compare(h group) int {
	return cmp.Or(cmp.Compare(g.stage, h.stage), cmp.Compare(g.block, h.block), cmp.Compare(g.depth, h.depth), cmp.Compare(g.function, h.function))
}

func newLayout(graph *backend.Graph, blockSize int) *layout {
	groups, groupOf := groupNodes(graph, blockSize)
	sizes := make([]int32, len(groups))
	for _, id := range groupOf {
		sizes[id]++
	}
	l := &layout{}
	firstTiles := l.addTiles(graph, groups, sizes)

	tileOf := groupOf // overwritten as it is read
	l.slotOf = bulk.Make[int32](graph.Len())
	clear(sizes)
	for node, id := range groupOf {
		tileOf[node] = firstTiles[id] + sizes[id]/kernel.TileGates
		l.slotOf[node] = l.tiles[firstTiles[id]].slot + sizes[id]
		sizes[id]++
	}
	l.linkPadding(graph)
	l.link(graph, tileOf)
	return l
}

// groupNodes returns the distinct groups and the index of each node's.
func groupNodes(graph *backend.Graph, blockSize int) (groups []group, groupOf []int32) {
	groupOf = bulk.Make[int32](graph.Len())
	ids := map[group]int32{}
	for node, function := range graph.Function {
		if node%blockSize == 0 {
			clear(ids)
		}
		g := group{block: int32(node / blockSize), function: function}
		for _, input := range graph.Inputs(backend.NodeID(node)) {
			// Sources have stage 0 to themselves, since many blocks may read one.
			from := groups[groupOf[input]]
			if from.block != g.block || from.stage == 0 {
				from.stage++
				from.depth = -1
			}
			if from.stage > g.stage {
				g.stage = from.stage
				g.depth = 0
			}
			if from.stage == g.stage {
				g.depth = max(g.depth, from.depth+1)
			}
		}
		id, ok := ids[g]
		if !ok {
			id = int32(len(groups))
			groups = append(groups, g)
			ids[g] = id
		}
		groupOf[node] = id
	}
	return groups, groupOf
}

// addTiles makes the tiles and tasks, and returns each group's first tile.
func (l *layout) addTiles(graph *backend.Graph, groups []group, sizes []int32) []int32 {
	order := make([]int, len(groups))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return groups[a].compare(groups[b]) })

	firstTiles := make([]int32, len(groups))
	var inputs, stageStart int32
	previous := group{stage: -1}
	for _, id := range order {
		g := groups[id]
		if g.stage != previous.stage {
			stageStart = int32(len(l.tasks))
		}
		if g.stage != previous.stage || g.block != previous.block {
			l.tasks = append(l.tasks, task{firstTile: int32(len(l.tiles)), stageStart: stageStart})
		}
		previous = g
		firstTiles[id] = int32(len(l.tiles))
		for left := sizes[id]; left > 0; left -= kernel.TileGates {
			used := roundUp(min(left, kernel.TileGates), kernel.ScatterStep)
			gates := roundUp(used, kernel.Lanes)
			l.tiles = append(l.tiles, tile{function: g.function, slot: int32(l.slots), gates: gates, used: used, firstInput: inputs})
			l.slots += int(gates)
			inputs += arity(graph, g.function) * gates
		}
		l.tasks[len(l.tasks)-1].endTile = int32(len(l.tiles))
	}
	stageEnd := int32(len(l.tasks))
	for i := stageEnd - 1; i >= 0; i-- {
		l.tasks[i].stageEnd = stageEnd
		if l.tasks[i].stageStart == i {
			stageEnd = i
		}
	}
	l.inputs = bulk.Make[int32](int(inputs))
	return firstTiles
}

func roundUp(n, step int32) int32 { return (n + step - 1) / step * step }

// linkPadding makes the last gates of each tile read themselves, so that padding touches
// no other slot. Those that are not padding get their real inputs later.
func (l *layout) linkPadding(graph *backend.Graph) {
	for _, t := range l.tiles {
		for input := range arity(graph, t.function) {
			row := l.inputs[t.firstInput+input*t.gates:]
			for i := t.gates - kernel.Lanes; i < t.gates; i++ {
				row[i] = t.slot + i
			}
		}
	}
}

func arity(graph *backend.Graph, function int32) int32 {
	if function == backend.Source {
		return 0
	}
	return int32(graph.Functions[function].Inputs)
}

// link fills in the inputs, and makes the ghosts.
func (l *layout) link(graph *backend.Graph, tileOf []int32) {
	taskOf := make([]int32, len(l.tiles))
	for id, k := range l.tasks {
		for i := k.firstTile; i < k.endTile; i++ {
			taskOf[i] = int32(id)
		}
	}
	// A node's readers in one task mostly come in a run, so its last ghost is enough to look at.
	type lastGhost struct{ task, slot int32 }
	ghosts := bulk.Make[lastGhost](graph.Len())
	for node := range backend.NodeID(graph.Len()) {
		t := &l.tiles[tileOf[node]]
		own := taskOf[tileOf[node]]
		at := t.firstInput + l.slotOf[node] - t.slot
		if t.function == backend.Source {
			l.sources = bulk.Push(l.sources, placed{node, l.slotOf[node]})
			l.sourceSlots = max(l.sourceSlots, int(t.slot+t.gates))
		}
		for _, input := range graph.Inputs(node) {
			slot := l.slotOf[input]
			if other := taskOf[tileOf[input]]; other != own {
				if last := &ghosts[input]; last.slot == 0 || last.task != own {
					*last = lastGhost{own, l.addGhost(slot, other, own)}
				}
				slot = ghosts[input].slot
			}
			l.inputs[at] = slot
			at += t.gates
		}
	}
}

func (l *layout) addGhost(original, from, to int32) (slot int32) {
	g := ghost{int32(l.slots), original}
	l.slots++
	l.tasks[from].exports = append(l.tasks[from].exports, g)
	l.tasks[to].imports = append(l.tasks[to].imports, g)
	return g.slot
}
