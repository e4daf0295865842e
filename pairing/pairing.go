// Package pairing computes the alternate bucket of a fingerprint.
//
// In a cuckoo filter, each key can be stored in either of two buckets. The filter stores
// fingerprints, not keys, so to move an entry it must compute one of those buckets from
// the other using only the fingerprint. A [Pairing] is that function. [XOR] is the
// classic one, and requires the bucket count to be a power of two. [OddEven], [Reflect]
// and [AddSub] do not, so a table can be as small as its keys allow.
//
// The built-in pairings are stateless, are safe for concurrent use, and give the same
// results in every release. docs/pairings.md lists their sources.
package pairing

// Table describes the table in which a pairing computes alternate buckets.
type Table struct {
	Buckets         uint64 // at most 2^32, and a count that the pairing's Fit returns
	FingerprintBits int    // at most 32
}

// A Pairing maps each bucket to its alternate bucket, with a different mapping for each
// fingerprint. Its methods must be pure and safe for concurrent use. Use [Check] to test
// an implementation of your own.
type Pairing interface {
	// Name identifies the pairing in errors and in saved filters.
	Name() string

	// Fit returns the smallest bucket count that the pairing supports and that is at
	// least buckets.
	Fit(buckets uint64) uint64

	// Alternate returns the other bucket of the fingerprint fp, given one of its two
	// buckets. fp is never zero.
	//
	// The result must be less than t.Buckets (closure), and calling Alternate on the
	// result must return the original bucket (self-inverse). Otherwise the filter loses
	// keys.
	//
	// The result should also vary from one fingerprint to the next as if at random
	// (aggregation-resistance). Otherwise the filter fills up before it reaches its
	// capacity.
	Alternate(bucket uint64, fp uint32, t Table) uint64
}

// fitEven returns the smallest positive even number that is at least buckets, or zero if
// that overflows a uint64.
func fitEven(buckets uint64) uint64 {
	return (max(buckets, 1) + 1) &^ 1
}

// wrap returns x modulo m, for an x in [-m, m) in two's complement. It uses a mask, not a
// comparison. The compiler turns a comparison into a branch when the result is used in an
// address, and that branch would be mispredicted half of the time.
func wrap(x, m uint64) uint64 {
	return x + m&uint64(int64(x)>>63)
}
