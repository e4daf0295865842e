package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// Think of a table as a graph in which each bucket is joined to its alternate under every
// fingerprint. With very narrow fingerprints, the graph may have several connected
// components. An eviction cannot move an entry out of its component, so each component
// must have room for all the keys that hash to it.

// componentMargin is the spare room that each component gets, in standard deviations
// above the mean number of keys per component. The largest table has 2^17 components, and
// the probability that any of them exceeds this margin is one in five million.
const componentMargin = 7

// componentCapacity returns the most keys that a table of m buckets can take without
// overfilling its smallest component. It returns math.MaxUint64 if the table is
// connected.
func (cm capacityModel) componentCapacity(m uint64) uint64 {
	component := cm.smallestComponent(m)
	if component == m {
		return math.MaxUint64
	}
	load := loadFactorsFor(cm.Slots).nearlyFull - componentMargin/math.Sqrt(float64(component)*float64(cm.Slots))
	return uint64(max(load*float64(m), 1) * float64(cm.Slots))
}

// smallestComponent returns the number of buckets in the smallest connected component of
// a table of m buckets. That is m if the table is connected. AddSub and custom pairings
// are assumed to give a connected table.
func (cm capacityModel) smallestComponent(m uint64) uint64 {
	t := pairing.Table{Buckets: m, FingerprintBits: cm.Width}
	switch rule := pairkind.Of(cm.pairing); rule {
	case pairkind.XOR:
		// A component is the linear span of the fingerprints' offsets under XOR, so its
		// size is 2^rank. For example, the 15 fingerprints of 4 bits reach at most 2^15
		// buckets. Gaussian elimination finds the rank.
		basis := make([]uint64, 0, 32)
		for fp := range cm.MaxFingerprint() {
			offset := cm.pairing.Alternate(0, fp+1, t)
			for _, b := range basis {
				offset = min(offset, offset^b)
			}
			if offset != 0 {
				basis = append(basis, offset)
			}
		}
		return 1 << len(basis)
	case pairkind.OddEven, pairkind.Reflect:
		// Two consecutive moves shift a bucket by the difference of two offsets. In rare
		// tables, all these differences have a common factor with m, and the shifts reach
		// only every step-th bucket.
		step, first := m, cm.pairing.Alternate(0, 1, t)
		for fp := range cm.MaxFingerprint() {
			step = gcd(step, m+cm.pairing.Alternate(0, fp+1, t)-first)
		}
		if rule == pairkind.OddEven {
			step /= 2 // A single move also reaches the buckets of the other parity.
		}
		return m / step
	default:
		return m
	}
}

func gcd(a, b uint64) uint64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
