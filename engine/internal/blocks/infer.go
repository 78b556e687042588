package blocks

import (
	"maps"
	"slices"
	"strings"

	"diffpower/engine/internal/design"
	"diffpower/engine/internal/graph"
)

// inference is a Tree in the making. Its first blocks are the netlist's scopes, with their IDs.
type inference struct {
	graph   *graph.Graph
	aliases *Aliases

	blocks     []Block
	scopeOf    []design.ScopeID // by block: the module instance that it is, or is part of
	byName     map[string]ID
	ofInstance []ID
}

const unplaced ID = -1

func newInference(g *graph.Graph, aliases *Aliases) *inference {
	n := g.Netlist
	in := &inference{graph: g, aliases: aliases, byName: map[string]ID{}}
	in.ofInstance = slices.Repeat([]ID{unplaced}, len(n.Instances))
	for id, scope := range n.Scopes {
		block := Block{Name: n.ScopeName(design.ScopeID(id)), Module: scope.Module.Name}
		if id > 0 {
			block.Parent = ID(scope.Parent)
			block.Depth = in.blocks[block.Parent].Depth + 1
		}
		in.blocks = append(in.blocks, block)
		in.scopeOf = append(in.scopeOf, design.ScopeID(id))
	}
	return in
}

// block returns the block at a path within a scope, and makes it if it is new.
func (in *inference) block(scope design.ScopeID, path string) ID {
	if path == "" {
		return ID(scope)
	}
	name := in.prefix(scope) + path
	if id, ok := in.byName[name]; ok {
		return id
	}
	parent := in.block(scope, modulePath(path))
	id := ID(len(in.blocks))
	in.blocks = append(in.blocks, Block{Name: name, Parent: parent, Depth: in.blocks[parent].Depth + 1, Inferred: true})
	in.scopeOf = append(in.scopeOf, scope)
	in.byName[name] = id
	return id
}

// prefix returns what the full names within a scope start with.
func (in *inference) prefix(scope design.ScopeID) string {
	if scope == 0 {
		return ""
	}
	return in.blocks[scope].Name + "/"
}

// largeModule is the number of cells above which a module of a hierarchical
// netlist is divided by its registers, as a flat netlist always is.
const largeModule = 1000

func (in *inference) isDividedByRegisters(scope design.ScopeID) bool {
	scopes := in.graph.Netlist.Scopes
	return len(scopes) == 1 || len(scopes[scope].Module.Leaves) > largeModule
}

// placeByName places the registers and macros, and the gates whose names say which module they were in.
func (in *inference) placeByName() {
	n := in.graph.Netlist
	for i, inst := range n.Instances {
		id := design.InstanceID(i)
		cell := n.Cells[inst.Cell]
		own := n.LocalName(id)
		net := in.localOutputName(id)
		name := own
		if net != "" && in.aliases.HasGeneratedName(id) {
			name = net
		}
		var path string
		switch {
		case cell.ClockGate: // it belongs with the registers that it clocks
		case holdsState(cell) && in.isDividedByRegisters(inst.Scope):
			path = registerPath(name)
		case modulePath(own) != "":
			path = modulePath(own)
		default:
			path = modulePath(net)
		}
		if path != "" || cell.Macro {
			in.ofInstance[id] = in.block(inst.Scope, path)
		}
	}
}

// localOutputName returns the meaningful name that an instance's output has in its own scope, or "".
func (in *inference) localOutputName(id design.InstanceID) string {
	scope := in.graph.Netlist.Instances[id].Scope
	local, inScope := strings.CutPrefix(in.aliases.outputName(id), in.prefix(scope))
	if !inScope {
		return ""
	}
	return local
}

// placeByFanout gives each remaining cell to the block that it feeds most. It goes
// from the last node to the first, so that a gate's sinks are placed before it is.
func (in *inference) placeByFanout() {
	g, n := in.graph, in.graph.Netlist
	if len(in.blocks) > len(n.Scopes) {
		named := slices.Clone(in.ofInstance)
		sinks := sinksByNode(g)
		for node, pin := range slices.Backward(g.Driver) {
			if pin == design.NoPin || n.IsPort(pin) || named[n.InstanceOf(pin)] != unplaced {
				continue
			}
			id := n.InstanceOf(pin)
			votes := in.blocksFed(id, sinks)
			fewest := 1
			if g.Kind[node] == graph.Clock { // the trunk of a clock tree belongs to no one block
				fewest = len(votes)/2 + 1
			}
			in.ofInstance[id] = in.mostFed(ID(n.Instances[id].Scope), votes, fewest)
		}
	}
	for id, block := range in.ofInstance {
		if block == unplaced {
			in.ofInstance[id] = ID(n.Instances[id].Scope)
		}
	}
}

// blocksFed returns the block of each cell pin that an instance drives within its own scope.
func (in *inference) blocksFed(id design.InstanceID, sinks sinkLists) (fed []ID) {
	n := in.graph.Netlist
	for pin := range outputs(n, id) {
		for _, sink := range sinks.of(in.graph.PinNode[pin]) {
			block := in.ofInstance[sink]
			if sink != id && block != unplaced && in.scopeOf[block] == n.Instances[id].Scope {
				fed = append(fed, block)
			}
		}
	}
	return fed
}

// mostFed goes down from outer, each time into the block that has the most votes
// and at least the fewest allowed. It returns unplaced if there are no votes.
func (in *inference) mostFed(outer ID, votes []ID, fewest int) ID {
	if len(votes) == 0 {
		return unplaced
	}
	if slices.Min(votes) == slices.Max(votes) {
		return votes[0]
	}
	counts := map[ID]int{} // with the votes for the blocks within
	for _, vote := range votes {
		for block := vote; block != outer; block = in.blocks[block].Parent {
			counts[block]++
		}
	}
	ids := slices.Sorted(maps.Keys(counts)) // so that a tie always goes the same way
	for at := outer; ; {
		best := unplaced
		for _, id := range ids {
			if in.blocks[id].Parent == at && counts[id] >= fewest && counts[id] > counts[best] {
				best = id
			}
		}
		if best == unplaced {
			return at
		}
		at = best
	}
}

// sinkLists holds, for each node, the instance of each cell pin that reads it.
type sinkLists struct {
	start     []int32
	instances []design.InstanceID
}

func (s sinkLists) of(node graph.NodeID) []design.InstanceID {
	return s.instances[s.start[node]:s.start[node+1]]
}

func sinksByNode(g *graph.Graph) sinkLists {
	n := g.Netlist
	isSink := func(pin design.PinID) bool { return !n.IsPort(pin) && !g.IsDriver(pin) }
	s := sinkLists{start: make([]int32, g.Len()+1)}
	for pin, node := range g.PinNode {
		if isSink(design.PinID(pin)) {
			s.start[node+1]++
		}
	}
	for node := range g.Len() {
		s.start[node+1] += s.start[node]
	}
	s.instances = make([]design.InstanceID, s.start[g.Len()])
	next := slices.Clone(s.start)
	for pin, node := range g.PinNode {
		if isSink(design.PinID(pin)) {
			s.instances[next[node]] = n.InstanceOf(design.PinID(pin))
			next[node]++
		}
	}
	return s
}
