package redistable

import (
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

// A batch costs one command for each shard that it touches, which favours few
// shards. Spreading over nodes and moving a slot quickly favour many.
const (
	spreadShards = 8       // a filter has this many before they grow large
	shardKeys    = 4096    // and fewer only if they would hold less than this
	shardBytes   = 4 << 20 // they grow to about this, and then multiply
	candidates   = 16      // counts tried in search of the least waste
	sampleKeys   = 1 << 20
)

// A sharding sizes the shards for a capacity, a shape and a pairing.
type sharding struct {
	capacity uint64
	shape    bucket.Shape
	pairing  pairing.Pairing
}

// Design returns the description of a new filter, less its instance.
func Design(c *config.Config, hasher keyhash.Identity, capacity, maxWidth int) (Description, error) {
	exact := c.Buckets.Given || c.Plan.Given
	// A single table checks the options and chooses the width. If the keys are
	// too many for one, a shard's worth of them will do.
	plan, g, err := c.Size(capacity, maxWidth)
	if err != nil && !exact && capacity > sampleKeys {
		plan, g, err = c.Size(sampleKeys, maxWidth)
	}
	if err != nil {
		return Description{}, err
	}
	s := sharding{uint64(max(capacity, plan.Capacity)), plan.Shape(), g.Pairing()}
	var shards, buckets uint64
	if exact {
		shards, buckets, err = s.divide(g.Buckets())
	} else {
		shards, buckets, err = s.leanest(c.Rate.Or(1))
	}
	// Over very many shards, the width that suited one may leave them half empty.
	for !exact && c.Rate.Given && !c.Width.Given && s.shape.Width < maxWidth {
		wider := s
		wider.shape.Width++
		n, m, refused := wider.leanest(c.Rate.Value)
		if refused != nil || err == nil && n*wider.shape.Bytes(m) >= shards*s.shape.Bytes(buckets) {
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
	spec, err := format.Describe(g, hasher, int(s.capacity))
	d := Description{Spec: spec, Shards: uint32(shards), Stage: Creating}
	if err == nil && !d.Countable() {
		err = fault.Invalid("a filter for %d keys has more slots or bytes than an int can count: use a 64-bit platform", s.capacity)
	}
	return d, err
}

// fewest returns the fewest shards that suit a table of so many bytes.
func (s sharding) fewest(bytes float64) uint64 {
	return max(1, min(spreadShards, s.capacity/shardKeys), uint64(math.Ceil(bytes/shardBytes)))
}

// buckets returns the fewest, from least up, that each of so many shards needs,
// or zero if they would be too large.
func (s sharding) buckets(shards, least uint64) uint64 {
	return sizing.ShardBuckets(s.shape, s.pairing, sizing.Fullest(s.capacity, shards), shards, least, 8*maxShardBytes/s.shape.Bits())
}

// leanest returns the shards that meet a rate in the least of the server's memory.
func (s sharding) leanest(rate float64) (shards, buckets uint64, err error) {
	total := func(n, m uint64) Description {
		return Description{Spec: format.Spec{Shape: s.shape, Buckets: m, Capacity: s.capacity}, Shards: uint32(n)}
	}
	bytes := float64(s.capacity) * float64(s.shape.Bits()) / float64(8*s.shape.Slots)
	// Narrow fingerprints leave shards so empty that it takes more of them.
	for fewest := s.fewest(bytes); shards == 0 && fewest <= maxShards; fewest *= 2 {
		step, least := max(1, fewest/candidates), uint64(math.MaxUint64)
		for n := fewest; n < 2*fewest && n <= maxShards; n += step {
			m := s.buckets(n, 1)
			for m != 0 && total(n, m).Plan().FalsePositiveRate > rate {
				m = s.buckets(n, m+1+m/256)
			}
			// More shards must save enough to be worth their commands.
			if taken := n * allocated(s.shape.Bytes(m)+trailerBytes); m != 0 && taken < least-least/50 {
				shards, buckets, least = n, m, taken
			}
		}
	}
	if shards == 0 {
		err = fault.Invalid("no filter of up to %d shards holds %d keys with %d-bit fingerprints, pairing %s and the rate asked for: use wider fingerprints or a higher rate, or split the keys over several filters",
			maxShards, s.capacity, s.shape.Width, s.pairing.Name())
	}
	return shards, buckets, err
}

// divide cuts exactly so many buckets into as many shards as still hold the keys.
func (s sharding) divide(total uint64) (shards, buckets uint64, err error) {
	for n := 2 * s.fewest(float64(s.shape.Bytes(total))); n > 0; n-- {
		if m := total / n; total%n == 0 && s.buckets(n, m) == m {
			return n, m, nil
		}
	}
	return 0, 0, fault.Invalid("exactly %d buckets are too many for one shard, of at most %d MiB, and cut into several they are not sure to hold %d keys: leave out WithBuckets and WithPlan, and give the capacity with WithFingerprintBits or WithFalsePositiveRate",
		total, maxShardBytes>>20, s.capacity)
}

// allocated returns the memory that a string takes under jemalloc, whose sizes
// rise in four steps to each doubling.
func allocated(bytes uint64) uint64 {
	const header = 10 // of a Redis string, with its closing zero
	step := uint64(1) << (bits.Len64(bytes+header-1) - 3)
	return (bytes + header + step - 1) / step * step
}
