package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/internal/geometry"
)

// shortBatch is the most keys that a loop deals with sooner than a stream does.
const shortBatch = 16

// InsertBatch is [Filter.Insert] of each key in turn, but faster, as the keys'
// cache misses overlap. It stops at the first error: keys[:n] are in, the rest
// are not.
func (f *Filter[T, F]) InsertBatch(keys []T) (n int, err error) {
	if len(keys) > shortBatch {
		return f.insertStream(keys)
	}
	for n, key := range keys {
		if err := f.table.Insert(f.table.InlineLocate()(f.hasher.Inline()(key))); err != nil {
			return n, err
		}
	}
	return len(keys), nil
}

func (f *Filter[T, F]) insertStream(keys []T) (n int, err error) {
	s := stream[T]{hasher: &f.hasher, geometry: &f.table.Geometry, data: f.table.Data, keys: keys}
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

// InsertUniqueBatch is [Filter.InsertUnique] of each key in turn. It appends to
// dst whether each was added, and stops at the first error, appending nothing
// for that key or those after it.
func (f *Filter[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	if len(keys) > shortBatch {
		return f.insertUniqueStream(dst, keys)
	}
	for _, key := range keys {
		added, err := f.table.InsertUnique(f.table.InlineLocate()(f.hasher.Inline()(key)))
		if err != nil {
			return dst, err
		}
		dst = append(dst, added)
	}
	return dst, nil
}

func (f *Filter[T, F]) insertUniqueStream(dst []bool, keys []T) ([]bool, error) {
	s := stream[T]{hasher: &f.hasher, geometry: &f.table.Geometry, data: f.table.Data, keys: keys}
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
	if len(keys) > shortBatch {
		return f.containsStream(dst, keys)
	}
	for _, key := range keys {
		dst = append(dst, f.table.InlineHolds()(f.table.InlineLocate()(f.hasher.Inline()(key))))
	}
	return dst
}

func (f *Filter[T, F]) containsStream(dst []bool, keys []T) []bool {
	s := stream[T]{hasher: &f.hasher, geometry: &f.table.Geometry, data: f.table.Data, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		dst = append(dst, f.table.Probe(b)...)
	}
	return dst
}

// DeleteBatch is [Filter.Delete] of each key in turn, and returns how many it found.
func (f *Filter[T, F]) DeleteBatch(keys []T) int {
	before := f.table.Len
	if len(keys) > shortBatch {
		f.deleteStream(keys)
	} else {
		for _, key := range keys {
			f.table.Delete(f.table.InlineLocate()(f.hasher.Inline()(key)))
		}
	}
	return before - f.table.Len
}

func (f *Filter[T, F]) deleteStream(keys []T) {
	s := stream[T]{hasher: &f.hasher, geometry: &f.table.Geometry, data: f.table.Data, keys: keys}
	for b := s.next(); b != nil; b = s.next() {
		for i := range b.Len {
			f.table.Delete(geometry.EntryAt(b, i))
		}
	}
}
