// Package fingerprint derives a key's fingerprint, the few bits that a filter stores,
// from its hash. It also computes the false positive rate that results.
//
// Its functions are pure, take constant time and are safe for concurrent use.
package fingerprint

import (
	"math"
	"math/bits"
)

// Fingerprint is the constraint on a filter's fingerprint type. The size of that type is
// the maximum width of the filter's fingerprints, and is also their width unless an
// option selects a narrower one.
type Fingerprint interface{ ~uint8 | ~uint16 | ~uint32 }

// Bits returns the size of F in bits: 8, 16 or 32.
func Bits[F Fingerprint]() int {
	return bits.Len32(uint32(^F(0)))
}

// Split derives a bucket index in [0, buckets) and a fingerprint in [1, largest] from a
// hash. For fingerprints of f bits, largest is 2^f-1. The fingerprint is never zero,
// because zero marks an empty slot.
//
// Split treats the hash as a fraction in [0, 1). It multiplies that by buckets: the
// integer part is the bucket, and the fractional part, scaled by largest, gives the
// fingerprint. The two results thus come from disjoint parts of the hash, and both are
// uniform for any table size.
func Split(hash, buckets uint64, largest uint32) (bucket uint64, fp uint32) {
	bucket, rest := bits.Mul64(hash, buckets)
	return bucket, uint32(rest>>32*uint64(largest)>>32) + 1
}

// FalsePositiveRate returns the probability that a filter reports an absent key as
// present. width is the number of bits per fingerprint, bucketSize is the number of slots
// per bucket, and load is the load factor: the fraction of slots in use. Small rates are
// close to 2 * bucketSize * load / (2^width - 1).
func FalsePositiveRate(width, bucketSize int, load float64) float64 {
	// The number of stored keys with the same fingerprint and pair of buckets as the
	// absent key has a Poisson distribution with this mean. A false positive occurs if
	// there is at least one.
	twins := 2 * float64(bucketSize) * load / (math.Ldexp(1, width) - 1)
	return -math.Expm1(-twins)
}
