package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/internal/geometry"
)

// InsertBatch is [Filter.Insert] of each key in turn, but faster, as the keys'
// cache misses overlap. It stops at the first error: keys[:n] are in, the rest
// are not.
func (f *Filter[T, F]) InsertBatch(keys []T) (n int, err error) {
	s := stream[T]{hasher: f.hasher, table: &f.table, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		for i := range b.Len {
			if err := f.table.Insert(geometry.EntryAt(b, i)); err != nil {
				return n, err
			}
			n++
		}
	}
	return n, nil
}

// InsertSeq inserts keys until they end or one fails, and returns how many went
// in. It never reads ahead, so a sequence may reuse its buffer, and after an
// error the last key that it yielded is the one refused.
func (f *Filter[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return insertSeq(keys, f.Insert)
}

func insertSeq[T any](keys iter.Seq[T], insert func(T) error) (n int, err error) {
	if keys == nil {
		return 0, nil
	}
	for key := range keys {
		if err := insert(key); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}

// InsertUniqueBatch is [Filter.InsertUnique] of each key in turn. It appends to
// dst whether each was added, and stops at the first error, appending nothing
// for that key or those after it.
func (f *Filter[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	s := stream[T]{hasher: f.hasher, table: &f.table, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		for i := range b.Len {
			added, err := f.table.InsertUnique(geometry.EntryAt(b, i))
			if err != nil {
				return dst, err
			}
			dst = append(dst, added)
		}
	}
	return dst, nil
}

// ContainsBatch appends [Filter.Contains] of each key to dst. It is several
// times as fast as a loop, and allocates nothing if dst has room.
func (f *Filter[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	s := stream[T]{hasher: f.hasher, table: &f.table, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		dst = append(dst, f.table.Probe(b)...)
	}
	return dst
}

// DeleteBatch is [Filter.Delete] of each key in turn, and returns how many it found.
func (f *Filter[T, F]) DeleteBatch(keys []T) int {
	before := f.table.Len
	s := stream[T]{hasher: f.hasher, table: &f.table, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		for i := range b.Len {
			f.table.Delete(geometry.EntryAt(b, i))
		}
	}
	return before - f.table.Len
}
