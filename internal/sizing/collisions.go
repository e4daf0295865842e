package sizing

import (
	"math"
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// A collisionMoment measures how often different fingerprints lead from one bucket to the
// same alternate. Such collisions make it likelier that a pair of buckets overflows. For
// each alternate of the bucket, count the fingerprints that lead to it; the function
// returns the sum of the k-th powers of those counts.
type collisionMoment func(k int) float64

// expectedCollisions returns the collisionMoment averaged over all tables of about m
// buckets.
func (cm capacityModel) expectedCollisions(m uint64) collisionMoment {
	rule, buckets, fingerprints := pairkind.Of(cm.pairing), float64(m), float64(cm.MaxFingerprint())

	// Only Reflect is credited with the whole table as possible alternates. OddEven can
	// reach only half of the buckets, and AddSub does not pick them uniformly.
	alternates := math.Ceil(buckets / 2)
	if rule == pairkind.Reflect {
		alternates = buckets
	}
	// With fewer buckets than fingerprints, AddSub's bias is zero, so the overflow
	// intervals of different fingerprints coincide. A single pair of buckets then gets a
	// share of up to 2/sqrt(m) of all the fingerprints.
	maxShare := 0.0
	if rule == pairkind.AddSub && m>>cm.Width == 0 {
		maxShare = min(1, 2/math.Sqrt(buckets))
	}
	return func(k int) float64 {
		return max(alternates*poissonMoment(fingerprints/alternates, k), 2/buckets*poissonMoment(fingerprints*maxShare, k))
	}
}

// maxMeasuredWidth is the widest fingerprint for which collisions are measured by calling
// the pairing, and not just estimated. With so few fingerprints, a single chance
// collision between their alternates multiplies the risk, so the average over all tables
// is not good enough.
const maxMeasuredWidth = 7

// measuresCollisions reports whether the fingerprints are narrow enough to need
// measuredCollisions. The limit is one bit higher for buckets of 2 slots, because their
// pairs overflow soonest.
func (cm capacityModel) measuresCollisions() bool {
	return cm.Width <= maxMeasuredWidth || cm.Slots == 2 && cm.Width == maxMeasuredWidth+1
}

// measuredCollisions returns the collisionMoment of the actual table of m buckets. It
// samples a few buckets and takes the worst, because under AddSub or a custom pairing the
// value differs from bucket to bucket.
func (cm capacityModel) measuredCollisions(m uint64) collisionMoment {
	const sampled = 4
	var alternates [sampled][]uint64
	for i := range alternates {
		for fp := range cm.MaxFingerprint() {
			t := pairing.Table{Buckets: m, FingerprintBits: cm.Width}
			alternates[i] = append(alternates[i], cm.pairing.Alternate(uint64(i)*m/sampled, fp+1, t))
		}
		slices.Sort(alternates[i])
	}
	return func(k int) (worst float64) {
		for _, sorted := range alternates {
			sum, run := 0.0, 0.0
			for i, b := range sorted {
				run++
				if i+1 == len(sorted) || sorted[i+1] != b {
					sum, run = sum+math.Pow(run, float64(k)), 0
				}
			}
			worst = max(worst, sum)
		}
		return worst
	}
}

// poissonMoment returns the expected value of X^k, where X is a Poisson variable with the
// given mean. That is a polynomial in the mean whose coefficients are Stirling numbers of
// the second kind, which are computed here by their recurrence.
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
