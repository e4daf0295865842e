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

// CheckRate returns an ErrInvalid unless some table with r's slots per bucket can achieve r's
// false positive rate.
func (r Request) CheckRate() error {
	const rounding = 1 - 1e-12 // of dividing a rate among tables
	if !(r.Rate >= rounding*lowestRate(bucket.MaxWidth, r.Slots) && r.overall(r.Rate) < 1) {
		return r.rateRangeError()
	}
	return nil
}

// overall converts the false positive rate of one table to that of all the tables.
func (r Request) overall(rate float64) float64 { return rate * float64(max(r.Tables, 1)) }

// rateRangeError advises a range of rates that r can achieve. If r has no pairing, its capacity is
// not known yet, and the range suits any.
func (r Request) rateRangeError() error {
	lowest := func(width int) float64 {
		rate, try := RoundUp(r.overall(lowestRate(width, r.Slots))), r
		try.Rate, try.MaxWidth = rate/r.overall(1), width
		if r.Pairing != nil && r.checkBuckets() == nil {
			if _, ok := try.withCapacityOfBuckets().bestPlan(); ok {
				return rate
			}
		}
		// A tiny table may be completely full at its capacity.
		return max(rate, RoundUp(r.overall(fingerprint.FalsePositiveRate(width, r.Slots, 1))))
	}
	width, widest := cmp.Or(r.Width, r.MaxWidth), bucket.MaxWidth-r.ExtraBits
	problem := fmt.Sprintf("a false positive rate of %.6g is out of range", r.overall(r.Rate))
	if lowest(width) >= 1 {
		return fault.Invalid("%s, and %d-bit fingerprints are too narrow to guarantee any rate: use wider fingerprints", problem, width)
	}
	advice := fmt.Sprintf("with %d slots per bucket and %d-bit fingerprints, ask for a rate from %.2g to just under 1", r.Slots, width, lowest(width))
	if r.Width == 0 && width < widest {
		advice += fmt.Sprintf("; uint32 allows %.2g", lowest(widest))
	}
	return fault.Invalid("%s: %s", problem, advice)
}

// lowestRate returns the false positive rate of a table at the planned load factor, rounded up.
func lowestRate(width, slots int) float64 {
	return RoundUp(fingerprint.FalsePositiveRate(width, slots, loadFactorsFor(slots).planned))
}

// RoundUp rounds a positive rate up to two significant digits.
func RoundUp(rate float64) float64 {
	const rounding = 1 - 1e-13 // A rate that has two digits already must stay as it is.
	scale := math.Pow(10, 1-math.Floor(math.Log10(rate)))
	return math.Ceil(rate*scale*rounding) / scale
}

// checkBuckets returns an error if r asks for a bucket count that is too large, or that
// its pairing does not support.
func (r Request) checkBuckets() error {
	if r.Buckets == 0 {
		return nil
	}
	narrowest, widest := r.widthRange()
	if limit := r.modelFor(narrowest).bucketLimit(); r.Buckets > limit {
		return fault.Invalid("%d buckets are too many: a table has at most %d", r.Buckets, limit)
	}
	if fit := r.Pairing.Fit(r.Buckets); fit != r.Buckets {
		next := max(fit, r.modelFor(widest).nextCountHolding(r.Capacity, r.Buckets))
		return fault.Invalid("%s pairing cannot use %d buckets; for this capacity, the next count it can use is %d", r.Pairing.Name(), r.Buckets, next)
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
			unlimited.Capacity = cm.capacity(cmp.Or(r.Buckets, cm.maxBucketsIn(r.Bytes), r.Pairing.Fit(1)))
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
		return fault.Invalid("%d buckets are guaranteed to hold only %d keys, not %d: that takes %d buckets",
			r.Buckets, cm.capacity(r.Buckets), r.Capacity, need)
	}
	m := cm.maxBucketsIn(math.MaxUint64)
	if m == 0 || r.Capacity <= cm.typicalCapacity(m)/2 {
		return fault.Invalid("%s pairing supports no bucket count for %d keys: Fit must return a count from its argument to 2^32", r.Pairing.Name(), r.Capacity)
	}
	remedy := "split the keys over several filters"
	if r.modelFor(bucket.MaxWidth-r.ExtraBits).minBucketsFor(r.Capacity, 0) != 0 {
		remedy = "use wider fingerprints"
	}
	return fault.Invalid("%d keys are too many: the largest table with %d-bit fingerprints and %d slots per bucket holds %d; %s",
		r.Capacity, widest, r.Slots, cm.capacity(m), remedy)
}

// rateError explains why a table that can hold r's keys cannot achieve r's false positive
// rate.
func (r Request) rateError() error {
	anyWidth := r
	anyWidth.Width, anyWidth.MaxWidth = 0, bucket.MaxWidth-r.ExtraBits
	plan, ok := anyWidth.bestPlan()
	if !ok {
		return r.rateRangeError()
	}
	need := fmt.Sprintf("a false positive rate of %.6g needs %d bits", r.overall(r.Rate), plan.FingerprintBits)
	if r.Width != 0 {
		return fault.Invalid("%s, but the fingerprints were set to %d: set one or the other", need, r.Width)
	}
	return fault.Invalid("%s, but uint%d has only %d: use uint%d", need, r.MaxWidth, r.MaxWidth, TypeBits(plan.FingerprintBits))
}

// TypeBits returns the size in bits of the narrowest unsigned integer type that has at
// least width bits.
func TypeBits(width int) int { return max(8, 1<<bits.Len(uint(width-1))) }
