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

// CheckRate returns an ErrInvalid unless a table with the given number of slots per
// bucket can achieve the given false positive rate.
func CheckRate(rate float64, slots int) error {
	if !(rate >= lowestRate(slots) && rate < 1) {
		return fault.Invalid("a false positive rate of %g cannot be had: with %d slots a bucket, ask for a rate from %.2g to just under 1",
			rate, slots, lowestRate(slots))
	}
	return nil
}

// lowestRate returns the false positive rate of the widest fingerprints at the planned
// load factor, rounded up to two significant digits.
func lowestRate(slots int) float64 {
	rate := fingerprint.FalsePositiveRate(bucket.MaxWidth, slots, loadFactorsFor(slots).planned)
	scale := math.Pow(10, 1-math.Floor(math.Log10(rate)))
	return math.Ceil(rate*scale) / scale
}

// checkBuckets returns an error if r asks for a bucket count that is too large, or that
// its pairing does not support.
func (r Request) checkBuckets() error {
	if r.Buckets == 0 {
		return nil
	}
	narrowest, _ := r.widthRange()
	if limit := r.modelFor(narrowest).bucketLimit(); r.Buckets > limit {
		return fault.Invalid("%d buckets are too many: a table has at most %d", r.Buckets, limit)
	}
	if fit := r.Pairing.Fit(r.Buckets); fit != r.Buckets {
		return fault.Invalid("%s pairing cannot use %d buckets; the next count it can use is %d", r.Pairing.Name(), r.Buckets, fit)
	}
	return nil
}

// largestTableBytes returns the size of the largest table that r allows.
func (r Request) largestTableBytes() uint64 {
	_, widest := r.widthRange()
	cm := r.modelFor(widest)
	return cm.Bytes(cm.bucketLimit())
}

// budgetTooLarge reports whether r's memory budget is more than any table could use.
func (r Request) budgetTooLarge() bool { return r.Bytes > r.largestTableBytes() }

// infeasibleError explains why no plan satisfies r. It finds the constraint to blame by
// dropping constraints until the request can be satisfied.
func (r Request) infeasibleError() error {
	if r.budgetTooLarge() {
		return fault.Invalid("%d bytes are more than one table can use: the largest takes %d", r.Bytes, r.largestTableBytes())
	}
	if r.Bytes != 0 {
		return r.bytesError()
	}
	if _, ok := r.withoutRate().bestPlan(); ok && r.Rate != 0 {
		return r.rateError()
	}
	return r.withoutRate().capacityError()
}

func (r Request) withoutRate() Request {
	r.Rate = 0
	return r
}

// bytesError explains the failure of a request that has a memory budget. It reports how
// many bytes would be enough or, if no budget would be, what else is wrong.
func (r Request) bytesError() error {
	unlimited := r
	unlimited.Bytes = 0
	unlimited.Rate = cmp.Or(r.Rate, 1) // If no rate was requested, accept any.
	if r.Capacity == 0 {
		unlimited.Capacity = 1
		if r.Width != 0 {
			// A fixed width must achieve the rate in a table that is filled to capacity.
			cm := r.modelFor(r.Width)
			unlimited.Capacity = cm.capacity(cmp.Or(r.Buckets, cm.maxBucketsIn(r.Bytes), 1))
		}
	}
	plan, ok := unlimited.bestPlan()
	switch {
	case !ok:
		return unlimited.infeasibleError()
	case r.Capacity != 0:
		return fault.Invalid("%d bytes cannot hold %d keys: the smallest table that does takes %d bytes", r.Bytes, r.Capacity, plan.Bytes)
	default:
		return fault.Invalid("%d bytes cannot hold a key at a rate of %g: allow %d bytes", r.Bytes, r.Rate, plan.Bytes)
	}
}

// capacityError explains why no table can hold r's keys at any false positive rate.
func (r Request) capacityError() error {
	_, widest := r.widthRange()
	cm := r.modelFor(widest)
	if r.Buckets > cm.bucketLimit() {
		return fault.Invalid("%d buckets are too many: with %d-bit fingerprints a table has at most %d", r.Buckets, widest, cm.bucketLimit())
	}
	if need := cm.minBucketsFor(r.Capacity, 0); r.Buckets != 0 && need != 0 {
		return fault.Invalid("%d buckets are sure to hold only %d keys, not %d: that takes %d buckets",
			r.Buckets, cm.capacity(r.Buckets), r.Capacity, need)
	}
	m := cm.maxBucketsIn(math.MaxUint64)
	if m == 0 || r.Capacity <= cm.typicalCapacity(m)/2 {
		return fault.Invalid("%s pairing supports no bucket count for %d keys: Fit must return a count from its argument to 2^32", r.Pairing.Name(), r.Capacity)
	}
	remedy := "split the keys over several filters"
	if r.modelFor(bucket.MaxWidth).minBucketsFor(r.Capacity, 0) != 0 {
		remedy = "use wider fingerprints"
	}
	return fault.Invalid("%d keys are too many: the largest table with %d-bit fingerprints and %d slots a bucket holds %d; %s",
		r.Capacity, widest, r.Slots, cm.capacity(m), remedy)
}

// rateError explains why a table that can hold r's keys cannot achieve r's false positive
// rate.
func (r Request) rateError() error {
	anyWidth := r
	anyWidth.Width = 0
	// A MaxWidth of 8, 16 or 32 comes from the fingerprint type, which the user can widen.
	// Any other limit comes from the kind of filter, and has to stay.
	if r.MaxWidth == TypeBits(r.MaxWidth) {
		anyWidth.MaxWidth = bucket.MaxWidth
	}
	plan, ok := anyWidth.bestPlan()
	if !ok {
		plan, _ = anyWidth.withoutRate().bestPlan()
		return fault.Invalid("a rate of %g cannot be had for %d keys: the lowest is %.2g", r.Rate, r.Capacity, plan.FalsePositiveRate)
	}
	need := fmt.Sprintf("a rate of %g needs %d bits", r.Rate, plan.FingerprintBits)
	if r.Width != 0 {
		return fault.Invalid("%s and the fingerprints were set to %d: set one or the other", need, r.Width)
	}
	return fault.Invalid("%s and uint%d has %d: use uint%d", need, r.MaxWidth, r.MaxWidth, TypeBits(plan.FingerprintBits))
}

// TypeBits returns the size in bits of the narrowest unsigned integer type that has at
// least width bits.
func TypeBits(width int) int { return max(8, 1<<bits.Len(uint(width-1))) }
