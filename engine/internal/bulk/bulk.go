// Package bulk builds very long slices with little copying.
package bulk

// Append is like the built-in, but doubles a long slice where that adds a
// quarter, and so touches less than half the memory on the way to millions of
// entries.
func Append[T any](s []T, more ...T) []T {
	if need := len(s) + len(more); need > cap(s) && need > 1024 {
		s = append(make([]T, 0, 2*need), s...)
	}
	return append(s, more...)
}
