package design

import (
	"maps"
	"slices"
)

// Fanout knows who drives each net of a netlist, and how many pins read it.
type Fanout struct {
	netlist *Netlist
	Drivers []PinID // by net, as from Netlist.Drivers
	others  []int32 // by net: its pins besides the driver
}

// NewFanout counts the pins on each net.
func NewFanout(n *Netlist) *Fanout {
	f := &Fanout{netlist: n, Drivers: n.Drivers(), others: make([]int32, len(n.NetWire))}
	for pin, net := range n.PinNet {
		if net != NoNet && f.Drivers[net] != PinID(pin) {
			f.others[net]++
		}
	}
	return f
}

// Unread returns the logic that nothing would read if some nets gained or lost so many readers.
// It starts from those nets, so logic that was unread before, such as a spare cell, stays.
func (f *Fanout) Unread(gained map[NetID]int32, mayRemove func(InstanceID) bool) (unread []InstanceID) {
	n := f.netlist
	gained = maps.Clone(gained)
	isRead := func(net NetID) bool { return net != NoNet && f.others[net]+gained[net] > 0 }
	isListed := map[InstanceID]bool{}
	for queue := slices.Sorted(maps.Keys(gained)); len(queue) > 0; queue = queue[1:] {
		driver := f.Drivers[queue[0]]
		if isRead(queue[0]) || driver == NoPin || n.IsPort(driver) {
			continue
		}
		id := n.InstanceOf(driver)
		cell, nets := n.CellOf(id), n.NetsOf(id)
		stays := isListed[id] || cell.Macro || len(cell.States) > 0 || !mayRemove(id)
		for i, net := range nets {
			stays = stays || cell.Pins[i].Direction != Input && (cell.Pins[i].Function == nil || isRead(net))
		}
		if stays {
			continue
		}
		isListed[id] = true
		unread = append(unread, id)
		for i, net := range nets {
			if cell.Pins[i].Direction == Input && net != NoNet {
				gained[net]--
				queue = append(queue, net)
			}
		}
	}
	return unread
}
