package restructure

import (
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/equivalence"
	"diffpower/engine/internal/graph"
	"diffpower/engine/internal/savings"
	"diffpower/engine/internal/timing"
)

// owners says which of a trial's changes, by index, have to do with what.
type owners struct {
	ofNet      map[design.NetID][]int      // that connect a pin to it
	ofInstance map[design.InstanceID][]int // that add it, or move a pin of it
	added      [][]design.InstanceID       // by change
	oldNets    int                         // how many there were before
}

func findOwners(n *design.Netlist, oldNets int, changes []savings.Saving) owners {
	o := owners{ofNet: map[design.NetID][]int{}, ofInstance: map[design.InstanceID][]int{}, added: make([][]design.InstanceID, len(changes)), oldNets: oldNets}
	for i, s := range changes {
		for _, edit := range savings.ChangeOf(s).Edits {
			// The edits have been made, so every name is found.
			switch edit.Op {
			case design.AddInstance:
				scope, _ := n.FindScope(edit.Scope)
				id, _ := n.FindInstance(n.FullName(scope, edit.Name))
				o.added[i] = append(o.added[i], id)
			case design.Connect:
				id, _ := n.FindInstance(edit.Name)
				net, _ := n.FindNet(edit.Net)
				o.ofInstance[id] = append(o.ofInstance[id], i)
				o.ofNet[net] = append(o.ofNet[net], i)
			default:
			}
		}
	}
	return o
}

// blame collects the changes behind some faults, and the old nets through which they caused them.
type blame struct {
	*trial
	changes map[int]bool
	nets    []design.NetID
	// explained marks the nodes from which nearest has already gone back.
	explained map[graph.NodeID]bool
	// onlyNewNets says that more load on an old net cannot be the cause.
	onlyNewNets bool
}

func newBlame(t *trial) *blame {
	return &blame{trial: t, changes: map[int]bool{}, explained: map[graph.NodeID]bool{}}
}

func (b *blame) add(changes []int) bool {
	for _, i := range changes {
		b.changes[i] = true
	}
	return len(changes) > 0
}

// addNet blames the changes on a net.
func (b *blame) addNet(net design.NetID) bool {
	found := b.add(b.ofNet[net])
	if found && int(net) < b.oldNets {
		b.nets = append(b.nets, net)
	}
	return found
}

// path blames the last change on a path that fails, or else one that loads it, or else the gate
// on the clock of either end.
func (b *blame) path(end design.PinID, path *timing.Path) {
	n := b.design.Circuit.Netlist
	for i := len(path.Data) - 1; i >= 0; i-- {
		net := n.PinNet[path.Data[i].Pin]
		if int(net) < b.oldNets || !b.add(b.ofNet[net]) {
			continue
		}
		for i > 0 && int(n.PinNet[path.Data[i].Pin]) >= b.oldNets {
			i--
		}
		b.nets = append(b.nets, n.PinNet[path.Data[i].Pin]) // by which the path enters the change
		return
	}
	found := false
	for _, stage := range path.Data {
		found = b.addNet(n.PinNet[stage.Pin]) || found
	}
	for _, pin := range []design.PinID{end, path.Data[0].Pin} {
		if found || n.IsPort(pin) {
			continue
		}
		id := n.InstanceOf(pin)
		if output := n.OutputOf(id); output != design.NoPin {
			found = n.CellOf(id).ClockGate && b.addNet(n.PinNet[output]) || b.add(b.ofInstance[id])
			if found {
				b.nets = append(b.nets, n.PinNet[output])
			}
		}
	}
	if !found {
		b.nearest(end)
	}
}

// nearest blames the changes on the first net that has any, going back from some pins. If nothing
// else explains the fault, it blames all.
func (b *blame) nearest(pins ...design.PinID) {
	g := b.design.Circuit.Graph
	var queue []graph.NodeID
	for _, pin := range pins {
		queue = append(queue, g.PinNode[pin])
	}
	for ; len(queue) > 0; queue = queue[1:] {
		node := queue[0]
		if b.explained[node] {
			continue
		}
		b.explained[node] = true
		if driver := g.Driver[node]; driver != design.NoPin && b.isSuspect(g.Netlist.PinNet[driver]) && b.addNet(g.Netlist.PinNet[driver]) {
			return
		}
		queue = append(queue, g.Inputs(node)...)
	}
	if len(b.changes) == 0 {
		for i := range b.trial.changes {
			b.changes[i] = true
		}
	}
}

func (b *blame) isSuspect(net design.NetID) bool { return !b.onlyNewNets || int(net) >= b.oldNets }

// blameProof returns the changes behind the places that were not proved, and counts them.
func (r *run) blameProof(t *trial, failures []equivalence.Failure) map[int]bool {
	b, n := newBlame(t), t.design.Circuit.Netlist
	b.onlyNewNets = true
	for _, failure := range failures {
		known := len(b.changes)
		if n.IsPort(failure.Pin) {
			b.nearest(failure.Pin)
		} else if id := n.InstanceOf(failure.Pin); !b.add(t.ofInstance[id]) {
			var pins []design.PinID
			for i := range n.CellOf(id).Pins {
				pins = append(pins, n.Instances[id].FirstPin+design.PinID(i))
			}
			b.nearest(pins...)
		}
		if failure.Undecided {
			r.LeftOut.Unproved += len(b.changes) - known
		} else {
			r.LeftOut.Wrong += len(b.changes) - known
		}
	}
	return b.changes
}
