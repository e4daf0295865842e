// This file has the keys and the filters that bench_test.go measures.

package filter_test

import (
	"encoding/binary"
	"math/rand/v2"
	"time"

	"github.com/cuckoo/cuckoo/filter"
)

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

func plainFilter[T any](n int, rate float64) subject[T] {
	return filterWith[T](n, filter.WithFalsePositiveRate(rate))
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

func concurrentFilter[T any](n int, rate float64) subject[T] {
	f := orPanic(filter.NewConcurrent[T, uint32](n, filter.WithFalsePositiveRate(rate)))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, f.Delete, f.DeleteBatch, f.Reset}
}

func growingFilter[T any](_ int, rate float64) subject[T] {
	f := orPanic(filter.NewGrowing[T](0, rate))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, f.Delete, f.DeleteBatch, f.Reset}
}

func expiringFilter[T any](n int, rate float64) subject[T] {
	f := orPanic(filter.NewExpiring[T, uint32](n, time.Hour, filter.WithFalsePositiveRate(rate)))
	return subject[T]{func(keys []T) int {
		var hits hitCounter
		for _, key := range keys {
			hits.record(f.Contains(key))
		}
		return hits.count
	}, f.ContainsBatch, f.Insert, f.InsertUnique, f.InsertBatch, f.InsertUniqueBatch, nil, nil, f.Reset}
}

func rotatingFilter[T any](n int, rate float64) subject[T] {
	f := orPanic(filter.NewRotating[T, uint32](n, filter.WithFalsePositiveRate(rate)))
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
