// These benchmarks use only the public API and nothing from the other test files,
// so that bench/cmd/against can run the same file against any commit.

package filter_test

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

const (
	benchRate  = 0.001
	smallTable = 250_000    // keys; the table fits the L2 cache
	largeTable = 16_000_000 // keys; the table is about as large as the L3 cache
	batchSize  = 1024
)

func BenchmarkFilter(b *testing.B) {
	benchSizes(b, plainFilter[uint64], plainFilter[string])
}

func BenchmarkConcurrent(b *testing.B) {
	benchSizes(b, concurrentFilter[uint64], concurrentFilter[string])
}

func BenchmarkGrowing(b *testing.B) {
	benchSizes(b, growingFilter[uint64], growingFilter[string])
}

func BenchmarkExpiring(b *testing.B) {
	benchSizes(b, expiringFilter[uint64], expiringFilter[string])
}

func BenchmarkRotating(b *testing.B) {
	benchSizes(b, rotatingFilter[uint64], rotatingFilter[string])
}

func BenchmarkMapped(b *testing.B) {
	benchMapped(b, integerKeys)
	benchMapped(b, wordKeys)
}

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{smallTable, largeTable} {
		b.Run(fmt.Sprintf("key=uint64/n=%d", n), func(b *testing.B) {
			keys := integerKeys.stored(n)
			timePerKey(b, n, func() {
				orPanic(filter.Build[uint64, uint16](slices.Values(keys), filter.WithFalsePositiveRate(benchRate)))
			})
		})
	}
}

// BenchmarkOptions measures a Filter with each layout and pairing.
func BenchmarkOptions(b *testing.B) {
	rate := filter.WithFalsePositiveRate(benchRate)
	for _, c := range []struct {
		name string
		opts []filter.Option
	}{
		{"8-bit", []filter.Option{filter.WithFingerprintBits(8)}},
		{"24-bit", []filter.Option{filter.WithFingerprintBits(24)}},
		{"8-slots", []filter.Option{rate, filter.WithBucketSize(8)}},
		{"semi-sorted", []filter.Option{rate, filter.WithSemiSorting()}},
		{"xor", []filter.Option{rate, filter.WithPairing(pairing.XOR{})}},
		{"addsub", []filter.Option{rate, filter.WithPairing(pairing.AddSub{})}},
		{"siphash", []filter.Option{rate, filter.WithHasher(hashing.SipHash[uint64]([16]byte{1}))}},
	} {
		b.Run(c.name, func(b *testing.B) {
			benchOperations(b, integerKeys, smallTable, func(n int) subject[uint64] { return filterWith[uint64](n, c.opts...) })
		})
	}
}

// BenchmarkKeys measures a Filter's lookups for each way of hashing a key.
func BenchmarkKeys(b *testing.B) {
	type padded struct {
		A uint16
		B uint64
	}
	type point struct {
		Layer   uint8
		X, Y, Z float64
	}
	type named struct {
		ID   uint32
		Name string
	}
	addr := func(x uint64) netip.Addr {
		var bytes [16]byte
		binary.LittleEndian.PutUint64(bytes[:], x)
		if x>>63 == 0 {
			return netip.AddrFrom4([4]byte(bytes[:]))
		}
		return netip.AddrFrom16(bytes)
	}
	benchKey(b, "uint32", func(x uint64) uint32 { return uint32(x) })
	benchKey(b, "url", func(x uint64) string { return "https://example.com/" + strings.Repeat(randomWord(x)+"/", 1+int(x%5)) })
	benchKey(b, "uuid", func(x uint64) (id [16]byte) { binary.LittleEndian.PutUint64(id[:], x); return id })
	benchKey(b, "sha256", func(x uint64) (sum [32]byte) { binary.LittleEndian.PutUint64(sum[:], x); return sum })
	benchKey(b, "padded", func(x uint64) padded { return padded{uint16(x), x} })
	benchKey(b, "floats", func(x uint64) point { return point{uint8(x), float64(x), 1, 2} })
	benchKey(b, "named", func(x uint64) named { return named{uint32(x), randomWord(x)} })
	benchKey(b, "time", func(x uint64) time.Time { return time.Unix(0, int64(x>>3)) })
	benchKey(b, "addr", addr)
	benchKey(b, "addrport", func(x uint64) netip.AddrPort { return netip.AddrPortFrom(addr(x), 443) })
}

