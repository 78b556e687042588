// Package bulk makes the slices that have an entry for each pin or net. Loading
// a large design is bound by page faults, so these ask for huge pages and grow
// with little copying.
package bulk

import "unsafe"

// largeBytes is the size from which a slice asks for huge pages.
const largeBytes = 1 << 20

// Reserve returns an empty slice with room for n entries.
func Reserve[T any](n int) []T {
	s := make([]T, 0, n)
	if bytes := uintptr(n) * unsafe.Sizeof(s[0]); bytes >= largeBytes {
		adviseHuge(uintptr(unsafe.Pointer(unsafe.SliceData(s))), bytes)
	}
	return s
}

// Make returns n zero entries.
func Make[T any](n int) []T { return Reserve[T](n)[:n] }

// Repeat returns n copies of value.
func Repeat[T any](value T, n int) []T {
	s := Make[T](n)
	for i := range s {
		s[i] = value
	}
	return s
}

// Append is like the built-in, but doubles a long slice where that adds a quarter.
func Append[T any](s []T, more ...T) []T {
	if need := len(s) + len(more); need > cap(s) && need > 1024 {
		s = append(Reserve[T](2*need), s...)
	}
	return append(s, more...)
}

// Push is Append for one item, which it stores without a call to copy it.
func Push[T any](s []T, item T) []T {
	if len(s) == cap(s) {
		return Append(s, item)
	}
	return append(s, item)
}

// View returns the memory of a slice as items of another type. Neither type may hold a pointer.
func View[To, From any](s []From) []To {
	var to To
	var from From
	count := func(items int) int { return items * int(unsafe.Sizeof(from)) / int(unsafe.Sizeof(to)) }
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), count(cap(s)))[:count(len(s))]
}
