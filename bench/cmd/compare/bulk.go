package main

import (
	"slices"
	"time"

	"github.com/FastFilter/xorfilter"
	"github.com/bits-and-blooms/bloom/v3"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
)

const bulkRate = 0.001

func newBulkFilter[K any](capacity int, opts ...filter.Option) *side.Filter[K] {
	return side.Must(filter.New[K, uint32](capacity, append(opts, filter.WithFalsePositiveRate(bulkRate))...))
}

// bulk compares the ways to store many keys at once with those of other filters.
func (r run) bulk() {
	report.Table("Batches that fill a filter to its capacity, in ns per key (lower is faster)",
		"keys", "capacity", "in order", "unordered", "unordered and unique", "split-block Bloom", "unordered / split-block")
	for _, n := range r.capacities {
		fillByBatches(r, keys.Uint64, n, side.SplitBlockIntegerBatch(13))
		fillByBatches(r, keys.Words, n, side.SplitBlockBatch(13))
	}
	report.Table("Merging two half-full filters, in ns per key of the second (lower is faster)",
		"capacity", "Merge", "MergeUnique", "bits-and-blooms/bloom", "Merge / Bloom")
	for _, n := range r.capacities {
		r.merge(n)
	}
	report.Table("Building a filter from a slice of uint64, in ns per key (lower is faster)", "keys", "Build", "xorfilter", "Build / xorfilter")
	for _, n := range r.capacities {
		r.build(n)
	}
}

func fillByBatches[K any](r run, kind keys.Kind[K], n int, peer side.Side[K]) {
	fill := func(reset func(), insert func([]K) int) func(int) float64 {
		return func(int) float64 {
			reset()
			ns, _ := kind.Time(keys.Stored, 0, n, insert)
			return ns
		}
	}
	f := newBulkFilter[K](n)
	ordered, unordered := side.Batch(f), side.Batch(newBulkFilter[K](n, filter.WithUnorderedBatches()))
	blocks := peer.New(f.Plan().Buckets * f.Plan().BucketSize)
	times := report.Race(r.rounds, fill(ordered.Reset, ordered.Insert), fill(unordered.Reset, unordered.Insert),
		fill(unordered.Reset, unordered.InsertUnique), fill(blocks.Reset, blocks.Insert))
	report.Row(kind.Name, n, times[0], times[1], times[2], times[3], times[1].Over(times[3]))
}

func nsPerKey(n int, work func()) float64 {
	start := time.Now()
	work()
	return float64(time.Since(start)) / float64(n)
}

func (r run) merge(n int) {
	var ours [2]*side.Filter[[]byte]
	var theirs [2]*bloom.BloomFilter
	for i := range ours {
		ours[i], theirs[i] = newBulkFilter[[]byte](n), bloom.NewWithEstimates(uint(n), bulkRate)
		for chunk := range keys.Words.Chunks(keys.Stored, i*n/2, n/2) {
			side.Must(ours[i].InsertBatch(chunk))
			for _, key := range chunk {
				theirs[i].Add(key)
			}
		}
	}
	with := func(merge func(f, other *side.Filter[[]byte]) error) func(int) float64 {
		return func(int) float64 {
			f := ours[0].Clone()
			return nsPerKey(n/2, func() { side.Must(f, merge(f, ours[1])) })
		}
	}
	times := report.Race(r.rounds, with((*side.Filter[[]byte]).Merge), with((*side.Filter[[]byte]).MergeUnique), func(int) float64 {
		f := theirs[0].Copy()
		return nsPerKey(n/2, func() { side.Must(f, f.Merge(theirs[1])) })
	})
	report.Row(n, times[0], times[1], times[2], times[0].Over(times[2]))
}

func (r run) build(n int) {
	var all []uint64
	for chunk := range keys.Uint64.Chunks(keys.Stored, 0, n) {
		all = append(all, chunk...)
	}
	times := report.Race(r.rounds, func(int) float64 {
		return nsPerKey(n, func() {
			side.Must(filter.Build[uint64, uint32](slices.Values(all), filter.WithFalsePositiveRate(bulkRate)))
		})
	}, func(int) float64 {
		return nsPerKey(n, func() { side.Must(xorfilter.PopulateBinaryFuse8(all)) })
	})
	report.Row(n, times[0], times[1], times[0].Over(times[1]))
}
