// Package names numbers millions of identifiers compactly.
package names

import (
	"hash/maphash"
	"math/bits"

	"diffpower/engine/internal/bulk"
)

// Table gives each distinct name a dense id, in order of insertion. Unlike a
// map of strings it holds no pointer per name, so the garbage collector never
// scans it, and it costs about 20 bytes a name besides the text. The zero value
// is ready.
type Table struct {
	text []byte
	ends []uint32 // name i is text[ends[i-1]:ends[i]]
	// buckets is an open-addressed index of 2^(32-shift) entries. The top bits of a
	// hash pick the bucket, so that growing it reads and writes in order.
	buckets []bucket
	shift   int
	fetched uint32 // keeps the compiler from dropping the loads of prefetch
}

type bucket struct {
	hash uint32
	id   uint32 // plus one, so that zero is free
}

var seed = maphash.MakeSeed()

// Reset empties the table. It keeps the memory of a small one, which is quick to clear.
func (t *Table) Reset() {
	const small = 1024
	t.text = t.text[:0]
	t.ends = t.ends[:0]
	if len(t.buckets) > small {
		t.buckets = nil
	}
	clear(t.buckets)
}

// Len returns the number of names.
func (t *Table) Len() int { return len(t.ends) }

// Bytes returns name id without copying it. The caller must not change it.
func (t *Table) Bytes(id int32) []byte {
	if id == 0 {
		return t.text[:t.ends[0]]
	}
	return t.text[t.ends[id-1]:t.ends[id]]
}

// Name returns name id.
func (t *Table) Name(id int32) string { return string(t.Bytes(id)) }

// Find returns the id of name.
func (t *Table) Find(name string) (id int32, ok bool) {
	if len(t.buckets) == 0 {
		return 0, false
	}
	s := t.probe([]byte(name), uint32(maphash.String(seed, name)))
	return int32(s.id) - 1, s.id != 0
}

// Intern returns the id of name, adding it if it is new.
func (t *Table) Intern(name []byte) (id int32, added bool) {
	return t.intern(name, uint32(maphash.Bytes(seed, name)))
}

func (t *Table) intern(name []byte, hash uint32) (id int32, added bool) {
	if 4*len(t.ends) >= 3*len(t.buckets) {
		t.resize(2 * len(t.buckets))
	}
	s := t.probe(name, hash)
	added = s.id == 0
	if added {
		t.Append(name)
		*s = bucket{hash, uint32(len(t.ends))}
	}
	return int32(s.id) - 1, added
}

// prefetched is how many lookups are overlapped.
const prefetched = 64

// prefetch hashes some names of from, starting at first, and touches their
// buckets in a loop of its own, so that the processor overlaps the cache misses.
func (t *Table) prefetch(from *Table, first int) (hashes [prefetched]uint32) {
	n := min(prefetched, from.Len()-first)
	for i := range n {
		hashes[i] = uint32(maphash.Bytes(seed, from.Bytes(int32(first+i))))
	}
	if len(t.buckets) > 0 {
		sum := uint32(0)
		for _, hash := range hashes[:n] {
			sum += t.buckets[hash>>t.shift].id
		}
		t.fetched = sum
	}
	return hashes
}

// Append adds a name without looking it up. A table built this way must be
// indexed before Find or Intern.
func (t *Table) Append(name []byte) {
	t.text = bulk.Append(t.text, name...)
	t.ends = bulk.Push(t.ends, uint32(len(t.text)))
}

// Index makes the names findable. If two are equal it stops, and returns their ids.
func (t *Table) Index() (first, again int32, repeated bool) {
	t.buckets = nil
	t.resize(1 + len(t.ends)*4/3)
	for start := 0; start < t.Len(); start += prefetched {
		hashes := t.prefetch(t, start)
		for i, hash := range hashes[:min(prefetched, t.Len()-start)] {
			id := int32(start + i)
			s := t.probe(t.Bytes(id), hash)
			if s.id != 0 {
				return int32(s.id) - 1, id, true
			}
			*s = bucket{hash, uint32(id + 1)}
		}
	}
	return 0, 0, false
}

// probe returns the bucket that holds name, or the free one where it belongs.
func (t *Table) probe(name []byte, hash uint32) *bucket {
	for i := int(hash >> t.shift); ; i = (i + 1) & (len(t.buckets) - 1) {
		if s := &t.buckets[i]; s.id == 0 || s.hash == hash && string(t.Bytes(int32(s.id)-1)) == string(name) {
			return s
		}
	}
}

// resize makes room for at least size buckets.
func (t *Table) resize(size int) {
	old := t.buckets
	t.shift = bits.LeadingZeros32(uint32(max(size-1, 7)))
	t.buckets = bulk.Make[bucket](1 << (32 - t.shift))
	for _, s := range old {
		if s.id == 0 {
			continue
		}
		i := int(s.hash >> t.shift)
		for t.buckets[i].id != 0 {
			i = (i + 1) & (len(t.buckets) - 1)
		}
		t.buckets[i] = s
	}
}
