// Package pairing finds a fingerprint's other bucket.
//
// A filter stores fingerprints, not keys, so to move an entry it must get from
// either of the entry's buckets to the other with the fingerprint alone. A
// [Pairing] is that function. [XOR] is the classic one and needs a power of
// two; [OddEven], [Reflect] and [AddSub] let a table have the size it needs.
//
// The built-in pairings have no state, are safe for concurrent use, and give
// the same results in every release. docs/pairings.md lists their sources.
package pairing

// Table is what a pairing knows of the table it serves.
type Table struct {
	Buckets         uint64 // at most 2^32, and a count that Fit returns
	FingerprintBits int    // at most 32
}

// A Pairing matches each bucket with another, in a different way for each
// fingerprint. Its methods must be pure and safe for concurrent use.
type Pairing interface {
	// Name identifies the pairing in errors and in saved filters.
	Name() string

	// Fit returns the least supported bucket count that is >= buckets.
	Fit(buckets uint64) uint64

	// Alternate returns the other bucket of a fingerprint fp, which is never
	// zero, that belongs in bucket. The result must be below t.Buckets
	// (closure) and must lead back to bucket (self-inverse), or keys are lost.
	// It should differ from one fingerprint to the next as if at random
	// (aggregation-resistance), or the filter fills before its capacity.
	Alternate(bucket uint64, fp uint32, t Table) uint64
}

// fitEven returns the least positive even count that is >= buckets, or zero if
// a uint64 cannot hold it.
func fitEven(buckets uint64) uint64 {
	return (max(buckets, 1) + 1) &^ 1
}

// wrap brings x from [-m, m), in two's complement, into [0, m). It masks
// rather than compares because the compiler would make a branch of a comparison
// that feeds an address, and that branch would be a coin toss.
func wrap(x, m uint64) uint64 {
	return x + m&uint64(int64(x)>>63)
}
