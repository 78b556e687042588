package graph

import (
	"hash/fnv"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
	"diffpower/engine/internal/parallel"
)

// KeyOf returns the Key of a source with the given name.
func KeyOf(name []byte) uint64 {
	hash := fnv.New64a()
	hash.Write(name)
	return hash.Sum64()
}

// keyStoredBits derives the Key of each stored bit from the name of its instance.
func (b *builder) keyStoredBits() {
	b.Key = bulk.Make[uint64](b.Len())
	var name []byte
	for _, bit := range b.Stored {
		name = b.Netlist.AppendInstanceName(name[:0], bit.Instance)
		name = append(name, ' ', byte(bit.Index), byte(bit.Index>>8))
		b.Key[bit.Node] = KeyOf(name)
	}
}

// keyOtherSources derives a source's Key from the name of its net if it is undriven,
// and else of its driver.
func (b *builder) keyOtherSources() {
	n := b.Netlist
	parallel.AllRanges(b.Len(), func(from, to int) {
		var name []byte
		for node := from; node < to; node++ {
			if pin := b.Driver[node]; b.Function[node] == backend.Source && pin != design.NoPin {
				name = n.AppendPinName(name[:0], pin)
				b.Key[node] = KeyOf(name)
			}
		}
	})
	var name []byte
	for net, node := range b.NetNode {
		if node != noNode && b.Kind[node] == Undriven {
			name = n.AppendNetName(name[:0], design.NetID(net))
			b.Key[node] = KeyOf(name)
		}
	}
}
