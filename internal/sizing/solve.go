// Package sizing finds the smallest table that satisfies a request, and sets the limits
// of that table's eviction search.
//
// A table's capacity is the number of distinct keys that it is guaranteed to hold. Here
// "guaranteed" means that fewer than 1 table in 100,000 fails to. docs/sizing.md
// describes sizing for users, and docs/capacity.md has the method and the simulation that
// confirms it.
//
// Throughout the package, m is a number of buckets and n is a number of keys. "Rate"
// means the false positive rate, and "width" the number of bits in a fingerprint.
package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// MaxBuckets is the largest bucket count that a table may have on any platform.
const MaxBuckets = 1 << 32

// maxOversize is the factor by which a table may be larger than its keys need, in order
// to reach a false positive rate without a wider fingerprint. Beyond this factor, a wider
// fingerprint always takes less memory. A request that rules out the wider fingerprint is
// then rejected, and not satisfied wastefully.
const maxOversize = 1.25

// A Plan describes the size and layout of a table. It has the same fields as filter.Plan,
// where they are documented, so that each type converts to the other.
type Plan struct {
	Capacity                             int
	FalsePositiveRate                    float64
	Bytes                                int
	Buckets, BucketSize, FingerprintBits int
	SemiSorted                           bool
}

// NewPlan returns the Plan of a table with the given shape and bucket count that is meant
// to hold capacity keys. It does not check that they fit.
func NewPlan(shape bucket.Shape, buckets, capacity uint64) Plan {
	return Plan{
		Capacity:          int(capacity),
		FalsePositiveRate: falsePositiveRate(shape, buckets, capacity),
		Bytes:             int(shape.Bytes(buckets)),
		Buckets:           int(buckets),
		BucketSize:        shape.Slots,
		FingerprintBits:   shape.Width,
		SemiSorted:        shape.SemiSorted,
	}
}

// Shape returns the shape of p's buckets.
func (p Plan) Shape() bucket.Shape {
	return bucket.Shape{Slots: p.BucketSize, Width: p.FingerprintBits, SemiSorted: p.SemiSorted}
}

// A Request lists the constraints on a table. A constraint that is zero does not apply.
// The caller must check that each other field is valid by itself; [Solve] reports
// conflicts between fields.
type Request struct {
	Capacity uint64  // minimum number of keys; if zero, as many as Buckets or Bytes allow
	Rate     float64 // maximum false positive rate
	Bytes    uint64  // maximum size of the table
	Buckets  uint64  // exact bucket count
	Width    int     // exact fingerprint width
	MaxWidth int     // maximum fingerprint width, and the default if nothing else decides it

	Slots      int
	SemiSorted bool
	Pairing    pairing.Pairing

	// These only shape the advice in errors.
	ExtraBits int // The bits that a slot needs besides its fingerprint.
	Tables    int // The number of tables that a lookup reads, or zero for one. The user asked for Tables × Rate.
}

// Solve returns the best plan that satisfies r. If r has a memory budget, the best plan
// is the one with the highest capacity or the lowest false positive rate. Otherwise it is
// the smallest. If no plan satisfies r, Solve returns an ErrInvalid that explains why.
func Solve(r Request) (Plan, error) {
	if err := r.checkBuckets(); err != nil {
		return Plan{}, err
	}
	r = r.withCapacityOfBuckets()
	if plan, ok := r.cachedBestPlan(); ok && !r.budgetTooLarge() {
		return plan, nil
	}
	return Plan{}, r.infeasibleError()
}

// withCapacityOfBuckets gives a request that has only a bucket count the capacity of those buckets.
func (r Request) withCapacityOfBuckets() Request {
	if r.Capacity == 0 && r.Buckets != 0 && r.Bytes == 0 {
		_, widest := r.widthRange()
		r.Capacity = r.modelFor(widest).capacity(r.Buckets)
	}
	return r
}

var planCache Memo

// cachedBestPlan is bestPlan with a cache, which speeds up programs that create many
// filters. The cache stores only the bucket count and the width, so a request that leaves
// the capacity open bypasses it.
func (r Request) cachedBestPlan() (Plan, bool) {
	if r.Capacity == 0 {
		return r.bestPlan()
	}
	args := r
	// Memoize takes the real pairing separately. This placeholder must not be nil.
	args.Pairing = pairing.XOR{}
	packed := Memoize(&planCache, r.Pairing, args, func() uint64 {
		plan, _ := r.bestPlan()
		return uint64(plan.Buckets)<<8 | uint64(plan.FingerprintBits)
	})
	if packed == 0 {
		return Plan{}, false
	}
	return NewPlan(r.modelFor(int(packed&0xff)).Shape, packed>>8, r.Capacity), true
}

// widthRange returns the range of fingerprint widths to consider for r.
func (r Request) widthRange() (narrowest, widest int) {
	switch {
	case r.Width != 0:
		return r.Width, r.Width
	case r.Rate == 0 && r.Bytes == 0:
		return r.MaxWidth, r.MaxWidth
	default:
		return bucket.MinWidth, r.MaxWidth
	}
}

func (r Request) modelFor(width int) capacityModel {
	return capacityModel{bucket.Shape{Slots: r.Slots, Width: width, SemiSorted: r.SemiSorted}, r.Pairing}
}

