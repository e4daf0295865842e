package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/pairing"
)

// The most buckets that an eviction search may visit: normally, and in a table that is
// nearly full.
const (
	fullSearchBudget  = 8192
	shortSearchBudget = 64
)

// SearchPolicy decides how long a table's eviction search may run. Up to a load factor well
// above the table's planned capacity, the search has its full budget and practically
// never fails. Above that load factor, empty slots are rare and the search gives up
// early, so that a full filter rejects keys quickly.
//
// Repeated keys fill a table at a lower load factor. That case is recognized by the
// number of inserts that the table has rejected.
//
// The limits depend only on the number of entries and the number of rejected inserts. A
// saved filter records both, so it behaves the same after it is loaded.
type SearchPolicy struct{ nearlyFull int }

// NewSearchPolicy returns the SearchPolicy of a table with the given bucket size and bucket count.
func NewSearchPolicy(bucketSize int, buckets uint64) SearchPolicy {
	// The square root term raises the limit for small tables. They may get fuller by
	// luck. It must not raise the limit beyond the table, or a full one would be searched
	// from end to end for every key.
	slots := float64(buckets) * float64(bucketSize)
	nearlyFull := float64(loadFactorsFor(bucketSize).nearlyFull*slots) + float64(0.4*math.Sqrt(slots))
	return SearchPolicy{int(min(nearlyFull, slots, math.MaxInt))}
}

// NearlyFull reports whether a table with the given number of entries has almost no
// usable room left.
func (e SearchPolicy) NearlyFull(entries int) bool { return entries >= e.nearlyFull }

// Budget returns how many buckets an eviction search may visit in a table with the given
// number of entries.
func (e SearchPolicy) Budget(entries int) int {
	if e.NearlyFull(entries) {
		return shortSearchBudget
	}
	return fullSearchBudget
}

// AbortOnDuplicates reports whether an eviction search should stop early when it finds
// itself among copies of repeated keys, given how many inserts the table has rejected.
//
// It is false until several full searches have failed; a larger table allows more of
// them. It is also false whenever rejected is a multiple of 1024. The table then runs
// full searches until one fails, which lets it recover once deletes have made room.
func (e SearchPolicy) AbortOnDuplicates(rejected int) bool {
	return rejected > 8+e.nearlyFull/16384 && rejected%1024 != 0
}

// An Outcome says what decides whether some distinct keys get into an empty table.
type Outcome int

// The outcomes.
const (
	// FitsIfPossible means that a search covers the whole table, so the keys fit unless no placement exists.
	FitsIfPossible Outcome = iota
	// FitsAlmostSurely means that a search practically never fails where a placement exists.
	FitsAlmostSurely
	// DependsOnTheWalk means that a search may give up, so that one way of placing the keys may succeed where
	// another fails.
	DependsOnTheWalk
)

// OutcomeOfFilling returns the Outcome of putting n keys in a table.
func OutcomeOfFilling(shape bucket.Shape, buckets uint64, p pairing.Pairing, n uint64) Outcome {
	// Narrow fingerprints give each bucket few alternates, and so do the weaknesses of AddSub and perhaps of a
	// user's pairing. A search may then stay in a crowded part of the table.
	rule := pairkind.Of(p)
	spreadsWell := shape.Width >= 10 && shape.Slots >= 3 && rule != pairkind.AddSub && rule != pairkind.Custom
	switch {
	case n > uint64(NewSearchPolicy(shape.Slots, buckets).nearlyFull):
		return DependsOnTheWalk
	case buckets < fullSearchBudget:
		return FitsIfPossible
	case spreadsWell && float64(n) <= loadFactorsFor(shape.Slots).optimistic*float64(buckets)*float64(shape.Slots):
		return FitsAlmostSurely
	}
	return DependsOnTheWalk
}
