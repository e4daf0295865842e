// Package keys makes the keys of a benchmark a chunk at a time. However many
// there are, none repeats and none has to be fetched from memory, so the time
// measured is that of the filter alone.
package keys

import (
	"time"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// Chunk is how many keys are made, and handed to a batch method, at once.
const Chunk = 1024

// A Maker returns a key for each id, in memory that its next call reuses.
type Maker[K any] func(ids []uint64) []K

// A Kind is a type of key.
type Kind[K any] struct {
	Name string
	New  func() Maker[K]
}

// Derive returns the kind whose keys are made from those of another.
func Derive[K, From any](name string, from Kind[From], key func(From) K) Kind[K] {
	return Kind[K]{name, func() Maker[K] {
		maker, keys := from.New(), make([]K, Chunk)
		return func(ids []uint64) []K {
			for i, source := range maker(ids) {
				keys[i] = key(source)
			}
			return keys[:len(ids)]
		}
	}}
}

// Uint64 is random-looking integers.
var Uint64 = Kind[uint64]{"uint64", func() Maker[uint64] {
	keys := make([]uint64, Chunk)
	return func(ids []uint64) []uint64 {
		for i, id := range ids {
			keys[i] = mix.Uint64(id)
		}
		return keys[:len(ids)]
	}
}}

// An Order gives the id of the i-th key of some work.
type Order func(i uint64) uint64

// Stored is the order in which keys are inserted.
func Stored(i uint64) uint64 { return i }

// Absent is keys that are never inserted.
func Absent(i uint64) uint64 { return 1<<62 + i }

// HalfHits draws, at the toss of a coin, one of n stored keys or an absent one.
func HalfHits(n int) Order {
	return func(i uint64) uint64 {
		r := mix.Uint64(i ^ 0x5555)
		// No branch: it would teach the predictor the very outcomes to come.
		return r>>32*uint64(n)>>32&(r&1-1) | Absent(i)&-(r&1)
	}
}

// Chunks yields keys first to first+n of an order.
func (k Kind[K]) Chunks(order Order, first, n int) func(yield func([]K) bool) {
	return func(yield func([]K) bool) {
		maker, ids := k.New(), make([]uint64, Chunk)
		for done := 0; done < n; done += Chunk {
			ids = ids[:min(Chunk, n-done)]
			for i := range ids {
				ids[i] = order(uint64(first + done + i))
			}
			if !yield(maker(ids)) {
				return
			}
		}
	}
}

// Time gives work the keys first to first+n of an order. It returns the
// nanoseconds that work took for each key, and the sum of its results.
func (k Kind[K]) Time(order Order, first, n int, work func([]K) int) (ns float64, sum int) {
	var spent time.Duration
	for chunk := range k.Chunks(order, first, n) {
		start := time.Now()
		sum += work(chunk)
		spent += time.Since(start)
	}
	return float64(spent) / float64(n), sum
}
