package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// OddEven pairs each even bucket with an odd one. It takes any even bucket
// count, never pairs a bucket with itself, and is the default.
type OddEven struct{}

// Name returns "oddeven".
func (OddEven) Name() string { return "oddeven" }

// Fit rounds up to a positive even count.
func (OddEven) Fit(buckets uint64) uint64 { return fitEven(buckets) }

// Alternate adds an odd hash of fp to an even bucket and subtracts it from an
// odd one, modulo the bucket count.
func (OddEven) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	offset := mix.Scale(fp, t.Buckets) | 1
	even := bucket&1 - 1 // all ones or zero
	return wrap(bucket-offset+(2*offset-t.Buckets)&even, t.Buckets)
}
