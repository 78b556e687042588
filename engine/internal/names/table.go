// Package names numbers millions of identifiers compactly.
package names

import "hash/maphash"

// Table gives each distinct name a dense id, in order of insertion. Unlike a
// map of strings it holds no pointer per name, so the garbage collector never
// scans it, and it costs about 20 bytes a name besides the text. The zero value
// is ready.
type Table struct {
	text  []byte
	ends  []uint32 // name i is text[ends[i-1]:ends[i]]
	slots []slot   // open addressing; the length is a power of two
}

type slot struct {
	hash uint32
	id   uint32 // plus one, so that zero is free
}

var seed = maphash.MakeSeed()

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
	if len(t.slots) == 0 {
		return 0, false
	}
	s := t.probe([]byte(name), uint32(maphash.String(seed, name)))
	return int32(s.id) - 1, s.id != 0
}

// Intern returns the id of name, adding it if it is new.
func (t *Table) Intern(name []byte) (id int32, added bool) {
	if 4*len(t.ends) >= 3*len(t.slots) {
		t.grow()
	}
	hash := uint32(maphash.Bytes(seed, name))
	s := t.probe(name, hash)
	if added = s.id == 0; added {
		t.text = append(t.text, name...)
		t.ends = append(t.ends, uint32(len(t.text)))
		*s = slot{hash, uint32(len(t.ends))}
	}
	return int32(s.id) - 1, added
}

// probe returns the slot that holds name, or the free one where it belongs.
func (t *Table) probe(name []byte, hash uint32) *slot {
	mask := uint32(len(t.slots) - 1)
	for i := hash & mask; ; i = (i + 1) & mask {
		s := &t.slots[i]
		if s.id == 0 || s.hash == hash && string(t.Bytes(int32(s.id)-1)) == string(name) {
			return s
		}
	}
}

func (t *Table) grow() {
	slots := make([]slot, max(8, 2*len(t.slots)))
	mask := uint32(len(slots) - 1)
	for _, s := range t.slots {
		if s.id == 0 {
			continue
		}
		i := s.hash & mask
		for slots[i].id != 0 {
			i = (i + 1) & mask
		}
		slots[i] = s
	}
	t.slots = slots
}
