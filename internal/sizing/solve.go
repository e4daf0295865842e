// Package sizing finds the smallest table that meets a request, and says how
// hard that table should search for room. docs/sizing.md has the method and the
// simulation that bears it out.
package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// MaxBuckets is the most buckets that a table may have.
const MaxBuckets = 1 << 32

// maxDilution is how much emptier than it need be a table may be left, to reach
// a rate without another bit. Past that, a wider fingerprint is always smaller,
// and a request that rules one out is refused rather than met wastefully.
const maxDilution = 1.25

// A Plan has the fields of filter.Plan.
type Plan struct {
	Capacity                             int
	FalsePositiveRate                    float64
	Bytes                                int
	Buckets, BucketSize, FingerprintBits int
	SemiSorted                           bool
}

// NewPlan describes a table that is meant for capacity keys.
func NewPlan(shape bucket.Shape, buckets, capacity uint64) Plan {
	return Plan{
		Capacity:          int(capacity),
		FalsePositiveRate: rate(shape, buckets, capacity),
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

// A Request is what a table must do. A field of zero asks for nothing, and
// every other field must be in its own range; Solve deals with conflicts.
type Request struct {
	Capacity uint64  // at least; if zero, as many as Buckets or Bytes hold
	Rate     float64 // at most
	Bytes    uint64  // at most
	Buckets  uint64  // exactly
	Width    int     // exactly
	MaxWidth int     // at most, and the width if nothing else decides it

	Slots      int
	SemiSorted bool
	Pairing    pairing.Pairing
}

// Solve returns the best plan that meets r: under a byte budget the one with
// the most capacity or the lowest rate, and otherwise the smallest.
func Solve(r Request) (Plan, error) {
	if err := r.checkBuckets(); err != nil {
		return Plan{}, err
	}
	if r.Capacity == 0 && r.Buckets != 0 && r.Bytes == 0 {
		_, widest := r.widths()
		r.Capacity = r.model(widest).capacity(r.Buckets)
	}
	if plan, ok := r.remembered(); ok && !r.overfunded() {
		return plan, nil
	}
	return Plan{}, r.refusal()
}

var plans Memo

// remembered is best, for programs that make many filters.
func (r Request) remembered() (Plan, bool) {
	if r.Capacity == 0 {
		return r.best()
	}
	args := r
	args.Pairing = pairing.XOR{} // Do looks at the real one.
	packed := Memoize(&plans, r.Pairing, args, func() uint64 {
		plan, _ := r.best()
		return uint64(plan.Buckets)<<8 | uint64(plan.FingerprintBits)
	})
	if packed == 0 {
		return Plan{}, false
	}
	return NewPlan(r.model(int(packed&0xff)).Shape, packed>>8, r.Capacity), true
}

func (r Request) widths() (narrowest, widest int) {
	switch {
	case r.Width != 0:
		return r.Width, r.Width
	case r.Rate == 0 && r.Bytes == 0:
		return r.MaxWidth, r.MaxWidth
	default:
		return bucket.MinWidth, r.MaxWidth
	}
}

func (r Request) model(width int) model {
	return model{bucket.Shape{Slots: r.Slots, Width: width, SemiSorted: r.SemiSorted}, r.Pairing}
}

func (r Request) best() (best Plan, found bool) {
	try := func(width int) {
		d := r.model(width)
		if found && r.Rate != 0 && r.Bytes == 0 && r.leastBytes(d) > float64(best.Bytes) {
			return
		}
		if plan, ok := r.planAt(d); ok && (!found || r.better(plan, best)) {
			best, found = plan, true
		}
	}
	// The likeliest width comes first, as its plan rules out most others.
	narrowest, widest := r.widths()
	likeliest := narrowest
	for likeliest < widest && fingerprint.FalsePositiveRate(likeliest, r.Slots, loadsFor(r.Slots).planned) > r.Rate {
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

// leastBytes errs low on what a table needs to hold r's keys at its rate.
func (r Request) leastBytes(d model) float64 {
	perBucket := min(float64(d.Slots), -math.Log1p(-r.Rate)*float64(d.MaxFingerprint())/2)
	return 0.999 * float64(r.Capacity) / perBucket * float64(d.Bits()) / 8
}

func (r Request) better(a, b Plan) bool {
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

// planAt returns the plan of one width, if that width can meet r.
func (r Request) planAt(d model) (Plan, bool) {
	m, n := r.Buckets, r.Capacity
	switch {
	case m != 0:
	case r.Bytes != 0:
		m = d.mostBuckets(r.Bytes)
	default:
		m = d.leastBuckets(n, r.Rate)
	}
	if m == 0 || m > d.limit() || r.Bytes != 0 && d.Bytes(m) > r.Bytes {
		return Plan{}, false
	}
	holds := d.capacity(m)
	if n == 0 && r.Bytes != 0 {
		n = search(1, holds, func(n uint64) bool { return rate(d.Shape, m, n) > r.Rate }) - 1
		if n == 0 || r.Width != 0 && float64(n)*maxDilution < float64(holds) {
			return Plan{}, false
		}
	}
	if n > holds || r.Rate != 0 && rate(d.Shape, m, max(n, 1)) > r.Rate {
		return Plan{}, false
	}
	return NewPlan(d.Shape, m, n), true
}

func (d model) limit() uint64 { return Limit(d.Shape) }

// Limit returns the most buckets of a shape that this platform can count and address.
func Limit(s bucket.Shape) uint64 {
	const addressable = min(math.MaxInt-2*bucket.Padding, 1<<48)
	return min(MaxBuckets, addressable*8/s.Bits(), math.MaxInt/uint64(s.Slots))
}

// leastBuckets returns the fewest buckets that hold n keys at a rate, or zero.
func (d model) leastBuckets(n uint64, maxRate float64) uint64 {
	m := d.holding(n, search(1, d.limit(), func(m uint64) bool { return d.typicalCapacity(m) >= n }))
	if m == 0 || maxRate == 0 {
		return m
	}
	most := uint64(float64(m) * maxDilution)
	diluted := search(m, most, func(m uint64) bool { return rate(d.Shape, m, max(n, 1)) <= maxRate })
	if diluted > most || d.pairing.Fit(diluted) > most {
		return 0
	}
	return d.holding(n, diluted)
}

// holding returns a supported count from m up that holds n keys, or zero.
func (d model) holding(n, m uint64) uint64 {
	for m <= d.limit() {
		fit := d.pairing.Fit(m)
		if fit < m || fit > d.limit() {
			break
		}
		if d.capacity(fit) >= n {
			return fit
		}
		m = fit + 1 + fit/256
	}
	return 0
}

// mostBuckets returns the largest supported count that fits in bytes, or zero.
func (d model) mostBuckets(bytes uint64) uint64 {
	most := min(min(bytes, 1<<48)*8/d.Bits(), d.limit())
	m := search(1, most, func(m uint64) bool { return d.pairing.Fit(m) > most }) - 1
	if m == 0 {
		return 0
	}
	return d.pairing.Fit(m)
}

func rate(s bucket.Shape, buckets, keys uint64) float64 {
	return fingerprint.FalsePositiveRate(s.Width, s.Slots, float64(keys)/(float64(buckets)*float64(s.Slots)))
}

// search returns the least x in [low, high] for which ok, which must go from
// false to true just once, or high+1. It is sort.Search for more than an int holds.
func search(low, high uint64, ok func(uint64) bool) uint64 {
	for high++; low < high; {
		if mid := low + (high-low)/2; ok(mid) {
			high = mid
		} else {
			low = mid + 1
		}
	}
	return low
}
