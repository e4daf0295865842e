package main

import (
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// This file compares the shared filters with what a user would write instead: a Filter or a
// map behind a mutex. A map must keep its keys, so here they are all made beforehand.

const sharedRate = 0.001

func integerKeys(order keys.Order, n int) (all []uint64) {
	for chunk := range keys.Uint64.Chunks(order, 0, n) {
		all = append(all, chunk...)
	}
	return all
}

func wordKeys(order keys.Order, n int) (all []string) {
	for chunk := range keys.Words.Chunks(order, 0, n) {
		for _, key := range chunk {
			all = append(all, string(key))
		}
	}
	return all
}

// uniqueInserters returns a new set of each kind, as a function that inserts keys one by one.
func uniqueInserters[K comparable](capacity int) []func([]K) int {
	rate := filter.WithFalsePositiveRate(sharedRate)
	plain, set := side.Must(filter.New[K, uint16](capacity, rate)), map[K]struct{}{}
	concurrent := side.Must(filter.NewConcurrent[K, uint16](capacity, rate))
	expiring := side.Must(filter.NewExpiring[K, uint16](capacity, time.Hour, rate))
	growing := side.Must(filter.NewGrowing[K](0, sharedRate))
	var mu sync.Mutex
	return []func([]K) int{
		func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				mu.Lock()
				added, err := plain.InsertUnique(key)
				mu.Unlock()
				hits.If(side.Must(added, err))
			}
			return hits.Len()
		},
		func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(side.Must(concurrent.InsertUnique(key)))
			}
			return hits.Len()
		},
		func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(side.Must(expiring.InsertUnique(key)))
			}
			return hits.Len()
		},
		func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				mu.Lock()
				before := len(set) // One assignment costs less than a lookup and an assignment.
				set[key] = struct{}{}
				added := len(set) > before
				mu.Unlock()
				hits.If(added)
			}
			return hits.Len()
		},
		func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(side.Must(growing.InsertUnique(key)))
			}
			return hits.Len()
		},
	}
}

// inParallel shares keys between goroutines, and returns the nanoseconds until all are done.
func inParallel[K any](goroutines int, all []K, work func([]K) int) float64 {
	var wg sync.WaitGroup
	start := time.Now()
	for part := range slices.Chunk(all, (len(all)+goroutines-1)/goroutines) {
		wg.Go(func() { work(part) })
	}
	wg.Wait()
	return float64(time.Since(start))
}

// sharedInserts fills each kind to 90 % of a capacity. In a large table the kinds take turns a
// million keys at a time, so that a change in the machine's speed falls on all alike.
func sharedInserts[K comparable](rounds int, name string, all []K, capacity, writers, cpus int) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cpus))
	all = all[:capacity/10*9]
	repeats := max(1, 2_000_000/capacity)
	var times [5]report.Samples
	for round := range rounds * repeats {
		runtime.GC()
		sets := uniqueInserters[K](capacity)
		for i := range times {
			times[i] = append(times[i], 0)
		}
		for step := range slices.Chunk(all, 1_000_000) {
			for i, insert := range sets {
				times[i][round] += inParallel(writers, step, insert) / float64(len(all))
			}
		}
	}
	report.Row(name, capacity, writers, cpus, times[0], times[1].Over(times[0]), times[2].Over(times[0]), times[3], times[4].Over(times[3]))
}

func (r run) shared() {
	report.Table("InsertUnique at 0.1 %: ns per key of what a user would write, and time relative to that (lower is faster)",
		"keys", "capacity", "writers", "CPUs", "Filter with a mutex", "Concurrent", "Expiring", "map with a mutex", "Growing")
	largest := slices.Max(r.capacities)
	sharedRows(r, "uint64", integerKeys(keys.Stored, largest))
	sharedRows(r, "words", wordKeys(keys.Stored, largest))
}

func sharedRows[K comparable](r run, name string, all []K) {
	for _, capacity := range r.capacities {
		sharedInserts(r.rounds, name, all, capacity, 1, 2)
		sharedInserts(r.rounds, name, all, capacity, 2, 2)
	}
	const crowded = 4_000_000 // long enough for the scheduler to preempt writers
	sharedInserts(r.rounds, name, all, min(crowded, len(all)), 64, 2)
	sharedInserts(r.rounds, name, all, min(crowded, len(all)), 64, 1)
}

func (r run) misses() {
	report.Table("Lookups of absent keys at 0.1 %: ns per key of a map with no lock, and time relative to that (lower is faster)",
		"keys", "stored", "map", "Growing.Contains", "Growing.ContainsBatch")
	growingMisses(r, "uint64", integerKeys)
	growingMisses(r, "words", wordKeys)
}

func growingMisses[K comparable](r run, name string, makeKeys func(keys.Order, int) []K) {
	absent, dst := makeKeys(keys.Absent, 1<<19), make([]bool, 0, keys.Chunk)
	timed := func(work func([]K) int) func(int) float64 {
		return func(int) float64 { return inParallel(1, absent, work) / float64(len(absent)) }
	}
	for _, n := range []int{100_000, 1_000_000, 10_000_000} {
		stored, set, g := makeKeys(keys.Stored, n), map[K]struct{}{}, side.Must(filter.NewGrowing[K](0, sharedRate))
		for _, key := range stored {
			set[key] = struct{}{}
		}
		side.Must(g.InsertBatch(stored))
		runtime.GC()
		all := report.Race(r.rounds, timed(func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				_, found := set[key]
				hits.If(found)
			}
			return hits.Len()
		}), timed(func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(g.Contains(key))
			}
			return hits.Len()
		}), timed(func(all []K) (hits int) {
			for batch := range slices.Chunk(all, keys.Chunk) {
				hits += side.Trues(g.ContainsBatch(dst, batch))
			}
			return hits
		}))
		report.Row(name, n, all[0], all[1].Over(all[0]), all[2].Over(all[0]))
	}
}
