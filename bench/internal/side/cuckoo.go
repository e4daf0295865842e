package side

import (
	"fmt"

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

// Cuckoo is this library, a key at a time, with fingerprints of so many bits.
func Cuckoo[K any](bits int) Side[K] {
	return Side[K]{fmt.Sprint("cuckoo-", bits), func(slots int) Set[K] { return Single(NewFilter[K](slots, filter.WithFingerprintBits(bits))) }}
}

// CuckooBatch is the same, a chunk at a time.
func CuckooBatch[K any](bits int) Side[K] {
	return Side[K]{fmt.Sprint("cuckoo-", bits, "-batch"), func(slots int) Set[K] { return Batch(NewFilter[K](slots, filter.WithFingerprintBits(bits))) }}
}

// Single works on f a key at a time.
func Single[K any](f *Filter[K]) Set[K] {
	return Set[K]{
		Reset: f.Reset,
		Insert: func(keys []K) int {
			var hits Hits
			for _, key := range keys {
				hits.If(f.Insert(key) == nil)
			}
			return hits.Len()
		},
		InsertUnique: func(keys []K) int {
			var hits Hits
			for _, key := range keys {
				hits.If(Must(f.InsertUnique(key)))
			}
			return hits.Len()
		},
		Lookup: func(keys []K) int {
			var hits Hits
			for _, key := range keys {
				hits.If(f.Contains(key))
			}
			return hits.Len()
		},
		Delete: func(keys []K) int {
			var hits Hits
			for _, key := range keys {
				hits.If(f.Delete(key))
			}
			return hits.Len()
		},
	}
}

// Batch works on f a chunk at a time.
func Batch[K any](f *Filter[K]) Set[K] {
	dst := make([]bool, 0, keys.Chunk)
	return Set[K]{
		Reset:        f.Reset,
		Insert:       func(keys []K) int { return Must(f.InsertBatch(keys)) },
		InsertUnique: func(keys []K) int { return Trues(Must(f.InsertUniqueBatch(dst, keys))) },
		Lookup:       func(keys []K) int { return Trues(f.ContainsBatch(dst, keys)) },
		Delete:       f.DeleteBatch,
	}
}

// Trues branches on each answer of a batch, and counts those that are true.
func Trues(found []bool) int {
	var hits Hits
	for _, ok := range found {
		hits.If(ok)
	}
	return hits.Len()
}
