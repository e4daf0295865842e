package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// islandMargin is how many standard deviations an island's share of the keys
// may exceed the mean. The 2^17 islands of the largest table all stay under it,
// but for one table in five million.
const islandMargin = 7

// islandCapacity is the limit on a table that falls into islands, sets of
// buckets that no fingerprint leads out of. Each must hold the keys it is dealt.
func (d model) islandCapacity(m uint64) uint64 {
	island := d.islandBuckets(m)
	if island == m {
		return math.MaxUint64
	}
	load := loadsFor(d.Slots).crowded - islandMargin/math.Sqrt(float64(island)*float64(d.Slots))
	return uint64(max(load*float64(m), 1) * float64(d.Slots))
}

// islandBuckets returns the size of the smallest island, or m if there is one.
func (d model) islandBuckets(m uint64) uint64 {
	t := pairing.Table{Buckets: m, FingerprintBits: d.Width}
	switch rule := pairkind.Of(d.pairing); rule {
	case pairkind.XOR:
		// An island is the span of the offsets, so 4 bits reach 2^15 buckets at most.
		basis := make([]uint64, 0, 32)
		for fp := range d.MaxFingerprint() {
			offset := d.pairing.Alternate(0, fp+1, t)
			for _, b := range basis {
				offset = min(offset, offset^b)
			}
			if offset != 0 {
				basis = append(basis, offset)
			}
		}
		return 1 << len(basis)
	case pairkind.OddEven, pairkind.Reflect:
		// Two moves shift a bucket by a difference of offsets. In a rare table
		// these all share a factor with m.
		step, first := m, d.pairing.Alternate(0, 1, t)
		for fp := range d.MaxFingerprint() {
			step = gcd(step, m+d.pairing.Alternate(0, fp+1, t)-first)
		}
		if rule == pairkind.OddEven {
			step /= 2 // one move changes parity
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
