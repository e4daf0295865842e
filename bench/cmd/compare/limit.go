package main

import (
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
)

// timeLookups returns an entrant that looks keys up, half of them among n stored.
func timeLookups[K any](kind keys.Kind[K], n int, lookup func([]K) int) func(int) float64 {
	return timeOrder(kind, keys.HalfHits(n), lookup)
}

func timeOrder[K any](kind keys.Kind[K], order keys.Order, lookup func([]K) int) func(int) float64 {
	return func(turn int) float64 {
		ns, _ := kind.Time(order, turn*lookups, lookups, lookup)
		return ns
	}
}

// limit compares batch lookups with the least that any cuckoo filter must do: two
// independent loads for each key, with no hashing and no matching.
func (r run) limit() {
	const slots = 1 << 27
	n := side.Keys(slots)
	words := new([slots / 4]uint32)
	for i := range words {
		words[i] = uint32(i) // untouched pages would all be one page of zeros
	}
	loads := func(keys []uint64) int {
		var sum uint32
		for _, key := range keys {
			sum += words[key%(slots/4)] + words[key>>32%(slots/4)]
		}
		return int(sum)
	}
	batch, fuse := side.CuckooBatch[uint64](8).New(slots), side.FuseIntegers().New(slots)
	keys.Uint64.Time(keys.Stored, 0, n, batch.Insert)
	keys.Uint64.Time(keys.Stored, 0, n, fuse.Insert)
	fuse.Finish()
	report.Heap()

	all := report.Race(r.rounds, timeOrder(keys.Uint64, keys.Absent, loads),
		timeOrder(keys.Uint64, keys.Absent, batch.Lookup), timeOrder(keys.Uint64, keys.Absent, fuse.Lookup))
	report.Table("Lookups of uint64 keys in 2^27 slots, with no hits", "method", "ns per key", "time relative to two loads")
	for i, name := range []string{"two loads per key", "cuckoo-batch", "fuse"} {
		report.Row(name, all[i], all[i].Over(all[0]))
	}
}
