package main

import (
	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// The paper's bucket size and fingerprint width, wherever it does not vary them.
const paperSlots, paperWidth = 4, 8

var pairings = []pairing.Pairing{pairing.XOR{}, pairing.AddSub{}, pairing.Reflect{}, pairing.OddEven{}}

// withPairings appends a column for each pairing.
func withPairings(columns ...string) []string {
	for _, p := range pairings {
		columns = append(columns, p.Name())
	}
	return columns
}

type cuckoo = filter.Filter[uint64, uint16]

func newFilter(p pairing.Pairing, buckets, slots, width int) *cuckoo {
	return side.Must(filter.New[uint64, uint16](0, filter.WithPairing(p),
		filter.WithBuckets(buckets), filter.WithBucketSize(slots), filter.WithFingerprintBits(width)))
}

// untilFull is more keys than any table here holds.
const untilFull = 1 << 24

// firstKey keeps the keys of one run apart from those of every other.
func firstKey(run int) int { return run * untilFull }

// fill empties f, gives it n keys of a run or as many as it takes, and reports
// whether it took them all.
func fill(f *cuckoo, run, n int) bool {
	f.Reset()
	for chunk := range keys.Uint64.Chunks(keys.Stored, firstKey(run), n) {
		if _, err := f.InsertBatch(chunk); err != nil {
			return false
		}
	}
	return true
}
