package filter

import "github.com/cuckoo/cuckoo/internal/geometry"

// InsertBatch is [Filter.InsertBatch].
func (c *Concurrent[T, F]) InsertBatch(keys []T) (n int, err error) {
	s := c.state.Load()
	if s == nil || len(keys) <= shortBatch {
		return insertEach(keys, c.Insert)
	}
	for e := range s.entries(keys) {
		if _, err := s.table.Insert(e, false); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}

// InsertUniqueBatch is [Filter.InsertUniqueBatch].
func (c *Concurrent[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	s := c.state.Load()
	if s == nil || len(keys) <= shortBatch {
		return insertUniqueEach(dst, keys, c.InsertUnique)
	}
	for e := range s.entries(keys) {
		added, err := s.insertUnique(e)
		if err != nil {
			return dst, err
		}
		dst = append(dst, added)
	}
	return dst, nil
}

// ContainsBatch is [Filter.ContainsBatch]. It is fastest between writes.
func (c *Concurrent[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	s := c.state.Load()
	if s == nil || len(keys) <= shortBatch {
		return containsEach(dst, keys, c.Contains)
	}
	blocks := stream[T]{hasher: &s.hasher, geometry: &s.geometry, data: s.table.KernelView(), keys: keys}
	for b := blocks.next(); b != nil; b = blocks.next() {
		dst = append(dst, s.table.Probe(b)...)
	}
	return dst
}

// DeleteBatch is [Filter.DeleteBatch].
func (c *Concurrent[T, F]) DeleteBatch(keys []T) (n int) {
	s := c.state.Load()
	if s == nil || len(keys) <= shortBatch {
		return deleteEach(keys, c.Delete)
	}
	for e := range s.entries(keys) {
		if s.table.Delete(e) {
			n++
		}
	}
	return n
}

// entries yields the entry of each key, with its buckets on their way from memory.
func (s *concurrent[T]) entries(keys []T) func(yield func(geometry.Entry) bool) {
	return func(yield func(geometry.Entry) bool) {
		blocks := stream[T]{hasher: &s.hasher, geometry: &s.geometry, data: s.table.KernelView(), keys: keys}
		for b := blocks.next(); b != nil; b = blocks.next() {
			for i := range b.Len {
				if !yield(geometry.EntryAt(b, i)) {
					return
				}
			}
		}
	}
}
