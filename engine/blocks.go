package engine

import (
	"diffpower/engine/internal/blocks"
	"diffpower/engine/internal/design"
)

// BlockID indexes what Design.Blocks returns. Block 0 is the whole design.
type BlockID int32

// Block is a module instance, or a part of one that is inferred from the names
// of its registers and nets. Other logic belongs to the block that it feeds.
type Block struct {
	Name     string // in full; empty for the whole design
	Module   string // empty if it is inferred
	Parent   BlockID
	Depth    int
	Cells    int // with those of the blocks within it
	Inferred bool
}

// Blocks returns the design's blocks, each before those within it.
func (d *Design) Blocks() []Block {
	tree := d.loaded.Blocks()
	all := make([]Block, len(tree.Blocks))
	for id, b := range tree.Blocks {
		all[id] = Block{b.Name, b.Module, BlockID(b.Parent), b.Depth, b.Cells, b.Inferred}
	}
	return all
}

// PinBlock returns the innermost block that holds a pin's cell. Ports belong to block 0.
func (d *Design) PinBlock(id PinID) BlockID {
	n := d.circuit.Netlist
	if n.IsPort(design.PinID(id)) {
		return 0
	}
	return BlockID(d.loaded.Blocks().OfInstance[n.InstanceOf(design.PinID(id))])
}

// PinAlias returns the meaningful name of a pin's net if the name of its instance
// is generated, as that of _27644_/Q is. Otherwise it returns "".
func (d *Design) PinAlias(id PinID) string { return d.loaded.Aliases().Pin(design.PinID(id)) }

// AppendBus appends the bus that a net or a register of the given name is a bit
// of, written as data[*], or nothing if the name has no index.
func AppendBus(dst []byte, name string) []byte { return blocks.AppendBus(dst, name) }
