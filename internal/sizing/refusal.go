package sizing

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// CheckRate returns an error unless buckets of so many slots can give rate.
func CheckRate(rate float64, slots int) error {
	if !(rate >= lowestRate(slots) && rate < 1) {
		return fault.Invalid("a false positive rate of %g cannot be had: with %d slots a bucket, ask for a rate from %.2g to just under 1",
			rate, slots, lowestRate(slots))
	}
	return nil
}

// lowestRate is that of the widest fingerprints, rounded up to two digits.
func lowestRate(slots int) float64 {
	rate := fingerprint.FalsePositiveRate(bucket.MaxWidth, slots, loadsFor(slots).planned)
	scale := math.Pow(10, 1-math.Floor(math.Log10(rate)))
	return math.Ceil(rate*scale) / scale
}

func (r Request) checkBuckets() error {
	if r.Buckets == 0 {
		return nil
	}
	narrowest, _ := r.widths()
	if limit := r.model(narrowest).limit(); r.Buckets > limit {
		return fault.Invalid("%d buckets are too many: a table has at most %d", r.Buckets, limit)
	}
	if fit := r.Pairing.Fit(r.Buckets); fit != r.Buckets {
		return fault.Invalid("%s pairing cannot use %d buckets; the next count it can use is %d", r.Pairing.Name(), r.Buckets, fit)
	}
	return nil
}

// largestTable returns the bytes of the largest table that r allows.
func (r Request) largestTable() uint64 {
	_, widest := r.widths()
	d := r.model(widest)
	return d.Bytes(d.limit())
}

// overfunded reports whether r has more bytes than any table could use.
func (r Request) overfunded() bool { return r.Bytes > r.largestTable() }

// refusal says why r cannot be met, by finding the demand without which it can.
func (r Request) refusal() error {
	if r.overfunded() {
		return fault.Invalid("%d bytes are more than one table can use: the largest takes %d", r.Bytes, r.largestTable())
	}
	if r.Bytes != 0 {
		return r.bytesRefusal()
	}
	if anyRate := r.withoutRate(); r.Rate == 0 || !anyRate.possible() {
		return anyRate.capacityRefusal()
	}
	return r.rateRefusal()
}

func (r Request) possible() bool {
	_, ok := r.best()
	return ok
}

func (r Request) withoutRate() Request {
	r.Rate = 0
	return r
}

func (r Request) bytesRefusal() error {
	unlimited := r
	unlimited.Bytes = 0
	unlimited.Rate = cmp.Or(r.Rate, 1) // any will do, if none was asked for
	if r.Capacity == 0 {
		unlimited.Capacity = 1
		if r.Width != 0 { // it must suit the rate in a table that is filled
			d := r.model(r.Width)
			unlimited.Capacity = d.capacity(cmp.Or(r.Buckets, d.mostBuckets(r.Bytes), 1))
		}
	}
	plan, ok := unlimited.best()
	switch {
	case !ok:
		return unlimited.refusal()
	case r.Capacity != 0:
		return fault.Invalid("%d bytes cannot hold %d keys: the smallest table that does takes %d bytes", r.Bytes, r.Capacity, plan.Bytes)
	default:
		return fault.Invalid("%d bytes cannot hold a key at a rate of %g: allow %d bytes", r.Bytes, r.Rate, plan.Bytes)
	}
}

func (r Request) capacityRefusal() error {
	_, widest := r.widths()
	d := r.model(widest)
	if r.Buckets > d.limit() {
		return fault.Invalid("%d buckets are too many: with %d-bit fingerprints a table has at most %d", r.Buckets, widest, d.limit())
	}
	if need := d.leastBuckets(r.Capacity, 0); r.Buckets != 0 && need != 0 {
		return fault.Invalid("%d buckets are sure to hold only %d keys, not %d: that takes %d buckets",
			r.Buckets, d.capacity(r.Buckets), r.Capacity, need)
	}
	m := d.mostBuckets(math.MaxUint64)
	if m == 0 || r.Capacity <= d.typicalCapacity(m)/2 {
		return fault.Invalid("%s pairing supports no bucket count for %d keys: Fit must return a count from its argument to 2^32", r.Pairing.Name(), r.Capacity)
	}
	remedy := "split the keys over several filters"
	if r.model(bucket.MaxWidth).leastBuckets(r.Capacity, 0) != 0 {
		remedy = "use wider fingerprints"
	}
	return fault.Invalid("%d keys are too many: the largest table with %d-bit fingerprints and %d slots a bucket holds %d; %s",
		r.Capacity, widest, r.Slots, d.capacity(m), remedy)
}

func (r Request) rateRefusal() error {
	anyWidth := r
	if anyWidth.Width = 0; r.MaxWidth == TypeBits(r.MaxWidth) { // otherwise the kind of filter sets the limit, and not its type
		anyWidth.MaxWidth = bucket.MaxWidth
	}
	plan, ok := anyWidth.best()
	if !ok {
		plan, _ = anyWidth.withoutRate().best()
		return fault.Invalid("a rate of %g cannot be had for %d keys: the lowest is %.2g", r.Rate, r.Capacity, plan.FalsePositiveRate)
	}
	need := fmt.Sprintf("a rate of %g needs %d bits", r.Rate, plan.FingerprintBits)
	if r.Width != 0 {
		return fault.Invalid("%s and the fingerprints were set to %d: set one or the other", need, r.Width)
	}
	return fault.Invalid("%s and uint%d has %d: use uint%d", need, r.MaxWidth, r.MaxWidth, TypeBits(plan.FingerprintBits))
}

// TypeBits returns the size of the narrowest unsigned type with width bits.
func TypeBits(width int) int { return max(8, 1<<bits.Len(uint(width-1))) }
