package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// OddEven is the default pairing. It pairs each even-numbered bucket with an odd-numbered
// one, so it never pairs a bucket with itself. It supports any even bucket count.
type OddEven struct{}

// Name returns "oddeven".
func (OddEven) Name() string { return "oddeven" }

// Fit returns the smallest positive even number that is at least buckets.
func (OddEven) Fit(buckets uint64) uint64 { return fitEven(buckets) }

// Alternate returns the other bucket of the fingerprint fp. It hashes fp to an odd
// offset, which it adds to an even bucket or subtracts from an odd one, modulo the bucket
// count.
func (OddEven) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	offset := mix.Scale(fp, t.Buckets) | 1
	even := bucket&1 - 1 // all ones if bucket is even, and zero if it is odd
	return wrap(bucket-offset+(2*offset-t.Buckets)&even, t.Buckets)
}
