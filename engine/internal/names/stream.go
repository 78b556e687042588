package names

import "diffpower/engine/internal/bulk"

// Stream interns a long sequence of names on another goroutine, so that a
// parser need not wait for a table too large for the cache. A short sequence
// never starts one. The zero value is ready.
type Stream struct {
	table Table
	ids   []int32 // by position in the sequence
	count int32

	batch       *Table // being filled
	full, empty chan *Table
}

const (
	streamBatch   = 4096
	streamBatches = 32 // in use at once
)

// Add appends a name to the sequence and returns its position.
func (s *Stream) Add(name []byte) int32 {
	switch {
	case s.batch == nil:
		s.batch = &Table{}
	case s.batch.Len() == streamBatch:
		if s.full == nil {
			s.start()
		}
		s.full <- s.batch
		s.batch = <-s.empty
	}
	// A batch soon has the room that it needs, so it can do without bulk.Append.
	s.batch.text = append(s.batch.text, name...)
	s.batch.ends = append(s.batch.ends, uint32(len(s.batch.text)))
	s.count++
	return s.count - 1
}

func (s *Stream) start() {
	s.full = make(chan *Table, streamBatches)
	s.empty = make(chan *Table, streamBatches)
	for range streamBatches - 1 {
		s.empty <- &Table{}
	}
	go func() {
		defer close(s.empty)
		for batch := range s.full {
			s.intern(batch)
			s.empty <- batch
		}
	}()
}

func (s *Stream) intern(batch *Table) {
	var ids [prefetched]int32
	for first := 0; first < batch.Len(); first += prefetched {
		hashes := s.table.prefetch(batch, first)
		n := min(prefetched, batch.Len()-first)
		for i, hash := range hashes[:n] {
			ids[i], _ = s.table.intern(batch.Bytes(int32(first+i)), hash)
		}
		s.ids = bulk.Append(s.ids, ids[:n]...)
	}
	batch.text = batch.text[:0]
	batch.ends = batch.ends[:0]
}

// Finish returns the distinct names and the id at each position, and leaves the
// stream empty. It must be called, if only to end the goroutine.
func (s *Stream) Finish() (table Table, ids []int32) {
	if s.full != nil {
		close(s.full)
		for range s.empty { // it closes when the goroutine is done
		}
	}
	if s.batch != nil {
		s.intern(s.batch)
	}
	table, ids = s.table, s.ids
	*s = Stream{batch: s.batch}
	return table, ids
}
