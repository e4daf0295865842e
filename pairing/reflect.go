package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// Reflect is the pairing of Lang et al., -(bucket + h) mod m, in Neumann's
// form that neither overflows nor branches. It takes any bucket count.
//
// About one key in m has the same bucket twice, and so half the usual room for
// copies of itself.
type Reflect struct{}

// Name returns "reflect".
func (Reflect) Name() string { return "reflect" }

// Fit accepts every positive count.
func (Reflect) Fit(buckets uint64) uint64 { return max(buckets, 1) }

// Alternate mirrors bucket about a point that fp selects.
func (Reflect) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	// Drawing -h mod m directly keeps it below m. Computing it as m - (h mod m)
	// would send bucket 0 to bucket m whenever m divides h.
	return wrap(mix.Scale(fp, t.Buckets)-bucket, t.Buckets)
}
