package sizing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// spreadRisk is the share of the promised failure rate that goes to some shard
// being dealt more keys than it was sized for.
const spreadRisk = 1e-6

// Fullest returns how many of n keys, dealt at random, the fullest of so many
// shards must be ready for. It solves Bernstein's inequality for the excess.
func Fullest(n, shards uint64) uint64 {
	if shards == 1 {
		return n
	}
	mean, l := float64(n)/float64(shards), math.Log(float64(shards)/spreadRisk)
	return min(n, uint64(math.Ceil(mean+l/3+math.Sqrt(l*l/9+2*l*mean))))
}

// ShardBuckets returns the fewest buckets, from least to most, with which so many
// tables hold n keys each at no more risk than one table may run alone, or zero
// if no count will do.
func ShardBuckets(s bucket.Shape, p pairing.Pairing, n, shards, least, most uint64) uint64 {
	d := model{Shape: s, pairing: p}
	holds := func(m uint64, share sharing) bool {
		// A crowd may form in any of the tables.
		return d.capacityGiven(m, func(k int) float64 { return float64(shards) * share(k) }) >= n
	}
	m := search(least, most, func(m uint64) bool { return holds(m, d.typicalSharing(m)) })
	for m = d.holding(n, m); m != 0 && m <= most; m = d.holding(n, m+1+m/256) {
		if !d.counted() || holds(m, d.countedSharing(m)) {
			return m
		}
	}
	return 0
}
