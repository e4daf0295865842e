package filter

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/config"
)

// Constraints are what a filter must do. Set exactly two.
type Constraints struct {
	Capacity          int     // distinct keys that it must hold
	FalsePositiveRate float64 // the most, when it holds them
	Bytes             int     // the most that its table may take
}

// A Plan describes a filter's table.
type Plan struct {
	Capacity          int     // distinct keys that it is sure to hold, or that Build put in
	FalsePositiveRate float64 // expected at Capacity
	Bytes             int     // of the buckets; a filter adds about 200

	Buckets, BucketSize, FingerprintBits int
	SemiSorted                           bool
}

// Constrain returns the plan that meets two constraints and is best in the
// third: the fewest bytes, the most keys or the lowest rate. It chooses the
// fingerprint width and the bucket count; options may fix those, and set the
// pairing, bucket size and semi-sorting. Pass the result to [WithPlan].
//
// It allocates no table and answers in about a millisecond at any size.
// Constraints that no table meets get [ErrInvalid].
func Constrain(c Constraints, opts ...Option) (Plan, error) {
	plan, err := config.FromOptions(opts).Constrain(c.Capacity, c.FalsePositiveRate, c.Bytes)
	return Plan(plan), err
}

// String describes p in one line.
func (p Plan) String() string {
	perKey, sorted := "", ""
	if p.Capacity > 0 {
		perKey = fmt.Sprintf(" (%.2f bits a key)", 8*float64(p.Bytes)/float64(p.Capacity))
	}
	if p.SemiSorted {
		sorted = ", semi-sorted"
	}
	return fmt.Sprintf("%d keys at a false positive rate of %.3g%% in %s%s: %d buckets of %d slots, %d-bit fingerprints%s",
		p.Capacity, 100*p.FalsePositiveRate, byteCount(p.Bytes), perKey, p.Buckets, p.BucketSize, p.FingerprintBits, sorted)
}

func byteCount(n int) string {
	size, unit := float64(n), "bytes"
	for _, larger := range []string{"kB", "MB", "GB"} {
		if size >= 999.5 {
			size, unit = size/1000, larger
		}
	}
	return fmt.Sprintf("%.3g %s", size, unit)
}
