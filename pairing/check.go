package pairing

import (
	"errors"
	"fmt"

	"github.com/cuckoo/cuckoo/internal/mix"
)

const (
	maxBuckets = 1 << 32
	maxBits    = 32

	// exhaustiveLimit is the largest number of combinations of bucket and fingerprint for
	// which Check tests them all.
	exhaustiveLimit = 1 << 20
	// samples is how many pseudorandom combinations Check tests in a larger table. It is
	// also the most buckets, or fingerprints, that Check tests against the edge values of
	// the other.
	samples = 1 << 16
)

// Check tests whether p is a valid pairing for the table t. It returns an error if p does
// not support t's bucket count, if an alternate bucket is outside the table (closure), or
// if the alternate of an alternate is not the original bucket (self-inverse). It reports
// the first violation that it finds, and returns nil if it finds none.
//
// If there are at most 2^20 combinations of bucket and fingerprint, Check tests them all.
// Otherwise it tests a fixed sample that concentrates on the ends and the middle of both
// ranges, where arithmetic tends to overflow. Either way, it takes milliseconds.
func Check(p Pairing, t Table) error {
	switch {
	case p == nil:
		return errors.New("pairing: the pairing is nil")
	case t.Buckets < 1 || t.Buckets > maxBuckets:
		return fmt.Errorf("pairing: a table has 1 to 2^32 buckets, not %d", t.Buckets)
	case t.FingerprintBits < 1 || t.FingerprintBits > maxBits:
		return fmt.Errorf("pairing: a fingerprint has 1 to 32 bits, not %d", t.FingerprintBits)
	}
	if fit := p.Fit(t.Buckets); fit != t.Buckets {
		return fmt.Errorf("pairing: %s cannot use %d buckets; the next count it can use is %d", p.Name(), t.Buckets, fit)
	}
	for bucket, fp := range t.trials {
		other := p.Alternate(bucket, fp, t)
		if other >= t.Buckets {
			return fmt.Errorf("pairing: %s breaks closure by leaving the table: fingerprint %d sends bucket %d to %d, in a table of %d",
				p.Name(), fp, bucket, other, t.Buckets)
		}
		if back := p.Alternate(other, fp, t); back != bucket {
			return fmt.Errorf("pairing: %s is not self-inverse: fingerprint %d sends bucket %d to %d and then to %d, in a table of %d",
				p.Name(), fp, bucket, other, back, t.Buckets)
		}
	}
	return nil
}

// trials yields the combinations of bucket and fingerprint that Check tests.
func (t Table) trials(yield func(bucket uint64, fp uint32) bool) {
	fingerprints := uint64(1)<<t.FingerprintBits - 1
	cross := func(buckets, fps []uint64) bool {
		for _, b := range buckets {
			for _, f := range fps {
				if !yield(b, uint32(f+1)) {
					return false
				}
			}
		}
		return true
	}
	if t.Buckets*fingerprints <= exhaustiveLimit {
		cross(spread(t.Buckets, t.Buckets), spread(fingerprints, fingerprints))
		return
	}
	if !cross(edges(t.Buckets), spread(fingerprints, samples)) || !cross(spread(t.Buckets, samples), edges(fingerprints)) {
		return
	}
	for i := range uint64(samples) {
		if !yield(mix.Uint64(2*i)%t.Buckets, uint32(mix.Uint64(2*i+1)%fingerprints+1)) {
			return
		}
	}
}

// edges returns the values at the ends and in the middle of [0, n).
func edges(n uint64) []uint64 {
	return []uint64{0, 1 % n, n / 2, (2*n - 2) % n, n - 1}
}

// spread returns min(n, most) evenly spaced values from [0, n).
func spread(n, most uint64) []uint64 {
	values := make([]uint64, min(n, most))
	for i := range values {
		values[i] = uint64(i) * n / uint64(len(values))
	}
	return values
}
