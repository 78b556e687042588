package graph

import (
	"hash/fnv"

	"diffpower/engine/internal/backend"
	"diffpower/engine/internal/bulk"
	"diffpower/engine/internal/design"
)

// keySources derives each source's Key from the name of its net if it is
// undriven, of its instance if it is a stored bit, and else of its driver.
func (b *builder) keySources() {
	b.Key = bulk.Make[uint64](b.Len())
	n, hash := b.Netlist, fnv.New64a()
	var name []byte
	key := func(text []byte) uint64 {
		name = text[:0]
		hash.Reset()
		hash.Write(text)
		return hash.Sum64()
	}
	for node, pin := range b.Driver {
		if b.Function[node] == backend.Source && pin != design.NoPin {
			b.Key[node] = key(n.AppendPinName(name, pin))
		}
	}
	for _, bit := range b.Stored {
		b.Key[bit.Node] = key(append(n.AppendInstanceName(name, bit.Instance), ' ', byte(bit.Index), byte(bit.Index>>8)))
	}
	for net, node := range b.NetNode {
		if node != noNode && b.Kind[node] == Undriven {
			b.Key[node] = key(n.AppendNetName(name, design.NetID(net)))
		}
	}
}
