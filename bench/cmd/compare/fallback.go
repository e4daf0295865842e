package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

// fallback compares a filter that has become a Bloom filter with one that is at its capacity.
func (r run) fallback() {
	report.Table("Time after a conversion, relative to the time before it (lower is faster)",
		"keys", "capacity", "rate", "InsertUnique", "its batch", "Contains", "its batch", "conversion", "its memory")
	for _, rate := range []float64{0.001, 1e-6} {
		for _, n := range r.capacities {
			compareConverted(r, keys.Uint64, n, rate)
			compareConverted(r, keys.Words, n, rate)
		}
	}
}

func compareConverted[K any](r run, kind keys.Kind[K], n int, rate float64) {
	cuckoo := side.Must(filter.New[K, uint32](n, filter.WithFalsePositiveRate(rate), filter.WithBloomFallback()))
	kind.Time(keys.Stored, 0, n, side.Batch(cuckoo).InsertUnique)
	converted := cuckoo.Clone()
	pause, allocated := convert(converted, kind, n)
	bloom := converted.Clone()
	row := []any{kind.Name, n, rate}
	for _, set := range []func(*side.Filter[K]) side.Set[K]{side.Single[K], side.Batch[K]} {
		times := report.Race(r.rounds, func(int) float64 {
			cuckoo.Reset()
			ns, _ := kind.Time(keys.Stored, 0, n, set(cuckoo).InsertUnique)
			return ns
		}, func(int) float64 {
			side.Must(bloom, bloom.CopyFrom(converted))
			ns, _ := kind.Time(keys.Stored, 2*n, min(n, lookups), set(bloom).InsertUnique)
			return ns
		})
		row = append(row, times[1].Over(times[0]))
	}
	for _, set := range []func(*side.Filter[K]) side.Set[K]{side.Single[K], side.Batch[K]} {
		lookUp := func(f *side.Filter[K]) func(int) float64 {
			return func(turn int) float64 {
				ns, _ := kind.Time(keys.HalfHits(n), turn*lookups/4, lookups/4, set(f).Lookup)
				return ns
			}
		}
		times := report.Race(r.rounds, lookUp(cuckoo), lookUp(converted))
		row = append(row, times[1].Over(times[0]))
	}
	report.Row(append(row, pause.Round(10*time.Microsecond), fmt.Sprint(allocated/1000, " kB"))...)
}

// convert inserts the keys from first on until f converts. It returns how long the last insert took, and the
// most memory that any chunk of them allocated.
func convert[K any](f *side.Filter[K], kind keys.Kind[K], first int) (pause time.Duration, allocated uint64) {
	var before, after runtime.MemStats
	for chunk := range kind.Chunks(keys.Stored, first, first) {
		runtime.ReadMemStats(&before)
		for i := 0; i < len(chunk) && !f.Stats().Bloom; i++ {
			start := time.Now()
			side.Must(f.InsertUnique(chunk[i]))
			pause = time.Since(start)
		}
		runtime.ReadMemStats(&after)
		if allocated = max(allocated, after.TotalAlloc-before.TotalAlloc); f.Stats().Bloom {
			break
		}
	}
	return pause, allocated
}
