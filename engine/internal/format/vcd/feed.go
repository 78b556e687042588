package vcd

import "sync"

// feed carries changes from the parser to a meter on another core. The two take
// about equally long.
type feed struct {
	*batch
	full, empty chan *batch
	done        sync.WaitGroup
}

type batch struct {
	changes []change
	marks   []mark
}

// mark comes after so many changes. It lets time pass or, with none, says that
// the values that follow are starting ones.
type mark struct {
	after int
	time  uint64
}

const batchChanges, batches = 1 << 14, 8

func (f *feed) start(m *meter) {
	f.full, f.empty, f.batch = make(chan *batch, batches), make(chan *batch, batches), &batch{}
	for range batches - 1 {
		f.empty <- &batch{}
	}
	f.done.Go(func() {
		for b := range f.full {
			from := 0
			for _, mark := range b.marks {
				m.setAll(b.changes[from:mark.after])
				m.pass(mark.time)
				from = mark.after
			}
			m.setAll(b.changes[from:])
			b.changes, b.marks = b.changes[:0], b.marks[:0]
			f.empty <- b
		}
	})
}

func (f *feed) sendIfFull() {
	if len(f.changes)+len(f.marks) >= batchChanges {
		f.full <- f.batch
		f.batch = <-f.empty
	}
}

func (f *feed) mark(time uint64) { f.marks = append(f.marks, mark{len(f.changes), time}) }

// addVector takes the digits of a value, which may be short on the left, and
// reports whether they are all valid.
func (f *feed) addVector(v variable, digits []byte) bool {
	padding, last, changes := low, len(digits)-1, f.changes
	if levels[digits[0]] == unknown {
		padding = unknown
	}
	for i := range v.width {
		to := padding
		if int(i) <= last {
			to = levels[digits[last-int(i)]]
		}
		if to == invalid {
			return false
		}
		changes = append(changes, change{v.first + i, to})
	}
	f.changes = changes
	return true
}

// finish returns when the meter has seen everything.
func (f *feed) finish() {
	f.full <- f.batch
	close(f.full)
	f.done.Wait()
}
