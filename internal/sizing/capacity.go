package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// loads describes how full a table with some bucket size can get.
type loads struct {
	threshold float64 // no large table gets past this, however hard it searches
	crowded   float64 // a full search still finds room here; beyond, it is cut short
	tight     float64 // most tables get this far, and quickly
	planned   float64 // the most that a plan relies on
	slack     float64 // a small table may stop this many times sqrt(slots) keys early
}

func loadsFor(slots int) loads {
	switch slots {
	case 2:
		return loads{threshold: 0.897, crowded: 0.885, tight: 0.880, planned: 0.870, slack: 2.6}
	case 4:
		return loads{threshold: 0.980, crowded: 0.975, tight: 0.969, planned: 0.965, slack: 2.0}
	default:
		return loads{threshold: 0.998, crowded: 0.995, tight: 0.991, planned: 0.988, slack: 1.6}
	}
}

// Tight returns the fewest buckets that are worth trying for n keys at a rate, by a
// caller who can try again with more.
func Tight(shape bucket.Shape, n uint64, maxRate float64) uint64 {
	l := loadsFor(shape.Slots)
	if n > 1<<22 { // The last half percent would cost a third more time.
		l.tight = l.planned
	}
	least := uint64(math.Ceil(float64(n) / (float64(shape.Slots) * l.tight)))
	return search(max(least, 1), MaxBuckets, func(m uint64) bool { return rate(shape, m, max(n, 1)) <= maxRate })
}

// The shares of the promised failure rate, 1 in 100,000 filters, that go to a
// crowded pair of buckets and to a crowded bucket that is paired with itself.
// The rest is for larger crowds, for the table as a whole, and for tables that
// do worse than their estimate: an even Reflect table can double selfRisk.
const (
	pairRisk = 2e-6
	selfRisk = 3e-6
)

// A model says how many keys tables of one shape and pairing are sure to hold.
type model struct {
	bucket.Shape
	pairing pairing.Pairing
}

// capacity returns how many keys m buckets hold, m being a count that the
// pairing supports.
func (d model) capacity(m uint64) uint64 {
	n := d.typicalCapacity(m)
	if d.counted() {
		n = min(n, d.capacityGiven(m, d.countedSharing(m)), d.islandCapacity(m))
	}
	return n
}

// typicalCapacity is capacity for a pairing that draws alternates at random.
// Unlike capacity, it rises steadily with m.
func (d model) typicalCapacity(m uint64) uint64 {
	return d.capacityGiven(m, d.typicalSharing(m))
}

// capacityGiven takes the least of three limits. The table as a whole fills up.
// Before that, 2b+1 keys may land on one pair of buckets, or b+1 on a bucket that
// is its own alternate; the expected number of such sets bounds their chance.
func (d model) capacityGiven(m uint64, share sharing) uint64 {
	l, slots := loadsFor(d.Slots), float64(m)*float64(d.Slots)
	n := min(l.planned*slots, l.threshold*slots-l.slack*math.Sqrt(slots))

	// A key has one given fingerprint and first bucket with a chance of 1/places.
	places := float64(m) * float64(d.MaxFingerprint())
	k := 2*d.Slots + 1
	n = min(n, keysUntil(pairRisk, k, float64(m)/2*share(k), 2/places))
	certain := 2 * d.Slots
	if rule := pairkind.Of(d.pairing); rule == pairkind.Reflect || rule == pairkind.Custom || m == 1 {
		k = d.Slots + 1
		n = min(n, keysUntil(selfRisk, k, share(k), 1/places))
		certain = d.Slots
	}
	return uint64(max(n, float64(certain)))
}

// keysUntil solves C(n,k) * weight * p^k = risk for n, erring low: the falling
// power in C(n,k) is at most (n - (k-1)/2)^k.
func keysUntil(risk float64, k int, weight, p float64) float64 {
	factorial := math.Gamma(float64(k + 1))
	return math.Pow(risk*factorial/weight, 1/float64(k))/p + float64(k-1)/2
}
