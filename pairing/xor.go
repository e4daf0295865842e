package pairing

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// XOR is the pairing of Fan, Andersen, Kaminsky and Mitzenmacher. Its bucket
// counts are powers of two, so up to half of a table may be spare.
type XOR struct{}

// Name returns "xor".
func (XOR) Name() string { return "xor" }

// Fit rounds up to a power of two.
func (XOR) Fit(buckets uint64) uint64 { return 1 << bits.Len64(max(buckets, 1)-1) }

// Alternate flips the bits of bucket that a nonzero hash of fp selects. Only in
// a table of one bucket is a bucket its own alternate.
func (XOR) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	last := t.Buckets - 1
	return bucket ^ (mix.Scale(fp, last)+1)&last
}
