package main

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	seiflotfy "github.com/seiflotfy/cuckoofilter"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// together returns an entrant that runs n copies of another at once, each with
// keys of its own, and gives the time for each key of them all.
func together(n int, entrant func(turn int) float64) func(int) float64 {
	return func(turn int) float64 {
		var wg sync.WaitGroup
		times := make([]float64, n)
		for i := range n {
			wg.Add(1)
			go func() {
				defer wg.Done()
				times[i] = entrant(n*turn + i)
			}()
		}
		wg.Wait()
		return slices.Max(times) / float64(n)
	}
}

// mixed makes one operation in ten a write: of every 20 keys, it inserts one
// and deletes it again.
func mixed(insert, contains, remove func([]byte) bool) func([][]byte) int {
	return func(keys [][]byte) int {
		var hits side.Hits
		for ; len(keys) >= 20; keys = keys[20:] {
			stored := insert(keys[0])
			for _, key := range keys[2:20] {
				hits.If(contains(key))
			}
			hits.If(stored && remove(keys[0]))
		}
		return hits.Len()
	}
}

// lockedPeer returns seiflotfy's filter with n keys, behind a sync.RWMutex.
func lockedPeer(slots, n int) func([][]byte) int {
	side.UseXXH3()
	f := seiflotfy.NewFilter(uint(slots))
	for chunk := range keys.Words.Chunks(keys.Stored, 0, n) {
		for _, key := range chunk {
			f.Insert(key)
		}
	}
	var mu sync.RWMutex
	return mixed(
		func(key []byte) bool { mu.Lock(); defer mu.Unlock(); return f.Insert(key) },
		func(key []byte) bool { mu.RLock(); defer mu.RUnlock(); return f.Lookup(key) },
		func(key []byte) bool { mu.Lock(); defer mu.Unlock(); return f.Delete(key) },
	)
}

func (r run) concurrent() {
	if runtime.GOMAXPROCS(0) < 2 {
		fmt.Println("\nThe section concurrent needs two CPUs.")
		return
	}
	report.Table("Concurrent, 8 bits, words, 94 % load", "slots", "lookup, time relative to Filter", "batch lookup, the same",
		"throughput of two readers relative to one", "the same for Filter", "10 % writes on two goroutines, throughput relative to seiflotfy with a lock")
	for _, slots := range r.sizes {
		n, dst := side.Keys(slots), make([]bool, 0, keys.Chunk)
		f, c := side.NewFilter[[]byte](slots), side.Must(filter.NewConcurrent[[]byte, uint8](0, filter.WithBuckets(slots/4)))
		keys.Words.Time(keys.Stored, 0, n, func(keys [][]byte) int { return side.Must(f.InsertBatch(keys)) + side.Must(c.InsertBatch(keys)) })
		lookUp := func(work func([][]byte) int) func(int) float64 { return timeLookups(keys.Words, n, work) }
		plain, single := lookUp(side.Single(f).Lookup), lookUp(func(keys [][]byte) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(c.Contains(key))
			}
			return hits.Len()
		})
		all := report.Race(r.rounds, plain, single, lookUp(side.Batch(f).Lookup),
			lookUp(func(keys [][]byte) int { return side.Trues(c.ContainsBatch(dst, keys)) }), together(2, single), together(2, plain),
			together(2, lookUp(mixed(func(key []byte) bool { return c.Insert(key) == nil }, c.Contains, c.Delete))),
			together(2, lookUp(lockedPeer(slots, n))))
		report.Row(report.Power(slots), all[1].Over(all[0]), all[3].Over(all[2]),
			all[1].Over(all[4]), all[0].Over(all[5]), all[7].Over(all[6]))
	}
	_, plain := onHeap(func() *filter.Filter[[]byte, uint8] { return side.Must(filter.New[[]byte, uint8](1e6)) })
	_, shared := onHeap(func() *filter.Concurrent[[]byte, uint8] { return side.Must(filter.NewConcurrent[[]byte, uint8](1e6)) })
	fmt.Printf("\nFor a million keys, Concurrent takes %s more of the heap than Filter.\n", report.Percent(shared/plain-1))
	fmt.Printf("A cache line takes %v ns to pass from one core to another.\n", report.Race(r.rounds, handOver)[0])
}

// handOver times two goroutines that take turns to write one word.
func handOver(int) float64 {
	const turns = 20_000
	var word atomic.Int64
	play := func(first int64) {
		for turn := first; turn < turns; turn += 2 {
			for word.Load() != turn {
			}
			word.Add(1)
		}
	}
	start := time.Now()
	go play(1)
	play(0)
	return float64(time.Since(start)) / turns
}

// onHeap returns what build does, and the bytes that keeps alive.
func onHeap[V any](build func() V) (V, float64) {
	before := report.Heap()
	v := build()
	return v, report.Heap() - before
}

// planned returns a filter that holds n keys at a rate.
func planned(n int, rate float64) *side.Filter[[]byte] {
	f := side.Must(filter.New[[]byte, uint32](n, filter.WithFalsePositiveRate(rate)))
	keys.Words.Time(keys.Stored, 0, n, side.Batch(f).Insert)
	return f
}

func (r run) rotating() {
	const rate = 0.001
	report.Table("Rotating, four generations at 0.1 %, compared with a Filter for its window",
		"window", "lookup, time relative to Filter", "batch lookup, the same", "bits per key of the window")
	for _, window := range []int{100_000, 10_000_000} {
		f, dst := planned(window, rate), make([]bool, 0, keys.Chunk)
		ring := side.Must(filter.NewRotating[[]byte, uint32](window, filter.WithFalsePositiveRate(rate)))
		keys.Words.Time(keys.Stored, 0, window*4/3, func(keys [][]byte) int { ring.InsertBatch(keys); return 0 })
		lookUp := func(work func([][]byte) int) func(int) float64 { return timeLookups(keys.Words, window, work) }
		all := report.Race(r.rounds, lookUp(side.Single(f).Lookup), lookUp(func(keys [][]byte) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(ring.Contains(key))
			}
			return hits.Len()
		}), lookUp(side.Batch(f).Lookup), lookUp(func(keys [][]byte) int { return side.Trues(ring.ContainsBatch(dst, keys)) }))
		report.Row(window, all[1].Over(all[0]), all[3].Over(all[2]), fmt.Sprintf("%.1f", 8*float64(ring.Bytes())/float64(window)))
	}
}
