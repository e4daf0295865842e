// Package fingerprint turns a key's hash into the few bits that a filter
// stores, and says how often two keys will then be confused.
//
// Its functions are pure, take constant time and are safe for concurrent use.
package fingerprint

import (
	"math"
	"math/bits"
)

// Fingerprint is the widest fingerprint that a filter may use, and its width
// unless an option narrows it.
type Fingerprint interface{ ~uint8 | ~uint16 | ~uint32 }

// Bits returns the width of F: 8, 16 or 32.
func Bits[F Fingerprint]() int {
	return bits.Len32(uint32(^F(0)))
}

// Split divides a hash into a bucket in [0, buckets) and a fingerprint in
// [1, largest], where largest is 2^f-1 for a width of f bits. Zero is left to
// mark an empty slot.
//
// It reads the hash as a fraction whose first digit has base buckets and whose
// second has base largest, so the two results come from disjoint parts of the
// hash and both are uniform at any table size.
func Split(hash, buckets uint64, largest uint32) (bucket uint64, fp uint32) {
	bucket, rest := bits.Mul64(hash, buckets)
	return bucket, uint32(rest>>32*uint64(largest)>>32) + 1
}

// FalsePositiveRate returns the chance that a key which is absent matches one
// of the fingerprints, width bits each, that fill a share load of a table's slots.
// Small rates are close to 2 * bucketSize * load / (2^width - 1).
func FalsePositiveRate(width, bucketSize int, load float64) float64 {
	// The stored keys that share the absent one's fingerprint and pair of
	// buckets are Poisson distributed; a false positive is one or more.
	twins := 2 * float64(bucketSize) * load / (math.Ldexp(1, width) - 1)
	return -math.Expm1(-twins)
}
