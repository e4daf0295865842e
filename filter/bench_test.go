// These benchmarks use only the public API and bench_subjects_test.go,
// so that bench/cmd/against can run the same files against any commit.

package filter_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/pairing"
)

const (
	benchRate  = 0.001
	lowRate    = 1e-6       // needs buckets that are wider than a word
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

// BenchmarkRepeats has two goroutines call InsertUnique with keys of which 90 % are present.
func BenchmarkRepeats(b *testing.B) {
	benchRepeats(b, "Concurrent", concurrentFilter[uint64], concurrentFilter[string])
	benchRepeats(b, "Growing", growingFilter[uint64], growingFilter[string])
	benchRepeats(b, "Expiring", expiringFilter[uint64], expiringFilter[string])
}

func benchRepeats(b *testing.B, name string, ofIntegers kindOf[uint64], ofWords kindOf[string]) {
	for _, rate := range []float64{benchRate, lowRate} {
		b.Run(fmt.Sprintf("%s/key=uint64/rate=%g", name, rate), func(b *testing.B) { timeRepeats(b, integerKeys, ofIntegers(smallTable, rate)) })
		b.Run(fmt.Sprintf("%s/key=words/rate=%g", name, rate), func(b *testing.B) { timeRepeats(b, wordKeys, ofWords(smallTable, rate)) })
	}
}

func timeRepeats[T any](b *testing.B, keys keySet[T], s subject[T]) {
	const n = smallTable * 4 / 5
	stored, queries := keys.stored(n), keys.queries(n, 0.9)
	timePerKey(b, len(queries), func() {
		b.StopTimer()
		s.reset()
		orPanic(s.insertBatch(stored))
		b.StartTimer()
		done := make(chan int)
		for half := range slices.Chunk(queries, n/2) {
			go func() {
				var hits hitCounter
				for _, key := range half {
					hits.record(orPanic(s.insertUnique(key)))
				}
				done <- hits.count
			}()
		}
		<-done
		<-done
	})
}

// BenchmarkBusyNeighbours has 8 writers insert and delete, alone or beside 8 goroutines that only compute.
// Those make the scheduler preempt writers, also while they hold a lock.
func BenchmarkBusyNeighbours(b *testing.B) {
	for _, neighbours := range []int{0, 8} {
		b.Run(fmt.Sprintf("Concurrent/neighbours=%d", neighbours), func(b *testing.B) {
			s := concurrentFilter[uint64](smallTable, benchRate)
			timeBeside(b, neighbours, func(key uint64) { orPanic(key, s.insert(key)) }, func(key uint64) { s.delete(key) })
		})
		b.Run(fmt.Sprintf("Mutex/neighbours=%d", neighbours), func(b *testing.B) {
			var mu sync.Mutex
			s := plainFilter[uint64](smallTable, benchRate)
			timeBeside(b, neighbours, func(key uint64) {
				mu.Lock()
				defer mu.Unlock()
				orPanic(key, s.insert(key))
			}, func(key uint64) {
				mu.Lock()
				defer mu.Unlock()
				s.delete(key)
			})
		})
	}
}

func timeBeside(b *testing.B, neighbours int, insert, remove func(uint64)) {
	const writers, keysEach = 8, smallTable / 10
	var stop atomic.Bool
	defer stop.Store(true)
	for range neighbours {
		go func() {
			for !stop.Load() {
				nthRandom(0)
			}
		}()
	}
	keys := integerKeys.stored(writers * keysEach)
	timePerKey(b, 2*20*len(keys), func() {
		done := make(chan bool)
		for own := range slices.Chunk(keys, keysEach) {
			go func() {
				for range 20 {
					for _, key := range own {
						insert(key)
					}
					for _, key := range own {
						remove(key)
					}
				}
				done <- true
			}()
		}
		for range writers {
			<-done
		}
	})
}

func BenchmarkMapped(b *testing.B) {
	benchMapped(b, integerKeys)
	benchMapped(b, wordKeys)
}

func BenchmarkBuild(b *testing.B) {
	for _, n := range []int{200, smallTable, 1_000_000, largeTable} {
		b.Run(fmt.Sprintf("key=uint64/n=%d", n), func(b *testing.B) {
			keys := integerKeys.stored(n)
			timePerKey(b, n, func() {
				orPanic(filter.Build[uint64, uint16](slices.Values(keys), filter.WithFalsePositiveRate(benchRate)))
			})
		})
	}
}

// unordered is WithUnorderedBatches, or nil in a commit that lacks it. See bench_unordered_test.go.
var unordered filter.Option

const hugeTable = 32_000_000 // keys; the table is larger than the L3 cache

// BenchmarkBulk fills a Filter to its capacity by unordered batches, merges and shrinks.
func BenchmarkBulk(b *testing.B) {
	benchUnordered(b, integerKeys, smallTable, "rate=0.001", filter.WithFalsePositiveRate(benchRate))
	benchUnordered(b, integerKeys, hugeTable, "rate=0.001", filter.WithFalsePositiveRate(benchRate))
	benchUnordered(b, wordKeys, 4_000_000, "rate=0.001", filter.WithFalsePositiveRate(benchRate))
	for _, n := range []int{smallTable, largeTable} {
		benchUnordered(b, integerKeys, n, "rate=1e-06", filter.WithFalsePositiveRate(lowRate))
		benchUnordered(b, integerKeys, n, "semi-sorted", filter.WithFalsePositiveRate(benchRate), filter.WithSemiSorting())
		benchMerges(b, n, "packed", nil)
	}
	benchMerges(b, smallTable, "semi-sorted", filter.WithSemiSorting())
}

func benchUnordered[T any](b *testing.B, keys keySet[T], n int, name string, opts ...filter.Option) {
	b.Run(fmt.Sprintf("key=%s/n=%d/%s", keys.name, n, name), func(b *testing.B) {
		benchWrites(b, keys, n, func(n int) subject[T] {
			s := filterWith[T](n, append(opts, unordered)...)
			return subject[T]{insertBatch: s.insertBatch, uniqueBatch: s.uniqueBatch, reset: s.reset}
		})
	})
}

// benchMerges times each entry that is merged or moved.
func benchMerges(b *testing.B, n int, name string, layout filter.Option) {
	type integers = filter.Filter[uint64, uint16]
	run := func(operation string, perPass int, prepare, work func(f, other *integers) error) {
		b.Run(fmt.Sprintf("key=uint64/n=%d/%s/%s", n, name, operation), func(b *testing.B) {
			var halves [2]*integers
			for i, keys := range slices.Collect(slices.Chunk(integerKeys.stored(n), n/2)) {
				halves[i] = orPanic(filter.New[uint64, uint16](n, filter.WithFalsePositiveRate(benchRate), layout))
				orPanic(halves[i].InsertBatch(keys))
			}
			orPanic(0, prepare(halves[0], halves[1]))
			timePerKey(b, perPass, func() {
				b.StopTimer()
				f := halves[0].Clone()
				b.StartTimer()
				orPanic(0, work(f, halves[1]))
			})
		})
	}
	nothing := func(_, _ *integers) error { return nil }
	run("Merge", n/2, nothing, (*integers).Merge)
	run("MergeUnique", n/2, nothing, (*integers).MergeUnique)
	run("Shrink", n, func(f, other *integers) error { return errors.Join(f.Resize(4*n), f.Merge(other)) }, func(f, _ *integers) error { return f.Resize(n) })
}

// BenchmarkChurn deletes the oldest key and inserts a new one, in a Filter at its capacity.
func BenchmarkChurn(b *testing.B) {
	for _, n := range []int{smallTable, 2_400_000, largeTable} {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			const steps = 50_000
			s, oldest := plainFilter[uint64](n, benchRate), 0
			orPanic(s.insertBatch(integerKeys.stored(n)))
			timePerKey(b, steps, func() {
				for end := oldest + steps; oldest < end; oldest++ {
					s.delete(nthRandom(oldest))
					orPanic(0, s.insert(nthRandom(oldest+n)))
				}
			})
		})
	}
}

