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
// [WithUnorderedBatches] makes it faster still.
func (f *Filter[T, F]) InsertBatch(keys []T) (n int, err error) {
	_, n, err = f.table.InsertBatch(core.OpInsert, nil, keys)
	return n, err
}

// InsertSeq inserts keys until the sequence ends or an insert fails, and returns how many it
// stored. It never reads ahead. So the sequence may reuse its buffer, and after an error, the key
// that failed is the last one that the sequence yielded.
func (f *Filter[T, F]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, f.Insert)
}

// InsertUniqueBatch stores each key in turn unless the filter appears to contain it, as
// InsertUnique does, and appends to dst whether each was added. It stops at the first error,
// and appends nothing for that key or those after it.
func (f *Filter[T, F]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	dst, _, err := f.table.InsertBatch(core.OpInsertUnique, dst, keys)
	return dst, err
}

// ContainsBatch appends to dst, for each key, whether it may be in the filter. From about 16 keys
// up it is faster than a loop, especially in a large table. It does not allocate if dst has room.
func (f *Filter[T, F]) ContainsBatch(dst []bool, keys []T) []bool {
	return f.pipeline().Contains(dst, keys)
}

// DeleteBatch removes one copy of each key in turn, and returns how many it found. Delete only
// keys that were added by Insert or [Build]: deleting any other may remove the fingerprint of
// a stored key.
func (f *Filter[T, F]) DeleteBatch(keys []T) int { return f.pipeline().Delete(keys) }
