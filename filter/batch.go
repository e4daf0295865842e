package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/internal/core"
)

func (f *Filter[T, F]) pipeline() core.Pipeline[T] {
	if f.table.Hasher == nil {
		return core.Pipeline[T]{}
	}
	return core.Pipeline[T]{Hasher: f.table.Hasher, Set: &f.table}
}

// InsertBatch inserts each key in turn, as Insert does, but faster, because the keys' cache
// misses overlap. It stops at the first error: keys[:n] are stored, and the rest are not.
func (f *Filter[T, F]) InsertBatch(keys []T) (n int, err error) { return f.pipeline().Insert(keys) }

// InsertSeq inserts keys until they end or one fails, and returns how many went
// in. It never reads ahead, so a sequence may reuse its buffer, and after an
// error the last key that it yielded is the one refused.
func (f *Filter[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, f.Insert)
}

// InsertUniqueBatch stores each key in turn unless the filter appears to contain it, as
// InsertUnique does, and appends to dst whether each was added. It stops at the first error,
// and appends nothing for that key or those after it.
func (f *Filter[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return f.pipeline().InsertUnique(dst, keys)
}

// ContainsBatch appends [Filter.Contains] of each key to dst. From a few dozen
// keys on it is faster than a loop, most of all in a large table. It allocates
// nothing if dst has room.
func (f *Filter[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	return f.pipeline().Contains(dst, keys)
}

// DeleteBatch removes one copy of each key in turn, and returns how many it found. Delete only
// keys that were added by Insert or [Build]: deleting any other may remove the fingerprint of
// a stored key.
func (f *Filter[T, F]) DeleteBatch(keys []T) int { return f.pipeline().Delete(keys) }
