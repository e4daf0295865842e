package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// loadFactors describes how full a table with a given bucket size can get.
type loadFactors struct {
	// threshold is the load factor that no large table can exceed, however long it
	// searches.
	threshold float64
	// nearlyFull is a load factor at which a full eviction search still finds room. Above
	// it, searches are cut short.
	nearlyFull float64
	// optimistic is a load factor that most tables reach, and reach quickly.
	optimistic float64
	// planned is the highest load factor that a plan relies on.
	planned float64
	// margin allows for bad luck in a small table, which may be full as many as
	// margin*sqrt(total slots) keys before it reaches the threshold.
	margin float64
}

// loadFactorsBySlots comes from bench/cmd/capacity. Larger buckets than these would fill a
// little further, but gain too little to need rows of their own.
var loadFactorsBySlots = [...]loadFactors{
	2: {threshold: 0.897, nearlyFull: 0.885, optimistic: 0.880, planned: 0.870, margin: 2.6},
	3: {threshold: 0.959, nearlyFull: 0.951, optimistic: 0.945, planned: 0.940, margin: 2.3},
	4: {threshold: 0.980, nearlyFull: 0.975, optimistic: 0.969, planned: 0.965, margin: 2.0},
	5: {threshold: 0.989, nearlyFull: 0.985, optimistic: 0.980, planned: 0.976, margin: 1.9},
	6: {threshold: 0.994, nearlyFull: 0.990, optimistic: 0.985, planned: 0.982, margin: 1.8},
	7: {threshold: 0.996, nearlyFull: 0.993, optimistic: 0.989, planned: 0.985, margin: 1.7},
	8: {threshold: 0.998, nearlyFull: 0.995, optimistic: 0.991, planned: 0.988, margin: 1.6},
}

func loadFactorsFor(slots int) loadFactors {
	return loadFactorsBySlots[min(slots, len(loadFactorsBySlots)-1)]
}

// Capacity returns how many keys a table is guaranteed to hold. The pairing must support its
// bucket count.
func Capacity(shape bucket.Shape, buckets uint64, p pairing.Pairing) uint64 {
	return capacityModel{shape, p}.capacity(buckets)
}

// OptimisticBuckets returns the smallest bucket count that is worth trying for n keys at a false
// positive rate of at most maxRate. The keys will probably fit, but that is not
// guaranteed, so the caller must be able to retry with more buckets.
func OptimisticBuckets(shape bucket.Shape, n uint64, maxRate float64) uint64 {
	l := loadFactorsFor(shape.Slots)
	// In a large table, the last half percent of load would add a third to the time.
	if n > 1<<22 {
		l.optimistic = l.planned
	}
	least := uint64(math.Ceil(float64(n) / (float64(shape.Slots) * l.optimistic)))
	return binarySearch(max(least, 1), MaxBuckets, func(m uint64) bool { return falsePositiveRate(shape, m, max(n, 1)) <= maxRate })
}

// The library promises that at most 1 filter in 100,000 fails before it reaches its
// capacity. These constants divide up that probability. pairRisk is the part allowed for
// a pair of buckets that receives more keys than it has slots. selfPairRisk is the same
// for a single bucket that is its own alternate.
//
// The remainder covers overfull sets of more than two buckets, the table filling up as a
// whole, and tables that do worse than their estimate. For example, a Reflect table with
// an even bucket count can have twice selfPairRisk.
const (
	pairRisk     = 2e-6
	selfPairRisk = 3e-6
)

// A capacityModel computes the capacity of tables with a given bucket shape and pairing.
type capacityModel struct {
	bucket.Shape
	pairing pairing.Pairing
}

// capacity returns how many keys a table of m buckets is guaranteed to hold. The pairing
// must support m.
func (cm capacityModel) capacity(m uint64) uint64 {
	n := cm.typicalCapacity(m)
	if cm.measuresCollisions() {
		n = min(n, cm.capacityGiven(m, cm.measuredCollisions(m)), cm.componentCapacity(m))
	}
	return n
}

// typicalCapacity is like capacity, but assumes that the pairing picks alternate buckets
// at random. Unlike capacity, it never decreases as m grows, so it can be used in a
// binary search.
func (cm capacityModel) typicalCapacity(m uint64) uint64 {
	if cm.Slots > 8 {
		cm.Width = min(cm.Width, 24) // More bits gain nothing, and their moments would overflow a float64.
	}
	return cm.capacityGiven(m, cm.expectedCollisions(m))
}

// capacityGiven returns the capacity of m buckets, given how often fingerprints share an
// alternate bucket. With b slots per bucket, it is the lowest of three limits:
//
//   - The table as a whole fills up.
//   - 2b+1 keys land on the same pair of buckets.
//   - b+1 keys land on a bucket that is its own alternate.
//
// For the last two, the expected number of such sets of keys is an upper bound on the
// probability that one exists.
func (cm capacityModel) capacityGiven(m uint64, moment collisionMoment) uint64 {
	l, slots := loadFactorsFor(cm.Slots), float64(m)*float64(cm.Slots)
	n := min(l.planned*slots, l.threshold*slots-l.margin*math.Sqrt(slots))

	// A key has any given combination of first bucket and fingerprint with probability
	// 1/combinations.
	combinations := float64(m) * float64(cm.MaxFingerprint())
	k := 2*cm.Slots + 1
	n = min(n, maxKeysAtRisk(pairRisk, k, float64(m)/2*moment(k), 2/combinations))
	guaranteed := 2 * cm.Slots
	if rule := pairkind.Of(cm.pairing); rule == pairkind.Reflect || rule == pairkind.Custom || m == 1 {
		k = cm.Slots + 1
		n = min(n, maxKeysAtRisk(selfPairRisk, k, moment(k), 1/combinations))
		guaranteed = cm.Slots
	}
	return uint64(max(n, float64(guaranteed)))
}

// maxKeysAtRisk solves C(n,k) * weight * p^k = risk for the number of keys n. The left
// side is the expected number of sets of k keys that land in the same place. The result
// is a slight underestimate, because the falling factorial in C(n,k) is replaced by its
// upper bound (n - (k-1)/2)^k.
func maxKeysAtRisk(risk float64, k int, weight, p float64) float64 {
	factorial := math.Gamma(float64(k + 1))
	return math.Pow(risk*factorial/weight, 1/float64(k))/p + float64(k-1)/2
}
