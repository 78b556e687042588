package bulk

// Index holds a list of items for each of a range of keys, in two flat slices.
type Index[T any] struct {
	Start []int32 // by key, with one more entry at the end
	Items []T
}

// NewIndex files items under keys from 0 to keys-1, in the order given. It calls
// each twice: to count, and then to place.
func NewIndex[T any](keys int, each func(add func(key int32, item T))) Index[T] {
	start := Make[int32](keys + 2)
	each(func(key int32, _ T) { start[key+2]++ })
	for key := 2; key < len(start); key++ {
		start[key] += start[key-1]
	}
	items := Make[T](int(start[keys+1]))
	each(func(key int32, item T) {
		items[start[key+1]] = item
		start[key+1]++
	})
	return Index[T]{start[:keys+1], items}
}

// Of returns the items under a key.
func (x *Index[T]) Of(key int32) []T { return x.Items[x.Start[key]:x.Start[key+1]] }
