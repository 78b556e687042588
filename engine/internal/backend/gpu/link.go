// Package gpu is the host's side of the kernels in package cuda. It lays the graph
// out by depth, keeps it and all values on the device, and moves only what changes.
package gpu

import (
	"errors"
	"sync"
	"sync/atomic"
	"unsafe"

	"diffpower/engine/device"
	"diffpower/engine/internal/bulk"
)

// Link is one user's connection to a device. After its first error it frees all
// its memory, and later calls do nothing. So a caller can make many calls, check
// Err once, and fall back to the CPU if it is set.
type Link struct {
	device device.Device
	err    atomic.Pointer[error]
	used   atomic.Int64

	mu     sync.Mutex
	arenas map[*Arena]bool
}

// ErrClosed is the error of a Link that was closed without having failed.
var ErrClosed = errors.New("the GPU is no longer in use")

// NewLink returns a link to d, which it never closes.
func NewLink(d device.Device) *Link { return &Link{device: d, arenas: map[*Arena]bool{}} }

// Err returns what ended the link, or nil. It never waits for the device.
func (l *Link) Err() error {
	if err := l.err.Load(); err != nil {
		return *err
	}
	return nil
}

// UsedBytes returns how much memory the link holds. It never waits for the device.
func (l *Link) UsedBytes() int64 { return l.used.Load() }

// Info describes the device.
func (l *Link) Info() (info device.Info) {
	l.do(func() (err error) {
		info, err = l.device.Info()
		return err
	})
	return info
}

// Close frees everything.
func (l *Link) Close() { l.Fail(ErrClosed) }

// Fail ends the link as a failure of the device would, unless it has ended already.
func (l *Link) Fail(err error) { l.do(func() error { return err }) }

func (l *Link) do(work func() error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.Err() != nil {
		return
	}
	if err := work(); err != nil {
		l.err.Store(&err)
		for a := range l.arenas {
			_ = a.release() // a device that has failed may refuse; closing it reclaims the rest
		}
	}
}

// Arena is memory and passes that are freed together.
type Arena struct {
	*Link
	bytes     int64
	addresses []device.Address
	passes    []device.Pass
}

// NewArena returns an empty arena.
func (l *Link) NewArena() *Arena {
	a := &Arena{Link: l}
	l.do(func() error {
		l.arenas[a] = true
		return nil
	})
	return a
}

// Free frees the arena, which must not be used again.
func (a *Arena) Free() { a.do(a.release) }

func (a *Arena) release() (err error) {
	for _, p := range a.passes {
		err = errors.Join(err, p.Close())
	}
	for _, address := range a.addresses {
		err = errors.Join(err, a.device.Free(address))
	}
	a.used.Add(-a.bytes)
	a.bytes = 0
	a.addresses = nil
	a.passes = nil
	delete(a.arenas, a)
	return err
}

// Pass is a recorded list of launches.
type Pass struct {
	link *Link
	pass device.Pass
}

// Record prepares launches to be run in order.
func (a *Arena) Record(launches ...device.Launch) *Pass {
	p := &Pass{link: a.Link}
	a.do(func() (err error) {
		p.pass, err = a.device.Record(launches)
		if err == nil {
			a.passes = append(a.passes, p.pass)
		}
		return err
	})
	return p
}

// Run runs the launches to their end.
func (p *Pass) Run() { p.link.do(func() error { return p.pass.Run() }) }

// Array is a slice in a device's memory. T must hold no pointer, and be laid out
// as the kernels expect.
type Array[T any] struct {
	link    *Link
	address device.Address
	Len     int
}

// Make returns an array of unknown contents.
func Make[T any](a *Arena, n int) Array[T] {
	array := Array[T]{link: a.Link, Len: n}
	a.do(func() (err error) {
		bytes := n * array.itemBytes()
		array.address, err = a.device.Alloc(bytes)
		if err == nil {
			a.addresses = append(a.addresses, array.address)
			a.bytes += int64(bytes)
			a.used.Add(int64(bytes))
		}
		return err
	})
	return array
}

// Upload returns a copy of values.
func Upload[T any](a *Arena, values []T) Array[T] {
	array := Make[T](a, len(values))
	array.Write(values)
	return array
}

func (a Array[T]) itemBytes() int {
	var item T
	return int(unsafe.Sizeof(item))
}

// Slice returns the items from first up to end.
func (a Array[T]) Slice(first, end int) Array[T] {
	return Array[T]{a.link, a.address + device.Address(first*a.itemBytes()), end - first}
}

// Write replaces the first items.
func (a Array[T]) Write(values []T) {
	a.link.do(func() error { return a.link.device.Write(a.address, bulk.View[byte](values)) })
}

// Read copies the first items.
func (a Array[T]) Read(values []T) {
	a.link.do(func() error { return a.link.device.Read(bulk.View[byte](values), a.address) })
}

// Arg returns the array as a kernel's argument. That of the zero value is null.
func (a Array[T]) Arg() uint64 { return uint64(a.address) }

// Fill returns the launch that sets every 32-bit word of the array.
func (a Array[T]) Fill(word uint32) device.Launch {
	words := a.Len * a.itemBytes() / 4
	return ForEach(words, "fill", a.Arg(), uint64(words), uint64(word))
}
