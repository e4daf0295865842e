// Package crowd counts the ways in which keys can overfill a few buckets of one
// table. A crowd is a set of buckets that are the only homes of more keys than
// they have slots; the keys fit exactly when there is none (Hall's theorem).
//
// It is the check on package sizing, for tests and simulations: it shares none
// of that package's approximations, and is far too slow to plan with.
package crowd

import (
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/pairing"
)

// Exhaustive is the most buckets for which every set of them is counted.
const Exhaustive = 16

// lookups is how many alternates are worked out before buckets are sampled.
const lookups = 1 << 21

// A Table is a table that has been given some random keys.
type Table struct {
	pairing.Table
	Pairing pairing.Pairing // a built-in one
	Slots   int
	Keys    int
}

// Expected returns the expected number of crowds, which bounds the chance that
// there is one. Past [Exhaustive] buckets it counts only crowds of one or two,
// and is an estimate that errs low.
func (t Table) Expected() float64 {
	if t.Buckets <= Exhaustive {
		return t.everySet()
	}
	return t.singles() + t.pairs()
}

func (t Table) fingerprints() uint32 { return 1<<t.FingerprintBits - 1 }

func (t Table) alternate(b uint64, fp uint32) uint64 { return t.Pairing.Alternate(b, fp+1, t.Table) }

func (t Table) everySet() (sum float64) {
	var links [Exhaustive][Exhaustive]int
	for b := range t.Buckets {
		for fp := range t.fingerprints() {
			links[b][t.alternate(b, fp)]++
		}
	}
	type kind struct{ size, places int }
	kinds := map[kind]float64{}
	places := make([]int, 1<<t.Buckets)
	for set := uint(1); set < uint(len(places)); set++ {
		b, rest := bits.TrailingZeros(set), set&(set-1)
		places[set] = places[rest] + links[b][b]
		for others := rest; others != 0; others &= others - 1 {
			places[set] += 2 * links[b][bits.TrailingZeros(others)]
		}
		kinds[kind{bits.OnesCount(set), places[set]}]++
	}
	for k, sets := range kinds {
		sum += sets * t.overfills(k.size, k.places)
	}
	return sum
}

// singles does not sample, since the few buckets that are their own alternates
// would be missed. Only a mirror has them, halfway between 0 and its image.
func (t Table) singles() (sum float64) {
	places := map[uint64]int{}
	for fp := range t.fingerprints() {
		image := t.alternate(0, fp)
		for _, b := range [...]uint64{image / 2, (image + t.Buckets) / 2} {
			if t.alternate(b, fp) == b {
				places[b]++
			}
		}
	}
	for _, n := range places {
		sum += t.overfills(1, n)
	}
	return sum
}

func (t Table) pairs() (sum float64) {
	sampled := min(t.Buckets, max(uint64(lookups)>>t.FingerprintBits, 2048))
	if _, uneven := t.Pairing.(pairing.AddSub); !uneven {
		sampled = 2 // the others treat all even buckets alike, and all odd ones
	}
	links, pairsWith := map[uint64]int{}, map[int]float64{}
	for i := range sampled {
		b := i * t.Buckets / sampled
		clear(links)
		for fp := range t.fingerprints() {
			links[t.alternate(b, fp)]++
		}
		for _, n := range links {
			pairsWith[n]++
		}
	}
	for n, pairs := range pairsWith {
		sum += pairs * t.overfills(2, 2*n)
	}
	return sum * float64(t.Buckets) / float64(sampled) / 2
}

// overfills returns the chance that a set of buckets is a crowd, given how many
// places, each a first bucket and a fingerprint, confine a key to it.
func (t Table) overfills(buckets, places int) float64 {
	p := float64(places) / (float64(t.Buckets) * float64(t.fingerprints()))
	return binomialTail(t.Keys, buckets*t.Slots+1, p)
}

// binomialTail returns the chance of k or more successes in n trials.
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
