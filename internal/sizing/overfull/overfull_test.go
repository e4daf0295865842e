package overfull_test

import (
	"math"
	"testing"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/sizing/overfull"
	"github.com/cuckoo/cuckoo/pairing"
)

// The tables are overfilled until failures are common enough to count, and no
// further, so that overfull sets seldom come two at a time.
func TestExpectedOverfullSetsPredictFailures(t *testing.T) {
	const trials, width = 40_000, 4
	for _, c := range []struct {
		pairing       pairing.Pairing
		buckets, keys int
	}{
		{pairing.AddSub{}, 14, 12},
		{pairing.Reflect{}, 9, 7},
		{pairing.XOR{}, 256, 260},
		{pairing.AddSub{}, 200, 200},
		{pairing.Reflect{}, 200, 190},
		{pairing.OddEven{}, 200, 200},
	} {
		f, err := filter.New[int, uint8](0, filter.WithPairing(c.pairing), filter.WithBuckets(c.buckets),
			filter.WithBucketSize(2), filter.WithFingerprintBits(width))
		if err != nil {
			t.Fatal(err)
		}
		failed, keys := 0.0, make([]int, c.keys)
		for trial := range trials {
			for i := range keys {
				keys[i] = trial*len(keys) + i
			}
			f.Reset()
			if _, err := f.InsertBatch(keys); err != nil {
				failed++
			}
		}
		table := pairing.Table{Buckets: uint64(c.buckets), FingerprintBits: width}
		want := trials * overfull.Table{Table: table, Pairing: c.pairing, Slots: 2, Keys: c.keys}.Expected()
		most := want + 4*math.Sqrt(want)
		if c.buckets > overfull.Exhaustive {
			most = 2 * want // this far past capacity, the uncounted overfull sets of three add half as much again
		}
		if want < 25 || failed > most || failed < want/2 {
			t.Errorf("%s, %d keys in %d buckets: %v filters failed, with %.1f overfull sets expected", c.pairing.Name(), c.keys, c.buckets, failed, want)
		}
	}
}
