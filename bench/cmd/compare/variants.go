package main

import (
	"fmt"

	"github.com/cuckoo/cuckoo/bench/internal/keys"
	"github.com/cuckoo/cuckoo/bench/internal/report"
	"github.com/cuckoo/cuckoo/bench/internal/side"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

// A variant is a filter to compare with the first of its list, at the same size in bytes.
type variant struct {
	name       string
	bucketBits int
	opts       []filter.Option
}

func (r run) pairings() {
	var variants []variant
	for _, p := range []pairing.Pairing{pairing.XOR{}, pairing.OddEven{}, pairing.Reflect{}, pairing.AddSub{}} {
		variants = append(variants, variant{p.Name(), 32, []filter.Option{filter.WithPairing(p)}})
	}
	r.variants("pairing", variants)
}

func (r run) layouts() {
	var variants []variant
	for _, bits := range []int{8, 5, 10, 12, 13, 15, 16, 20, 32} {
		variants = append(variants, variant{fmt.Sprintf("%d bits", bits), 4 * bits, []filter.Option{filter.WithFingerprintBits(bits)}})
	}
	for _, bits := range []int{9, 13, 16, 20} {
		opts := []filter.Option{filter.WithFingerprintBits(bits), filter.WithSemiSorting()}
		variants = append(variants, variant{fmt.Sprintf("%d bits, semi-sorted", bits), 4 * (bits - 1), opts})
	}
	for _, l := range []struct{ bits, slots int }{{12, 2}, {8, 8}, {13, 8}, {16, 8}} {
		opts := []filter.Option{filter.WithFingerprintBits(l.bits), filter.WithBucketSize(l.slots)}
		variants = append(variants, variant{fmt.Sprintf("%d bits, %d slots", l.bits, l.slots), l.bits * l.slots, opts})
	}
	r.variants("layout", variants)
}

// variants prints the time of lookups, which do not depend on the load, as
// a multiple of that of the first variant.
func (r run) variants(heading string, variants []variant) {
	columns, rows := []string{heading}, make([][]any, len(variants))
	for _, bytes := range r.sizes {
		var entrants []func(int) float64
		for _, v := range variants {
			f := side.NewFilter[[]byte](bytes, append(v.opts, filter.WithBuckets(8*bytes/v.bucketBits&^1))...)
			n := min(f.Cap(), side.Keys(f.Plan().Buckets*f.Plan().BucketSize))
			keys.Words.Time(keys.Stored, 0, n, side.Batch(f).Insert)
			entrants = append(entrants, timeLookups(keys.Words, n, side.Single(f).Lookup), timeLookups(keys.Words, n, side.Batch(f).Lookup))
		}
		all := report.Race(r.rounds, entrants...)
		columns = append(columns, report.Power(bytes)+" bytes, single", "batch")
		for i := range variants {
			rows[i] = append(rows[i], all[2*i].Over(all[0]), all[2*i+1].Over(all[1]))
		}
	}
	report.Table("Time of a lookup of a word relative to the first row (lower is faster)", columns...)
	for i, v := range variants {
		report.Row(append([]any{v.name}, rows[i]...)...)
	}
}
