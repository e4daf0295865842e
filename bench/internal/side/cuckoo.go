package side

import (
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/filter"
)

// Filter is this library's filter. The width is set by an option, and F costs
// nothing at run time.
type Filter[K any] = filter.Filter[K, uint32]

// NewFilter returns a filter of so many 8-bit slots, unless opts say otherwise.
func NewFilter[K any](slots int, opts ...filter.Option) *Filter[K] {
	return Must(filter.New[K, uint32](0, append([]filter.Option{filter.WithBuckets(slots / 4), filter.WithFingerprintBits(8)}, opts...)...))
}

// Cuckoo is this library, a key at a time.
func Cuckoo[K any](opts ...filter.Option) Side[K] {
	return Side[K]{"cuckoo", func(slots int) Set[K] { return Single(NewFilter[K](slots, opts...)) }}
}

// CuckooBatch is this library, a chunk at a time.
func CuckooBatch[K any](opts ...filter.Option) Side[K] {
	return Side[K]{"cuckoo-batch", func(slots int) Set[K] { return Batch(NewFilter[K](slots, opts...)) }}
}

// Single works on f a key at a time.
func Single[K any](f *Filter[K]) Set[K] {
	return Set[K]{
		Reset: f.Reset,
		Insert: func(keys []K) (n int) {
			for _, key := range keys {
				n += Count(f.Insert(key) == nil)
			}
			return n
		},
		InsertUnique: func(keys []K) (n int) {
			for _, key := range keys {
				_, err := f.InsertUnique(key)
				n += Count(err == nil)
			}
			return n
		},
		Lookup: func(keys []K) (n int) {
			for _, key := range keys {
				n += Count(f.Contains(key))
			}
			return n
		},
		Delete: func(keys []K) (n int) {
			for _, key := range keys {
				n += Count(f.Delete(key))
			}
			return n
		},
	}
}

// Batch works on f a chunk at a time.
func Batch[K any](f *Filter[K]) Set[K] {
	dst := make([]bool, 0, keys.Chunk)
	return Set[K]{
		Reset:        f.Reset,
		Insert:       func(keys []K) int { return Must(f.InsertBatch(keys)) },
		InsertUnique: func(keys []K) int { return len(Must(f.InsertUniqueBatch(dst, keys))) },
		Lookup:       func(keys []K) int { return Trues(f.ContainsBatch(dst, keys)) },
		Delete:       f.DeleteBatch,
	}
}

// Trues counts the results of a batch lookup.
func Trues(found []bool) (n int) {
	for _, ok := range found {
		n += Count(ok)
	}
	return n
}
