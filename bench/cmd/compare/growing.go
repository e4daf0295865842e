package main

import (
	"fmt"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

func (r run) growing() {
	const n, rate = 10_000_000, 0.001
	bits := make(report.Samples, 0, 1000)
	keys.Words.New() // reads its texts before the heap is measured
	before := report.Heap()
	g := side.Must(filter.NewGrowing[[]byte](1000, rate))
	for stored := 0; stored < n; {
		step := min(max(stored/50, 200), n-stored)
		keys.Words.Time(keys.Stored, stored, step, func(keys [][]byte) int { return side.Must(g.InsertBatch(keys)) })
		if stored += step; stored >= 10_000 {
			bits = append(bits, 8*(report.Heap()-before)/float64(stored))
		}
	}
	lookUp := func(keys [][]byte) int {
		var hits side.Hits
		for _, key := range keys {
			hits.If(g.Contains(key))
		}
		return hits.Len()
	}
	all := report.Race(r.rounds, timeOrder(keys.Words, keys.Absent, side.Single(planned(n, rate)).Lookup), timeOrder(keys.Words, keys.Absent, lookUp))
	_, hits := keys.Words.Time(keys.Absent, 0, n, lookUp)
	report.Table("Growing, from 1,000 to 10 million keys at 0.1 %", "bits per key on the heap, from 10,000 keys on",
		"time of a miss relative to a Filter of the right size", "measured rate", "expected rate")
	report.Row(bits.Spread(), all[1].Over(all[0]), report.Percent(float64(hits)/n), report.Percent(g.FalsePositiveRate()))
	r.growingBatches(g, n, lookUp)
}

// growingBatches takes a filter of n keys, and its loop of lookups.
func (r run) growingBatches(g *filter.Growing[[]byte], n int, lookUp func([][]byte) int) {
	dst := make([]bool, 0, keys.Chunk)
	reads := report.Race(r.rounds, timeLookups(keys.Words, n, lookUp),
		timeLookups(keys.Words, n, func(keys [][]byte) int { return side.Trues(g.ContainsBatch(dst, keys)) }))
	// Two filters take turns to be filled, and then to be emptied.
	looped, batched := side.Must(filter.NewGrowing[[]byte](1000, 0.001)), side.Must(filter.NewGrowing[[]byte](1000, 0.001))
	gain := func(single func([]byte) bool, batch func([][]byte) int) string {
		const steps = 100
		var slow, fast float64
		for first := 0; first < n; first += n / steps {
			a, _ := keys.Words.Time(keys.Stored, first, n/steps, func(keys [][]byte) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(single(key))
				}
				return hits.Len()
			})
			b, _ := keys.Words.Time(keys.Stored, first, n/steps, batch)
			slow, fast = slow+a, fast+b
		}
		return fmt.Sprintf("%.2f", slow/fast)
	}
	inserts := gain(func(key []byte) bool { return looped.Insert(key) == nil }, func(keys [][]byte) int { return side.Must(batched.InsertBatch(keys)) })
	report.Table("Throughput of its batches relative to a loop (higher is faster)", "lookup", "insert, from empty", "delete, to empty")
	report.Row(reads[0].Over(reads[1]), inserts, gain(looped.Delete, batched.DeleteBatch))

	const in, left = 2_000_000, 50_000
	batched.Reset()
	keys.Words.Time(keys.Stored, 0, in, func(keys [][]byte) int { return side.Must(batched.InsertBatch(keys)) })
	keys.Words.Time(keys.Stored, 0, in-left, batched.DeleteBatch)
	before, start := batched.Bytes(), time.Now()
	batched.Compact()
	fmt.Printf("\nWith the last %d of %d keys left, Compact takes %v and leaves %s of the bytes.\n",
		left, in, time.Since(start).Round(time.Millisecond), report.Percent(float64(batched.Bytes())/float64(before)))
}
