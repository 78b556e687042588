// Package lazy makes values on first use, where making them can fail or be cancelled.
package lazy

import "sync"

// Value is like sync.OnceValues, but tries again after an error. The zero value is ready.
type Value[T any] struct {
	mu    sync.Mutex
	made  bool
	value T
}

// Get returns the value, and calls build unless an earlier call of it has succeeded.
func (v *Value[T]) Get(build func() (T, error)) (T, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if !v.made {
		value, err := build()
		if err != nil {
			return v.value, err
		}
		v.value, v.made = value, true
	}
	return v.value, nil
}
