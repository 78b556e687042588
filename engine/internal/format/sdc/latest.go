package sdc

import (
	"cmp"
	"iter"
	"maps"
	"slices"
)

// latest is a map that keeps its entries in the order of their last change.
// The zero value is ready.
type latest[K comparable, V any] struct {
	entries map[K]entry[K, V]
	changes int
}

type entry[K, V any] struct {
	key    K
	value  V
	change int
}

func (l *latest[K, V]) get(key K) V { return l.entries[key].value }

func (l *latest[K, V]) set(key K, value V) {
	if l.entries == nil {
		l.entries = map[K]entry[K, V]{}
	}
	l.changes++
	l.entries[key] = entry[K, V]{key, value, l.changes}
}

func (l *latest[K, V]) remove(key K) { delete(l.entries, key) }

func (l *latest[K, V]) all() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		byChange := func(a, b entry[K, V]) int { return cmp.Compare(a.change, b.change) }
		for _, e := range slices.SortedFunc(maps.Values(l.entries), byChange) {
			if !yield(e.key, e.value) {
				return
			}
		}
	}
}