// A keySet makes keys of one type from random numbers.
type keySet[T any] struct {
	name string
	from func(random uint64) T
}

var (
	integerKeys = keySet[uint64]{"uint64", func(x uint64) uint64 { return x }}
	wordKeys    = keySet[string]{"words", randomWord}
)

// randomWord returns 4 to 16 bytes, 8 on average, like the distinct words of English text.
// The time that a hash takes depends on the length alone.
func randomWord(x uint64) string {
	lengths := [...]int{4, 5, 5, 6, 6, 6, 7, 7, 8, 8, 9, 9, 10, 11, 12, 16}
	return string(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(nil, x), x)[:lengths[x>>60]])
}

// nthRandom returns the i-th random number.
func nthRandom(i int) uint64 { return rand.NewPCG(uint64(i), uint64(i)).Uint64() }

func (s keySet[T]) stored(n int) []T {
	keys := make([]T, n)
	for i := range keys {
		keys[i] = s.from(nthRandom(i))
	}
	return keys
}

// queries returns keys of which a given share are among stored(n), in an order that
// the CPU cannot predict.
func (s keySet[T]) queries(n int, hits float64) []T {
	keys, r := make([]T, min(n, 1<<20)), rand.New(rand.NewPCG(1, 2))
	for i := range keys {
		id := n + i
		if r.Float64() < hits {
			id = r.IntN(n)
		}
		keys[i] = s.from(nthRandom(id))
	}
	return keys
}

// A subject is a filter under measurement. Each kind has its own loop of lookups,
// so that Contains is inlined as it is in a program. An operation that the kind
// lacks is nil.
type subject[T any] struct {
	countHits     func(keys []T) int
	containsBatch func(dst []bool, keys []T) []bool
	insert        func(key T) error
	insertUnique  func(key T) (bool, error)
	insertBatch   func(keys []T) (int, error)
	uniqueBatch   func(dst []bool, keys []T) ([]bool, error)
	delete        func(key T) bool
	deleteBatch   func(keys []T) int
	reset         func()
}

// hitCounter makes the caller branch on each answer, as programs do. The compiler
// would turn a plain count++ into a conditional move.
type hitCounter struct {
	count  int
	recent [8]int
}

func (h *hitCounter) record(found bool) {
	if found {
		h.recent[h.count&7] = h.count
		h.count++
	}
}

func orPanic[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func plainFilter[T any](n int) subject[T] {
	return filterWith[T](n, filter.WithFalsePositiveRate(benchRate))
}

func filterWith[T any](n int, opts ...filter.Option) subject[T] {
	f := orPanic(filter.New[T, uint32](n, opts...))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, f.Delete, f.DeleteBatch, f.Reset}
}

func concurrentFilter[T any](n int) subject[T] {
	f := orPanic(filter.NewConcurrent[T, uint32](n, filter.WithFalsePositiveRate(benchRate)))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, f.Delete, f.DeleteBatch, f.Reset}
}

func growingFilter[T any](int) subject[T] {
	f := orPanic(filter.NewGrowing[T](0, benchRate))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, f.Delete, f.DeleteBatch, f.Reset}
}

func expiringFilter[T any](n int) subject[T] {
	f := orPanic(filter.NewExpiring[T, uint32](n, time.Hour, filter.WithFalsePositiveRate(benchRate)))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, nil, nil, f.Reset}
}

func rotatingFilter[T any](n int) subject[T] {
	f := orPanic(filter.NewRotating[T, uint32](n, filter.WithFalsePositiveRate(benchRate)))
	return subject[T]{
		countHits: func(keys []T) int {
			var hits hitCounter
			for _, key := range keys {
				hits.record(f.Contains(key))
			}
			return hits.count
		},
		containsBatch: f.ContainsBatch,
		insertUnique:  func(key T) (bool, error) { return f.InsertUnique(key), nil },
		insertBatch:   func(keys []T) (int, error) { f.InsertBatch(keys); return len(keys), nil },
		reset:         f.Reset,
	}
}

func benchMapped[T any](b *testing.B, keys keySet[T]) {
	b.Run("key="+keys.name, func(b *testing.B) {
		benchLookups(b, keys, smallTable, func(n int) subject[T] {
			f := orPanic(filter.New[T, uint32](n, filter.WithFalsePositiveRate(benchRate)))
			orPanic(f.InsertBatch(keys.stored(n)))
			m := orPanic(filter.View[T, uint32](orPanic(f.MarshalBinary())))
			return subject[T]{countHits: func(keys []T) int {
				var hits hitCounter
				for _, key := range keys {
					hits.record(m.Contains(key))
				}
				return hits.count
			}, containsBatch: m.ContainsBatch}
		})
	})
}

