package main

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

const smallFilters = 2000

func smallSize(i int) int { return 100 + i%201 }

// own is a user's pairing.
type own struct{ pairing.Reflect }

func (own) Name() string { return "own" }

// making returns an entrant that makes many values, and sets the heap that each takes. The
// timed ones are not kept, or else the time would be that of faulting in fresh pages.
func making[V any](heap *float64, create func(i int) V) func(int) float64 {
	return func(int) float64 {
		all := make([]V, smallFilters)
		before := report.Heap()
		for i := range all {
			all[i] = create(i)
		}
		*heap = (report.Heap() - before) / smallFilters
		clear(all)
		runtime.GC()
		return timeEach(10*smallFilters, func(i int) { all[0] = create(i % smallFilters) })
	}
}

func timeEach(n int, do func(i int)) float64 {
	start := time.Now()
	for i := range n {
		do(i)
	}
	return float64(time.Since(start)) / float64(n)
}

func (r run) small() {
	rate := filter.WithFalsePositiveRate(0.001)
	create := func(more filter.Option) func(int) *filter.Filter[string, uint32] {
		return func(i int) *filter.Filter[string, uint32] {
			return side.Must(filter.New[string, uint32](smallSize(i), rate, more))
		}
	}
	var heap [5]float64
	first := timeEach(201, func(i int) { create(nil)(i) })
	firstOwn := timeEach(201, func(i int) { create(filter.WithPairing(own{}))(i) })
	filters, views, saved := make([]*filter.Filter[string, uint32], smallFilters), make([]*filter.Mapped[string, uint32], smallFilters), make([][]byte, smallFilters)
	table := 0.0
	for i := range filters {
		filters[i] = create(nil)(i)
		for chunk := range keys.Words.Chunks(keys.Stored, 300*i, smallSize(i)) {
			for _, key := range chunk {
				side.Must(0, filters[i].Insert(string(key)))
			}
		}
		saved[i], table = side.Must(filters[i].MarshalBinary()), table+float64(filters[i].Plan().Bytes)/smallFilters
		views[i] = side.Must(filter.View[string, uint32](saved[i]))
	}
	all := report.Race(r.rounds,
		making(&heap[0], func(i int) map[uint64]struct{} { return make(map[uint64]struct{}, smallSize(i)) }),
		making(&heap[1], create(nil)), making(&heap[2], create(filter.WithPairing(own{}))),
		making(&heap[3], func(i int) *filter.Filter[string, uint32] {
			f := new(filter.Filter[string, uint32])
			return side.Must(f, f.UnmarshalBinary(saved[i]))
		}),
		making(&heap[4], func(i int) *filter.Mapped[string, uint32] { return side.Must(filter.View[string, uint32](saved[i])) }))
	report.Table(fmt.Sprintf("2,000 filters of 100 to 300 keys at 0.1 %%, with tables of %.0f bytes on average; a map takes %v ns", table, all[0]),
		"step", "ns", "time relative to make(map[uint64]struct{}, n)", "heap beyond the table")
	heap[4] += table // which is not on the heap
	for i, step := range []string{"New", "New, with a user's pairing", "UnmarshalBinary", "View"} {
		report.Row(step, all[i+1], all[i+1].Over(all[0]), fmt.Sprintf("%.0f", heap[i+1]-table))
	}
	fmt.Printf("\nThe first New for a capacity takes %.0f µs on average, and %.0f with a user's pairing.\n", first/1e3, firstOwn/1e3)
	r.askAll(filters, views)
}

func (r run) askAll(filters []*filter.Filter[string, uint32], views []*filter.Mapped[string, uint32]) {
	asking := func(ask func(key string, hits *side.Hits)) func(int) float64 {
		return func(turn int) float64 {
			ns, _ := keys.Words.Time(keys.Absent, turn*keys.Chunk, keys.Chunk, func(words [][]byte) int {
				var hits side.Hits
				for _, word := range words {
					ask((string(word) + strings.Repeat("/", 100))[:100], &hits)
				}
				return hits.Len()
			})
			return ns / smallFilters
		}
	}
	all := report.Race(r.rounds, asking(func(key string, hits *side.Hits) {
		for _, f := range filters {
			hits.If(f.Contains(key))
		}
	}), asking(func(key string, hits *side.Hits) {
		h := filters[0].Hash(key)
		for _, f := range filters {
			hits.If(f.ContainsHashed(h))
		}
	}), asking(func(key string, hits *side.Hits) {
		for _, f := range views {
			hits.If(f.Contains(key))
		}
	}), asking(func(key string, hits *side.Hits) {
		h := views[0].Hash(key)
		for _, f := range views {
			hits.If(f.ContainsHashed(h))
		}
	}))
	report.Table("Asking them all about one 100-byte key", "kind", "Contains, ns per filter", "ContainsHashed", "throughput relative to Contains")
	report.Row("Filter", all[0], all[1], all[0].Over(all[1]))
	report.Row("View", all[2], all[3], all[2].Over(all[3]))
}
