package side

import (
	"fmt"

	"github.com/parquet-go/parquet-go/bloom"
	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// splitBlock is the split-block Bloom filter of github.com/parquet-go/parquet-go,
// in the bytes of a cuckoo filter with fingerprints of so many bits.
func splitBlock[K any](name string, bits int, set func(bloom.SplitBlockFilter) Set[K]) Side[K] {
	return Side[K]{fmt.Sprintf(name, bits), func(slots int) Set[K] {
		f := make(bloom.SplitBlockFilter, slots/8*bits/bloom.BlockSize)
		s := set(f)
		s.Reset = f.Reset
		return s
	}}
}

// SplitBlock is that filter over the XXH3 of each key.
func SplitBlock(bits int) Side[[]byte] {
	return splitBlock("split-block-%d", bits, func(f bloom.SplitBlockFilter) Set[[]byte] {
		return Set[[]byte]{
			Insert: func(keys [][]byte) int {
				for _, key := range keys {
					f.Insert(xxh3.Hash(key))
				}
				return len(keys)
			},
			Lookup: func(keys [][]byte) int {
				var hits Hits
				for _, key := range keys {
					hits.If(f.Check(xxh3.Hash(key)))
				}
				return hits.Len()
			},
		}
	})
}

// SplitBlockBatch is the best that its caller can do with a chunk of keys: hash
// them all, then insert in bulk, or gather all the answers before it acts on one.
func SplitBlockBatch(bits int) Side[[]byte] {
	return splitBlock("split-block-%d-batch", bits, func(f bloom.SplitBlockFilter) Set[[]byte] {
		hashes, found := make([]uint64, keys.Chunk), make([]bool, keys.Chunk)
		hash := func(keys [][]byte) []uint64 {
			for i, key := range keys {
				hashes[i] = xxh3.Hash(key)
			}
			return hashes[:len(keys)]
		}
		return Set[[]byte]{
			Insert: func(keys [][]byte) int { f.InsertBulk(hash(keys)); return len(keys) },
			Lookup: func(keys [][]byte) int {
				for i, h := range hash(keys) {
					found[i] = f.Check(h)
				}
				return Trues(found[:len(keys)])
			},
		}
	})
}

// SplitBlockIntegers gives it this library's hash of integers, which is faster than XXH3.
func SplitBlockIntegers(bits int) Side[uint64] {
	return splitBlock("split-block-%d", bits, func(f bloom.SplitBlockFilter) Set[uint64] {
		return Set[uint64]{
			Insert: func(keys []uint64) int {
				for _, key := range keys {
					f.Insert(mix.Uint64(key))
				}
				return len(keys)
			},
			Lookup: func(keys []uint64) int {
				var hits Hits
				for _, key := range keys {
					hits.If(f.Check(mix.Uint64(key)))
				}
				return hits.Len()
			},
		}
	})
}

// SplitBlockIntegerBatch hashes a chunk of integers, and then inserts them in bulk.
func SplitBlockIntegerBatch(bits int) Side[uint64] {
	return splitBlock("split-block-%d-batch", bits, func(f bloom.SplitBlockFilter) Set[uint64] {
		hashes := make([]uint64, keys.Chunk)
		return Set[uint64]{Insert: func(keys []uint64) int {
			for i, key := range keys {
				hashes[i] = mix.Uint64(key)
			}
			f.InsertBulk(hashes[:len(keys)])
			return len(keys)
		}}
	})
}
