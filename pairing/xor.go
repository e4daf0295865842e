package pairing

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// XOR is the original cuckoo filter pairing, by Fan, Andersen, Kaminsky and Mitzenmacher.
// It requires the bucket count to be a power of two, so up to half of a table may be
// wasted.
type XOR struct{}

// Name returns "xor".
func (XOR) Name() string { return "xor" }

// Fit returns the smallest power of two that is at least buckets.
func (XOR) Fit(buckets uint64) uint64 { return 1 << bits.Len64(max(buckets, 1)-1) }

// Alternate returns the other bucket of the fingerprint fp, which is bucket XOR a nonzero
// hash of fp. A bucket is its own alternate only in a table of one bucket.
func (XOR) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	last := t.Buckets - 1
	return bucket ^ (mix.Scale(fp, last)+1)&last
}
