package side

import (
	"encoding/binary"
	"slices"

	"github.com/FastFilter/xorfilter"
	"github.com/bits-and-blooms/bloom/v3"
	"github.com/dgryski/go-metro"
	seiflotfy "github.com/seiflotfy/cuckoofilter"
	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/fingerprint"
)

type metroHasher struct{}

func (metroHasher) Hash64(b []byte) uint64 { return metro.Hash64(b, 1337) }

type xxh3Hasher struct{}

func (xxh3Hasher) Hash64(b []byte) uint64 { return xxh3.Hash(b) }

// SeiflotfyMetro is github.com/seiflotfy/cuckoofilter with its default hash.
func SeiflotfyMetro() Side[[]byte] { return seiflotfyWith("seiflotfy-metro", metroHasher{}) }

// Seiflotfy is the same with this library's hash, which is faster.
func Seiflotfy() Side[[]byte] { return seiflotfyWith("seiflotfy", xxh3Hasher{}) }

// UseXXH3 sets the hash of that peer, for a caller that makes its own filter.
func UseXXH3() { seiflotfy.SetDefaultHasher(xxh3Hasher{}) }

// seiflotfyWith sets the peer's hasher, which is global, before each chunk.
func seiflotfyWith(name string, h seiflotfy.Hasher) Side[[]byte] {
	return Side[[]byte]{name, func(slots int) Set[[]byte] {
		f := seiflotfy.NewFilter(uint(slots))
		return Set[[]byte]{
			Reset: f.Reset,
			Insert: func(keys [][]byte) int {
				var hits Hits
				seiflotfy.SetDefaultHasher(h)
				for _, key := range keys {
					hits.If(f.Insert(key))
				}
				return hits.Len()
			},
			Lookup: func(keys [][]byte) int {
				var hits Hits
				seiflotfy.SetDefaultHasher(h)
				for _, key := range keys {
					hits.If(f.Lookup(key))
				}
				return hits.Len()
			},
			Delete: func(keys [][]byte) int {
				var hits Hits
				seiflotfy.SetDefaultHasher(h)
				for _, key := range keys {
					hits.If(f.Delete(key))
				}
				return hits.Len()
			},
		}
	}}
}

// Bloom is github.com/bits-and-blooms/bloom at the rate of an 8-bit cuckoo filter.
func Bloom() Side[[]byte] {
	return Side[[]byte]{"bloom", func(slots int) Set[[]byte] {
		f := bloom.NewWithEstimates(uint(Keys(slots)), fingerprint.FalsePositiveRate(8, 4, Load))
		return Set[[]byte]{
			Reset: func() { f.ClearAll() },
			Insert: func(keys [][]byte) int {
				for _, key := range keys {
					f.Add(key)
				}
				return len(keys)
			},
			Lookup: func(keys [][]byte) int {
				var hits Hits
				for _, key := range keys {
					hits.If(f.Test(key))
				}
				return hits.Len()
			},
		}
	}}
}

// ForIntegers gives integer keys, as 8 bytes each, to a side that takes only bytes.
func ForIntegers(s Side[[]byte]) Side[uint64] {
	return Side[uint64]{s.Name, func(slots int) Set[uint64] {
		set, encoded := s.New(slots), slices.Collect(slices.Chunk(make([]byte, 8*keys.Chunk), 8))
		adapt := func(work func([][]byte) int) func([]uint64) int {
			if work == nil {
				return nil
			}
			return func(keys []uint64) int {
				for i, key := range keys {
					binary.LittleEndian.PutUint64(encoded[i], key)
				}
				return work(encoded[:len(keys)])
			}
		}
		return Set[uint64]{Reset: set.Reset, Insert: adapt(set.Insert), Lookup: adapt(set.Lookup), Delete: adapt(set.Delete)}
	}}
}

// fuse is the 8-bit binary fuse filter of github.com/FastFilter/xorfilter.
type fuse struct {
	pending []uint64
	*xorfilter.BinaryFuse8
}

func (f *fuse) finish() {
	f.BinaryFuse8, f.pending = Must(xorfilter.PopulateBinaryFuse8(f.pending)), nil
}

// FuseIntegers is the binary fuse filter, which takes integers as they are.
func FuseIntegers() Side[uint64] {
	return Side[uint64]{"fuse", func(int) Set[uint64] {
		f := new(fuse)
		return Set[uint64]{
			Finish: f.finish,
			Insert: func(keys []uint64) int { f.pending = append(f.pending, keys...); return len(keys) },
			Lookup: func(keys []uint64) int {
				var hits Hits
				for _, key := range keys {
					hits.If(f.Contains(key))
				}
				return hits.Len()
			},
		}
	}}
}

// FuseBytes is the binary fuse filter over the XXH3 of each key.
func FuseBytes() Side[[]byte] {
	return Side[[]byte]{"fuse", func(int) Set[[]byte] {
		f := new(fuse)
		return Set[[]byte]{
			Finish: f.finish,
			Insert: func(keys [][]byte) int {
				for _, key := range keys {
					f.pending = append(f.pending, xxh3.Hash(key))
				}
				return len(keys)
			},
			Lookup: func(keys [][]byte) int {
				var hits Hits
				for _, key := range keys {
					hits.If(f.Contains(xxh3.Hash(key)))
				}
				return hits.Len()
			},
		}
	}}
}
