package pairing

import "github.com/cuckoo/cuckoo/internal/mix"

// Reflect is the pairing of Lang et al.: the alternate bucket is -(bucket + h) mod m,
// where h is a hash of the fingerprint and m is the bucket count. It is computed in
// Neumann's form, which neither overflows nor branches. It supports any bucket count.
//
// For about one key in m, both buckets are the same. Such a key has room for only half
// the usual number of copies.
type Reflect struct{}

// Name returns "reflect".
func (Reflect) Name() string { return "reflect" }

// Fit returns buckets, or 1 if buckets is zero, because Reflect supports every positive
// count.
func (Reflect) Fit(buckets uint64) uint64 { return max(buckets, 1) }

// Alternate returns the other bucket of the fingerprint fp, by reflecting bucket about a
// point that depends on fp.
func (Reflect) Alternate(bucket uint64, fp uint32, t Table) uint64 {
	// The hash is used directly as -h mod m, which keeps it below m. Computing that as m
	// - (h mod m) would send bucket 0 to bucket m whenever m divides h.
	return wrap(mix.Scale(fp, t.Buckets)-bucket, t.Buckets)
}
