package pairing

import (
	"errors"
	"fmt"

	"github.com/cuckoo/cuckoo/internal/mix"
)

const (
	maxBuckets = 1 << 32
	maxBits    = 32

	// exhaustiveLimit is the most combinations of bucket and fingerprint that
	// Check tries in full.
	exhaustiveLimit = 1 << 20
	// samples is how many random combinations it tries beyond that, and the
	// most buckets or fingerprints that it sweeps.
	samples = 1 << 16
)

// Check reports the first violation of closure or self-inverse by p on t, or
// that p does not support t. It returns nil if it finds none.
//
// It tries every bucket with every fingerprint if that makes at most 2^20
// combinations. Otherwise it tries a fixed sample that favours the ends and
// middle of both ranges, where arithmetic overflows. Either takes milliseconds.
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
			return fmt.Errorf("pairing: %s breaks closure: fingerprint %d sends bucket %d to %d, in a table of %d",
				p.Name(), fp, bucket, other, t.Buckets)
		}
		if back := p.Alternate(other, fp, t); back != bucket {
			return fmt.Errorf("pairing: %s is not self-inverse: fingerprint %d sends bucket %d to %d and then to %d, in a table of %d",
				p.Name(), fp, bucket, other, back, t.Buckets)
		}
	}
	return nil
}

// trials yields the combinations that Check tries.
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

// spread returns all of [0, n), or most evenly spaced values if n is larger.
func spread(n, most uint64) []uint64 {
	values := make([]uint64, min(n, most))
	for i := range values {
		values[i] = uint64(i) * n / uint64(len(values))
	}
	return values
}