// BenchmarkHuge measures a Filter that fits no cache.
func BenchmarkHuge(b *testing.B) {
	benchOperations(b, integerKeys, hugeTable, kindOf[uint64](plainFilter[uint64]).at(benchRate))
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
	b.Run("key="+name, func(b *testing.B) {
		benchLookups(b, keySet[T]{name, from}, smallTable, kindOf[T](plainFilter[T]).at(benchRate))
	})
}

// A kindOf makes an empty filter for n keys at a false positive rate.
type kindOf[T any] func(n int, rate float64) subject[T]

func (k kindOf[T]) at(rate float64) func(int) subject[T] {
	return func(n int) subject[T] { return k(n, rate) }
}

func benchSizes(b *testing.B, ofIntegers kindOf[uint64], ofWords kindOf[string]) {
	b.Run(fmt.Sprintf("key=words/n=%d", smallTable), func(b *testing.B) { benchOperations(b, wordKeys, smallTable, ofWords.at(benchRate)) })
	for _, n := range []int{smallTable, largeTable} {
		b.Run(fmt.Sprintf("key=uint64/n=%d", n), func(b *testing.B) { benchOperations(b, integerKeys, n, ofIntegers.at(benchRate)) })
	}
	b.Run(fmt.Sprintf("key=words/rate=%g", lowRate), func(b *testing.B) { benchOperations(b, wordKeys, smallTable, ofWords.at(lowRate)) })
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
	benchWrites(b, keys, n, newSubject)
}

func benchWrites[T any](b *testing.B, keys keySet[T], n int, newSubject func(n int) subject[T]) {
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
	run("InsertUnique", kind.insertUnique != nil, false, func(s subject[T], batch []T) {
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