// bestPlan returns the best plan for r over all allowed widths, if there is any.
func (r Request) bestPlan() (best Plan, found bool) {
	try := func(width int) {
		cm := r.modelFor(width)
		if found && r.Rate != 0 && r.Bytes == 0 && r.bytesLowerBound(cm) > float64(best.Bytes) {
			return
		}
		if plan, ok := r.planForWidth(cm); ok && (!found || r.isBetter(plan, best)) {
			best, found = plan, true
		}
	}
	// Try the width that is most likely to win first. The size of its plan lets try skip
	// most of the other widths.
	narrowest, widest := r.widthRange()
	likeliest := narrowest
	for likeliest < widest && fingerprint.FalsePositiveRate(likeliest, r.Slots, loadFactorsFor(r.Slots).planned) > r.Rate {
		likeliest++
	}
	try(likeliest)
	for width := narrowest; width <= widest; width++ {
		if width != likeliest {
			try(width)
		}
	}
	return best, found
}

// bytesLowerBound returns a lower bound on the size of a table that holds r's keys at r's
// false positive rate.
func (r Request) bytesLowerBound(cm capacityModel) float64 {
	perBucket := min(float64(cm.Slots), -math.Log1p(-r.Rate)*float64(cm.MaxFingerprint())/2)
	return 0.999 * float64(r.Capacity) / perBucket * float64(cm.Bits()) / 8
}

// isBetter reports whether plan a serves r better than plan b.
func (r Request) isBetter(a, b Plan) bool {
	switch {
	case a.Capacity != b.Capacity:
		return a.Capacity > b.Capacity
	case r.Rate != 0 && a.Bytes != b.Bytes:
		return a.Bytes < b.Bytes
	case a.FalsePositiveRate != b.FalsePositiveRate:
		return a.FalsePositiveRate < b.FalsePositiveRate
	default:
		return a.FingerprintBits < b.FingerprintBits
	}
}

// planForWidth returns the plan with cm's fingerprint width, if that width can satisfy r.
func (r Request) planForWidth(cm capacityModel) (Plan, bool) {
	m, n := r.Buckets, r.Capacity
	switch {
	case m != 0:
	case r.Bytes != 0:
		m = cm.maxBucketsIn(r.Bytes)
	default:
		m = cm.minBucketsFor(n, r.Rate)
	}
	if m == 0 || m > cm.bucketLimit() || r.Bytes != 0 && cm.Bytes(m) > r.Bytes {
		return Plan{}, false
	}
	holds := cm.capacity(m)
	if n == 0 && r.Bytes != 0 {
		n = binarySearch(1, holds, func(n uint64) bool { return falsePositiveRate(cm.Shape, m, n) > r.Rate }) - 1
		if n == 0 || r.Width != 0 && float64(n)*maxOversize < float64(holds) {
			return Plan{}, false
		}
	}
	if n > holds || r.Rate != 0 && falsePositiveRate(cm.Shape, m, max(n, 1)) > r.Rate {
		return Plan{}, false
	}
	return NewPlan(cm.Shape, m, n), true
}

func (cm capacityModel) bucketLimit() uint64 { return MaxBucketsFor(cm.Shape) }

// MaxBucketsFor returns the largest bucket count that a table of shape s can have on this
// platform. Its slots must be countable in an int, and its bytes addressable.
func MaxBucketsFor(s bucket.Shape) uint64 {
	const addressable = min(math.MaxInt-2*bucket.Padding, 1<<48)
	return min(MaxBuckets, addressable*8/s.Bits(), math.MaxInt/uint64(s.Slots))
}

// minBucketsFor returns the smallest bucket count that holds n keys at a false positive
// rate of at most maxRate, or at any rate if maxRate is zero. It returns zero if there is
// no such count, or if reaching the rate would exceed maxOversize.
func (cm capacityModel) minBucketsFor(n uint64, maxRate float64) uint64 {
	m := cm.nextCountHolding(n, binarySearch(1, cm.bucketLimit(), func(m uint64) bool { return cm.typicalCapacity(m) >= n }))
	if m == 0 || maxRate == 0 {
		return m
	}
	most := uint64(float64(m) * maxOversize)
	oversized := binarySearch(m, most, func(m uint64) bool { return falsePositiveRate(cm.Shape, m, max(n, 1)) <= maxRate })
	if oversized > most || cm.pairing.Fit(oversized) > most {
		return 0
	}
	return cm.nextCountHolding(n, oversized)
}

// nextCountHolding returns a bucket count of at least m that the pairing supports and
// that holds n keys, or zero if it finds none. It searches upward in steps of about 0.4
// %.
func (cm capacityModel) nextCountHolding(n, m uint64) uint64 {
	for m <= cm.bucketLimit() {
		fit := cm.pairing.Fit(m)
		if fit < m || fit > cm.bucketLimit() {
			break
		}
		if cm.capacity(fit) >= n {
			return fit
		}
		m = fit + 1 + fit/256
	}
	return 0
}

// maxBucketsIn returns the largest bucket count that the pairing supports and that fits
// in the given number of bytes, or zero if there is none.
func (cm capacityModel) maxBucketsIn(bytes uint64) uint64 {
	most := min(min(bytes, 1<<48)*8/cm.Bits(), cm.bucketLimit())
	m := binarySearch(1, most, func(m uint64) bool { return cm.pairing.Fit(m) > most }) - 1
	if m == 0 {
		return 0
	}
	return cm.pairing.Fit(m)
}

func falsePositiveRate(s bucket.Shape, buckets, keys uint64) float64 {
	return fingerprint.FalsePositiveRate(s.Width, s.Slots, float64(keys)/(float64(buckets)*float64(s.Slots)))
}

// binarySearch returns the smallest x in [low, high] for which ok(x) is true, or high+1
// if there is none. Once ok is true, it must stay true for all larger x. This is
// sort.Search for ranges that may not fit in an int.
func binarySearch(low, high uint64, ok func(uint64) bool) uint64 {
	for high++; low < high; {
		if mid := low + (high-low)/2; ok(mid) {
			high = mid
		} else {
			low = mid + 1
		}
	}
	return low
}
