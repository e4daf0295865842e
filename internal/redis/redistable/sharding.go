package redistable

import (
	"cmp"
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// These constants balance two costs. A batch needs one command for each shard that it
// touches, which favours few shards. Spreading a filter over nodes, and migrating a
// cluster slot quickly, favour many small ones.
const (
	preferredShards  = 8       // a filter gets this many shards before they grow large
	minShardKeys     = 4096    // it gets fewer if each would hold fewer keys than this
	targetShardBytes = 4 << 20 // once shards reach about this size, more are added
	candidateCounts  = 16      // about how many shard counts are tried, to find the least memory
	sampleKeys       = 1 << 20 // the capacity used to check the options of a filter too large for one table
)

// A shardPlanner chooses the number and size of shards for a capacity, a bucket shape and
// a pairing.
type shardPlanner struct {
	capacity uint64
	shape    bucket.Shape
	pairing  pairing.Pairing
}

// NewDescription plans a new filter and returns its description, with Instance left zero.
func NewDescription(c *config.Config, hasher keyhash.Identity, capacity, maxWidth int) (Description, error) {
	exact := c.Buckets.Given || c.Plan.Given
	if shape := (bucket.Shape{Slots: c.Slots.Or(cmp.Or(c.Plan.Value.BucketSize, 4))}); !shape.InVersion1() {
		return Description{}, fault.Invalid("a bucket in Redis cannot have %d slots: use 2, 4 or 8", shape.Slots)
	}
	// Planning a single table validates the options and chooses the fingerprint width. If
	// the capacity is too large for one table, plan for about one shard's keys instead.
	plan, g, err := c.Size(capacity, maxWidth)
	if err != nil && !exact && capacity > sampleKeys {
		plan, g, err = c.Size(sampleKeys, maxWidth)
	}
	if err != nil {
		return Description{}, err
	}
	s := shardPlanner{uint64(max(capacity, plan.Capacity)), plan.Shape(), g.Pairing()}
	var shards, buckets uint64
	if exact {
		shards, buckets, err = s.splitExactly(g.Buckets())
	} else {
		shards, buckets, err = s.minimizeMemory(c.Rate.Or(1))
	}
	// With very many shards, the width chosen for a single table may force them to stay
	// half empty. Widen the fingerprints for as long as that saves memory.
	for !exact && c.Rate.Given && !c.Width.Given && s.shape.Width < maxWidth {
		wider := s
		wider.shape.Width++
		n, m, widerErr := wider.minimizeMemory(c.Rate.Value)
		if widerErr != nil || err == nil && n*wider.shape.Bytes(m) >= shards*s.shape.Bytes(buckets) {
			break
		}
		s, shards, buckets, err = wider, n, m, nil
	}
	if err != nil {
		return Description{}, err
	}
	if g, err = config.Geometry(s.shape, buckets, s.pairing); err != nil {
		return Description{}, err
	}
	spec, err := format.Describe(g.WithCapacity(int(s.capacity)), hasher)
	d := Description{Spec: spec, Shards: uint32(shards), Stage: StageCreating}
	if err == nil && !d.FitsInt() {
		err = fault.Invalid("a filter for %d keys has more slots or bytes than an int can count: use a 64-bit platform", s.capacity)
	}
	return d, err
}

// minShards returns the smallest number of shards to consider for a filter of the given
// size.
func (s shardPlanner) minShards(bytes float64) uint64 {
	return max(1, min(preferredShards, s.capacity/minShardKeys), uint64(math.Ceil(bytes/targetShardBytes)))
}

// bucketsPerShard returns the smallest bucket count, not below least, with which the
// given number of shards can hold the capacity. It returns zero if a shard would be too
// large.
func (s shardPlanner) bucketsPerShard(shards, least uint64) uint64 {
	return sizing.ShardBuckets(s.shape, s.pairing, sizing.MaxShardKeys(s.capacity, shards), shards, least, 8*maxShardBytes/s.shape.Bits())
}

// minimizeMemory returns the number of shards, and of buckets per shard, that meet a
// false positive rate with the least server memory.
func (s shardPlanner) minimizeMemory(rate float64) (shards, buckets uint64, err error) {
	describe := func(n, m uint64) Description {
		return Description{Spec: format.Spec{Shape: s.shape, Buckets: m, Capacity: s.capacity}, Shards: uint32(n)}
	}
	bytes := float64(s.capacity) * float64(s.shape.Bits()) / float64(8*s.shape.Slots)
	// Narrow fingerprints need a low load factor, which can make shards too large. Keep
	// doubling the number of shards until some count works.
	for fewest := s.minShards(bytes); shards == 0 && fewest <= maxShards; fewest *= 2 {
		step, best := max(1, fewest/candidateCounts), uint64(math.MaxUint64)
		for n := fewest; n < 2*fewest && n <= maxShards; n += step {
			m := s.bucketsPerShard(n, 1)
			for m != 0 && describe(n, m).Plan().FalsePositiveRate > rate {
				m = s.bucketsPerShard(n, m+1+m/256)
			}
			// More shards mean more commands, so they must save over 2 % of the memory.
			if memory := n * allocationSize(s.shape.Bytes(m)+trailerBytes); m != 0 && memory < best-best/50 {
				shards, buckets, best = n, m, memory
			}
		}
	}
	if shards == 0 {
		err = fault.Invalid("no filter of up to %d shards holds %d keys with %d-bit fingerprints, pairing %s and the rate asked for: use wider fingerprints or a higher rate, or split the keys over several filters",
			maxShards, s.capacity, s.shape.Width, s.pairing.Name())
	}
	return shards, buckets, err
}

// splitExactly divides exactly total buckets into equal shards. It uses the most shards,
// up to twice minShards, that are still sure to hold the capacity.
func (s shardPlanner) splitExactly(total uint64) (shards, buckets uint64, err error) {
	for n := 2 * s.minShards(float64(s.shape.Bytes(total))); n > 0; n-- {
		if m := total / n; total%n == 0 && s.bucketsPerShard(n, m) == m {
			return n, m, nil
		}
	}
	return 0, 0, fault.Invalid("exactly %d buckets are too many for one shard, of at most %d MiB, and if split into several shards they are not guaranteed to hold %d keys: leave out WithBuckets and WithPlan, and give the capacity with WithFingerprintBits or WithFalsePositiveRate",
		total, maxShardBytes>>20, s.capacity)
}

// allocationSize returns the memory that Redis uses for a string of the given length
// under jemalloc, which has four size classes for each doubling of size.
func allocationSize(bytes uint64) uint64 {
	const header = 10 // A Redis string's header and terminating zero byte.
	step := uint64(1) << (bits.Len64(bytes+header-1) - 3)
	return (bytes + header + step - 1) / step * step
}
