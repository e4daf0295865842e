package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// shardOverflowRisk is the probability allowed for any shard receiving more keys than it
// was sized for. It is part of the promised failure rate of 1 in 100,000.
const shardOverflowRisk = 1e-6

// MaxShardKeys returns how many keys each shard must be sized for when n keys are distributed
// at random over the given number of shards. Even the fullest shard exceeds this with a
// probability of at most one in a million. The margin above the mean comes from
// Bernstein's inequality.
func MaxShardKeys(n, shards uint64) uint64 {
	if shards == 1 {
		return n
	}
	mean, l := float64(n)/float64(shards), math.Log(float64(shards)/shardOverflowRisk)
	return min(n, uint64(math.Ceil(mean+l/3+math.Sqrt(l*l/9+2*l*mean))))
}

// ShardBuckets returns the smallest bucket count in [least, most] at which each of the
// given number of shards holds n keys. The shards together get the same probability of
// failure that is normally allowed for a single table. It returns zero if no count in the
// range is enough.
func ShardBuckets(s bucket.Shape, p pairing.Pairing, n, shards, least, most uint64) uint64 {
	cm := capacityModel{Shape: s, pairing: p}
	holds := func(m uint64, moment collisionMoment) bool {
		// An overfull set of buckets may occur in any shard, so the risks add up.
		return cm.capacityGiven(m, func(k int) float64 { return float64(shards) * moment(k) }) >= n
	}
	m := binarySearch(least, most, func(m uint64) bool { return holds(m, cm.expectedCollisions(m)) })
	for m = cm.nextCountHolding(n, m); m != 0 && m <= most; m = cm.nextCountHolding(n, m+1+m/256) {
		if !cm.measuresCollisions() || holds(m, cm.measuredCollisions(m)) {
			return m
		}
	}
	return 0
}
