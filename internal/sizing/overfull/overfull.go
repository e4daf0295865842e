// Package overfull estimates the probability that a set of random keys does not fit in a
// table.
//
// A set of buckets is overfull if more keys have both of their buckets in the set
// than the set has slots. By Hall's theorem, the keys fit if and only if there is no such
// set.
//
// Tests and simulations use this package as an independent check on package sizing. It
// shares none of that package's approximations, and is far too slow to use for planning.
package overfull

import (
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/pairing"
)

// Exhaustive is the largest bucket count for which [Table.Expected] examines every subset
// of the buckets.
const Exhaustive = 16

// maxAlternateCalls is how many alternate buckets expectedPairs aims to compute at most.
// For a table that would need more, it uses a sample of the buckets.
const maxAlternateCalls = 1 << 21

// A Table describes a table and the number of random keys that are inserted into it.
type Table struct {
	pairing.Table
	Pairing pairing.Pairing // must be one of the built-in pairings
	Slots   int
	Keys    int
}

// Expected returns the expected number of overfull sets of buckets, which is an upper
// bound on the probability that the keys do not fit. In a table of more than [Exhaustive]
// buckets it counts only sets of one or two buckets, so the result is an underestimate.
func (t Table) Expected() float64 {
	if t.Buckets <= Exhaustive {
		return t.expectedOverAllSets()
	}
	return t.expectedSingles() + t.expectedPairs()
}

func (t Table) fingerprints() uint32 { return 1<<t.FingerprintBits - 1 }

func (t Table) alternate(b uint64, fp uint32) uint64 { return t.Pairing.Alternate(b, fp+1, t.Table) }

// expectedOverAllSets sums the probability of overflow over every subset of the buckets.
func (t Table) expectedOverAllSets() (sum float64) {
	var edges [Exhaustive][Exhaustive]int
	for b := range t.Buckets {
		for fp := range t.fingerprints() {
			edges[b][t.alternate(b, fp)]++
		}
	}
	type setClass struct{ size, combinations int }
	classes := map[setClass]float64{}
	combinations := make([]int, 1<<t.Buckets)
	for set := uint(1); set < uint(len(combinations)); set++ {
		b, rest := bits.TrailingZeros(set), set&(set-1)
		combinations[set] = combinations[rest] + edges[b][b]
		for others := rest; others != 0; others &= others - 1 {
			combinations[set] += 2 * edges[b][bits.TrailingZeros(others)]
		}
		classes[setClass{bits.OnesCount(set), combinations[set]}]++
	}
	for k, sets := range classes {
		sum += sets * t.overflowProbability(k.size, k.combinations)
	}
	return sum
}

// expectedSingles returns the expected number of single buckets that are overfull. Only a
// bucket that is its own alternate can be. There are so few of those that sampling would
// miss them, so they are computed directly. They occur only under a pairing that reflects
// the table, halfway between bucket 0 and its alternate.
func (t Table) expectedSingles() (sum float64) {
	combinations := map[uint64]int{}
	for fp := range t.fingerprints() {
		image := t.alternate(0, fp)
		for _, b := range [...]uint64{image / 2, (image + t.Buckets) / 2} {
			if t.alternate(b, fp) == b {
				combinations[b]++
			}
		}
	}
	for _, n := range combinations {
		sum += t.overflowProbability(1, n)
	}
	return sum
}

// expectedPairs returns the expected number of pairs of buckets that are overfull.
func (t Table) expectedPairs() (sum float64) {
	sampled := min(t.Buckets, max(uint64(maxAlternateCalls)>>t.FingerprintBits, 2048))
	if _, uneven := t.Pairing.(pairing.AddSub); !uneven {
		sampled = 2 // Under the other pairings, all even buckets are alike, as are all odd ones.
	}
	edges, pairsWith := map[uint64]int{}, map[int]float64{}
	for i := range sampled {
		b := i * t.Buckets / sampled
		clear(edges)
		for fp := range t.fingerprints() {
			edges[t.alternate(b, fp)]++
		}
		for _, n := range edges {
			pairsWith[n]++
		}
	}
	for n, pairs := range pairsWith {
		sum += pairs * t.overflowProbability(2, 2*n)
	}
	return sum * float64(t.Buckets) / float64(sampled) / 2
}

// overflowProbability returns the probability that a set of the given number of buckets
// is overfull. combinations is how many combinations of first bucket and fingerprint put
// both buckets of a key inside the set.
func (t Table) overflowProbability(buckets, combinations int) float64 {
	p := float64(combinations) / (float64(t.Buckets) * float64(t.fingerprints()))
	return binomialTail(t.Keys, buckets*t.Slots+1, p)
}

// binomialTail returns the probability of k or more successes in n trials that each
// succeed with probability p.
func binomialTail(n, k int, p float64) (sum float64) {
	switch {
	case k > n || p == 0:
		return 0
	case p == 1:
		return 1
	}
	logTerm := float64(n-k) * math.Log1p(-p)
	for i := range k {
		logTerm += math.Log(float64(n-i) * p / float64(i+1))
	}
	for term := math.Exp(logTerm); term > sum*1e-9; k++ {
		sum += term
		term *= float64(n-k) / float64(k+1) * p / (1 - p)
	}
	return sum
}