func benchKey[T any](b *testing.B, name string, from func(uint64) T) {
	b.Run("key="+name, func(b *testing.B) { benchLookups(b, keySet[T]{name, from}, smallTable, plainFilter[T]) })
}

func benchSizes(b *testing.B, ofIntegers func(int) subject[uint64], ofWords func(int) subject[string]) {
	b.Run(fmt.Sprintf("key=words/n=%d", smallTable), func(b *testing.B) { benchOperations(b, wordKeys, smallTable, ofWords) })
	for _, n := range []int{smallTable, largeTable} {
		b.Run(fmt.Sprintf("key=uint64/n=%d", n), func(b *testing.B) { benchOperations(b, integerKeys, n, ofIntegers) })
	}
}

// timePerKey times a pass over n keys, and reports the time for one key.
func timePerKey(b *testing.B, n int, pass func()) {
	for b.Loop() {
		pass()
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(n), "ns/op")
}

// benchLookups measures lookups in a filter that holds n keys.
func benchLookups[T any](b *testing.B, keys keySet[T], n int, newSubject func(n int) subject[T]) {
	run := func(name string, hits float64, lookUp func(s subject[T], queries []T) int) {
		b.Run(name, func(b *testing.B) {
			s, queries, found := newSubject(n), keys.queries(n, hits), 0
			if s.insertBatch != nil {
				orPanic(s.insertBatch(keys.stored(n)))
			}
			timePerKey(b, len(queries), func() { found = lookUp(s, queries) })
			if share := float64(found) / float64(len(queries)); share < hits-0.01 || share > hits+0.05 {
				b.Fatalf("found a share of %.3f of the keys, want about %v", share, hits)
			}
		})
	}
	single := func(s subject[T], queries []T) int { return s.countHits(queries) }
	run("ContainsMiss", 0, single)
	run("Contains", 0.5, single)
	run("ContainsBatch", 0.5, func(s subject[T], queries []T) int {
		var hits hitCounter
		dst := make([]bool, 0, batchSize)
		for batch := range slices.Chunk(queries, batchSize) {
			for _, found := range s.containsBatch(dst, batch) {
				hits.record(found)
			}
		}
		return hits.count
	})
}

// benchOperations measures lookups, filling a filter with n keys, and emptying it.
func benchOperations[T any](b *testing.B, keys keySet[T], n int, newSubject func(n int) subject[T]) {
	benchLookups(b, keys, n, newSubject)
	run := func(name string, supported, startFull bool, write func(s subject[T], batch []T)) {
		if !supported {
			return
		}
		b.Run(name, func(b *testing.B) {
			s, stored := newSubject(n), keys.stored(n)
			timePerKey(b, n, func() {
				b.StopTimer()
				s.reset()
				if startFull {
					orPanic(s.insertBatch(stored))
				}
				b.StartTimer()
				for batch := range slices.Chunk(stored, batchSize) {
					write(s, batch)
				}
			})
		})
	}
	var hits hitCounter
	kind, dst := newSubject(1), make([]bool, 0, batchSize)
	run("Insert", kind.insert != nil, false, func(s subject[T], batch []T) {
		for _, key := range batch {
			orPanic(key, s.insert(key))
		}
	})
	run("InsertUnique", true, false, func(s subject[T], batch []T) {
		for _, key := range batch {
			hits.record(orPanic(s.insertUnique(key)))
		}
	})
	run("InsertBatch", true, false, func(s subject[T], batch []T) { orPanic(s.insertBatch(batch)) })
	run("InsertUniqueBatch", kind.uniqueBatch != nil, false, func(s subject[T], batch []T) {
		for _, added := range orPanic(s.uniqueBatch(dst, batch)) {
			hits.record(added)
		}
	})
	run("Delete", kind.delete != nil, true, func(s subject[T], batch []T) {
		for _, key := range batch {
			hits.record(s.delete(key))
		}
	})
	run("DeleteBatch", kind.deleteBatch != nil, true, func(s subject[T], batch []T) { s.deleteBatch(batch) })
}
