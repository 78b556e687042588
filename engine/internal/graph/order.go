package graph

import (
	"sync"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/input"
)

// sorter orders nodes depth-first from the endpoints, which keeps a cone of
// logic together in memory.
type sorter struct {
	*builder
	rank  []NodeID // each node's place in order, or one of the marks below
	order []NodeID
	stack []visit
	cuts  map[NodeID]NodeID
	loops input.Examples
}

const (
	unvisited NodeID = -1
	onPath    NodeID = -2
)

type visit struct {
	node NodeID
	next int32 // the input to follow
}

// sortNodes renumbers the nodes so that each follows its inputs, cutting loops
// where the search closes them, and gives each its level.
func (b *builder) sortNodes() {
	s := sorter{builder: b, rank: bulk.Repeat[NodeID](unvisited, b.Len()), order: bulk.Reserve[NodeID](b.Len()), cuts: map[NodeID]NodeID{}}
	isRead := bulk.Make[bool](b.Len())
	for _, input := range b.Fanin {
		isRead[input] = true
	}
	for node, read := range isRead {
		if !read {
			s.search(NodeID(node))
		}
	}
	for node := range isRead { // what is left feeds only loops
		s.search(NodeID(node))
	}
	b.warn.AddExamples(s.loops, "combinational loop", "cut, with the signal that is fed back taken as a startpoint")
	s.renumber()
}

func (s *sorter) search(root NodeID) {
	if s.rank[root] != unvisited {
		return
	}
	s.rank[root] = onPath
	s.stack = append(s.stack, visit{node: root})
	for len(s.stack) > 0 {
		top := &s.stack[len(s.stack)-1]
		inputs := s.inputs(top.node)
		if int(top.next) == len(inputs) {
			s.rank[top.node] = NodeID(len(s.order))
			s.order = append(s.order, top.node)
			s.stack = s.stack[:len(s.stack)-1]
			continue
		}
		input := &inputs[top.next]
		top.next++
		if s.rank[*input] == onPath {
			*input = s.cut(*input)
		}
		if s.rank[*input] == unvisited {
			s.rank[*input] = onPath
			s.stack = append(s.stack, visit{node: *input})
		}
	}
}

func (s *sorter) cut(node NodeID) NodeID {
	if _, ok := s.cuts[node]; !ok {
		s.cuts[node] = s.addNode(LoopCut, s.Driver[node], backend.Source)
		s.rank = append(s.rank, unvisited)
		s.loops.Add(func() string { return s.Netlist.PinName(s.Driver[node]) })
	}
	return s.cuts[node]
}

func (s *sorter) renumber() {
	var drivers []design.PinID
	var aside sync.WaitGroup
	aside.Go(func() {
		drivers = bulk.Make[design.PinID](len(s.order))
		for node, old := range s.order {
			drivers[node] = s.Driver[old]
		}
		s.renumberPinsAndNets()
	})
	count := len(s.order)
	kinds := bulk.Make[Kind](count)
	levels := bulk.Make[int32](count)
	functions := bulk.Make[int32](count)
	starts := bulk.Reserve[int32](count + 1)[:count]
	fanin := bulk.Reserve[NodeID](len(s.Fanin))
	for node, old := range s.order {
		kinds[node] = s.Kind[old]
		functions[node] = s.Function[old]
		starts[node] = int32(len(fanin))
		for _, input := range s.inputs(old) {
			fanin = append(fanin, s.rank[input])
			if kinds[node] != RegisterOutput {
				levels[node] = max(levels[node], levels[s.rank[input]]+2)
			}
		}
	}
	aside.Wait()
	s.Kind = kinds
	s.Driver = drivers
	s.Level = levels
	s.Function = functions
	s.FaninStart = starts
	s.Fanin = fanin
	for i := range s.Stored {
		s.Stored[i].Node = s.rank[s.Stored[i].Node]
	}
	for i := range s.Clocks.Roots {
		s.Clocks.Roots[i].Node = s.rank[s.Clocks.Roots[i].Node]
	}
}

func (s *sorter) renumberPinsAndNets() {
	for _, nodes := range [][]NodeID{s.PinNode, s.NetNode} {
		for i, old := range nodes {
			if old != noNode {
				nodes[i] = s.rank[old]
			}
		}
	}
}
