package sizing

import (
	"math"
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// sharing returns the sum, over the alternates of one bucket, of the k-th power
// of the number of fingerprints that lead there.
type sharing func(k int) float64

// typicalSharing is the mean over all tables of about m buckets.
func (d model) typicalSharing(m uint64) sharing {
	rule, buckets, fingerprints := pairkind.Of(d.pairing), float64(m), float64(d.MaxFingerprint())

	// OddEven has only half the table to draw from, and AddSub draws unevenly.
	alternates := math.Ceil(buckets / 2)
	if rule == pairkind.Reflect {
		alternates = buckets
	}
	// With fewer buckets than fingerprints AddSub has no bias, and its overflow
	// intervals pile up: one pair of buckets gets up to 2/sqrt(m) of them all.
	busiest := 0.0
	if rule == pairkind.AddSub && m>>d.Width == 0 {
		busiest = min(1, 2/math.Sqrt(buckets))
	}
	return func(k int) float64 {
		return max(alternates*poissonMoment(fingerprints/alternates, k), 2/buckets*poissonMoment(fingerprints*busiest, k))
	}
}

// countedWidth is the widest fingerprint for which the pairing is asked how it
// spreads them. With so few fingerprints, one chance collision between their
// alternates multiplies the risk, so the mean over all tables will not do.
const countedWidth = 7

// counted allows 2 slots one bit more, since their pairs overfill soonest.
func (d model) counted() bool {
	return d.Width <= countedWidth || d.Slots == 2 && d.Width == countedWidth+1
}

// countedSharing takes the worst of a few buckets, since under AddSub or a
// user's pairing they differ.
func (d model) countedSharing(m uint64) sharing {
	const sampled = 4
	var alternates [sampled][]uint64
	for i := range alternates {
		for fp := range d.MaxFingerprint() {
			t := pairing.Table{Buckets: m, FingerprintBits: d.Width}
			alternates[i] = append(alternates[i], d.pairing.Alternate(uint64(i)*m/sampled, fp+1, t))
		}
		slices.Sort(alternates[i])
	}
	return func(k int) (worst float64) {
		for _, sorted := range alternates {
			sum, run := 0.0, 0.0
			for i, b := range sorted {
				if run++; i+1 == len(sorted) || sorted[i+1] != b {
					sum, run = sum+math.Pow(run, float64(k)), 0
				}
			}
			worst = max(worst, sum)
		}
		return worst
	}
}

// poissonMoment returns the mean of X^k for a Poisson variable X, by the
// recurrence of the Stirling numbers that weight the powers of its mean.
func poissonMoment(mean float64, k int) float64 {
	stirling := [2*bucket.MaxSlots + 2]float64{1}
	for n := 1; n <= k; n++ {
		for j := n; j > 0; j-- {
			stirling[j] = float64(j)*stirling[j] + stirling[j-1]
		}
		stirling[0] = 0
	}
	sum := 0.0
	for j := k; j > 0; j-- {
		sum = (sum + stirling[j]) * mean
	}
	return sum
}
