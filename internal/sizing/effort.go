package sizing

import "math"

// How many buckets an eviction search may look at.
const (
	fullBudget    = 8192
	crowdedBudget = 64
)

// Effort says how hard a table searches for room. Up to a load well past its
// capacity it searches in full, and so practically never fails. Beyond, room is
// rare and it gives up early, so that a full filter refuses keys quickly. The
// budget depends on the load alone, which a saved filter records.
//
// Repeated keys fill a table at a lower load, which shows in its refusals. A
// saved filter records those too.
type Effort struct{ crowded int }

// EffortFor returns the effort of a table.
func EffortFor(bucketSize int, buckets uint64) Effort {
	// A small table may be lucky, and a whole search of it is short.
	slots := float64(buckets) * float64(bucketSize)
	crowded := float64(loadsFor(bucketSize).crowded*slots) + float64(0.4*math.Sqrt(slots))
	return Effort{int(min(crowded, math.MaxInt))}
}

// NearlyFull reports whether a table that holds so many entries has next to no room.
func (e Effort) NearlyFull(entries int) bool { return entries >= e.crowded }

// Budget returns how many buckets a table that holds so many entries may search.
func (e Effort) Budget(entries int) int {
	if e.NearlyFull(entries) {
		return crowdedBudget
	}
	return fullBudget
}

// AbortOnDuplicates reports whether a table that has refused so many keys should give up early
// among copies. It first fails some full searches, more in a larger table.
// Now and then it searches in full again until that fails, so that it
// recovers once deletes have made room.
func (e Effort) AbortOnDuplicates(rejected int) bool {
	return rejected > 8+e.crowded/16384 && rejected%1024 != 0
}
