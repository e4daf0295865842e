package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// A resizable is a filter with the loops that are timed, each of which calls it directly.
type resizable[K any] struct {
	side.Set[K]
	filter interface {
		InsertBatch([]K) (int, error)
		Resize(int) error
		Bytes() int
	}
	lookupBatch func([]K) int
}

var resizableKinds = []string{"Filter", "Concurrent", "Expiring"}

// newResizable repeats the loops for each kind on purpose: a shared loop would call the filter
// through an interface, and time that call too.
func newResizable[K any](kind string, capacity int, opts ...filter.Option) resizable[K] {
	dst := make([]bool, 0, keys.Chunk)
	switch kind {
	case "Filter":
		f := side.Must(filter.New[K, uint32](capacity, opts...))
		return resizable[K]{side.Single(f), f, side.Batch(f).Lookup}
	case "Concurrent":
		f := side.Must(filter.NewConcurrent[K, uint32](capacity, opts...))
		return resizable[K]{side.Set[K]{
			InsertUnique: func(keys []K) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(side.Must(f.InsertUnique(key)))
				}
				return hits.Len()
			},
			Lookup: func(keys []K) int {
				var hits side.Hits
				for _, key := range keys {
					hits.If(f.Contains(key))
				}
				return hits.Len()
			},
		}, f, func(keys []K) int { return side.Trues(f.ContainsBatch(dst, keys)) }}
	}
	f := side.Must(filter.NewExpiring[K, uint32](capacity, time.Hour, opts...))
	return resizable[K]{side.Set[K]{
		InsertUnique: func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(side.Must(f.InsertUnique(key)))
			}
			return hits.Len()
		},
		Lookup: func(keys []K) int {
			var hits side.Hits
			for _, key := range keys {
				hits.If(f.Contains(key))
			}
			return hits.Len()
		},
	}, f, func(keys []K) int { return side.Trues(f.ContainsBatch(dst, keys)) }}
}

func (f resizable[K]) fill(kind keys.Kind[K], n int) resizable[K] {
	kind.Time(keys.Stored, 0, n, func(keys []K) int { return side.Must(f.filter.InsertBatch(keys)) })
	return f
}

// resizedLookups compares lookups in larger buckets with those in 4-slot buckets of the same total size.
func (r run) resizedLookups() {
	report.Table("Time of a lookup relative to a 4-slot table of the same bytes (lower is better); half are hits",
		"kind", "keys", "type", "call", "4 slots, ns", "5 slots", "6 slots", "8 slots", "16 slots")
	for _, kind := range resizableKinds {
		for _, capacity := range r.capacities {
			resizedLookupRows(r, kind, keys.Uint64, capacity)
			resizedLookupRows(r, kind, keys.Words, capacity)
		}
	}
}

func resizedLookupRows[K any](r run, kind string, keyKind keys.Kind[K], capacity int) {
	var entrants []func(int) float64
	for _, slots := range []int{4, 5, 6, 8, 16} {
		buckets := filter.WithBuckets(side.Must(filter.Constrain(filter.Constraints{Capacity: capacity, FalsePositiveRate: sharedRate})).Buckets * 4 / slots &^ 1)
		n := capacity * 9 / 10
		f := newResizable[K](kind, 0, buckets, filter.WithBucketSize(slots), filter.WithFingerprintBits(13)).fill(keyKind, n)
		entrants = append(entrants, timeLookups(keyKind, n, f.Lookup), timeLookups(keyKind, n, f.lookupBatch))
	}
	all := report.Race(r.rounds, entrants...)
	for first, call := range []string{"single", "batch"} {
		row := []any{kind, capacity, keyKind.Name, call, all[first]}
		for i := first + 2; i < len(all); i += 2 {
			row = append(row, fmt.Sprintf("%.2f", all[i].Over(all[first]).Value))
		}
		report.Row(row...)
	}
}

// autoResize compares filling a filter that has WithAutoResize with filling one of the right size.
func (r run) autoResize() {
	report.Table("Time of InsertUnique with WithAutoResize relative to a filter made for all the keys (lower is better)",
		"kind", "keys", "fixed, ns", "right estimate", "half the keys", "a quarter")
	rate := filter.WithFalsePositiveRate(sharedRate)
	n := slices.Min(r.capacities)
	for _, kind := range resizableKinds {
		fill := func(estimate int, opt filter.Option) func(int) float64 {
			return func(int) float64 {
				ns, _ := keys.Uint64.Time(keys.Stored, 0, n, newResizable[uint64](kind, estimate, rate, opt).InsertUnique)
				return ns
			}
		}
		auto := filter.WithAutoResize()
		all := report.Race(r.rounds, fill(n, nil), fill(n, auto), fill(n/2, auto), fill(n/4, auto))
		report.Row(kind, n, all[0], all[1].Over(all[0]), all[2].Over(all[0]), all[3].Over(all[0]))
	}
}

// resizePauses times Resize of a full filter. Writers wait for the whole call.
func (r run) resizePauses() {
	const n = 100_000_000
	report.Table("Resize of a filter with 100 million keys", "kind", "to keys", "from MB", "to MB", "ms", "ns per old slot", "peak heap, MB")
	for _, kind := range resizableKinds {
		f := newResizable[uint64](kind, n, filter.WithFalsePositiveRate(sharedRate)).fill(keys.Uint64, n)
		slotBits := map[string]float64{"Filter": 13, "Concurrent": 13, "Expiring": 16}[kind]
		for _, to := range []int{n * 5 / 4, n * 4, n} {
			debug.FreeOSMemory() // so that the new table needs fresh pages
			before, start := f.filter.Bytes(), time.Now()
			err := f.filter.Resize(to)
			took := side.Must(time.Since(start), err)
			var stats runtime.MemStats
			runtime.ReadMemStats(&stats)
			report.Row(kind, to, before/1e6, f.filter.Bytes()/1e6, took.Milliseconds(),
				fmt.Sprintf("%.2f", float64(took)*slotBits/8/float64(before)), (stats.HeapSys-stats.HeapReleased)/1e6)
			if kind == "Expiring" {
				slotBits = 17 // Only buckets of 4 slots are semi-sorted.
			}
		}
	}
}
