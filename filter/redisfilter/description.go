package redisfilter

import (
	"fmt"
	"math"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A stage is how far an instance has come. It only goes forward.
type stage uint64

const (
	creating stage = 1 + iota
	live
	dropping
)

// revision changes if the layout of a shard or the choice of one ever does.
const revision = 1

// A description is what a filter's own key holds.
type description struct {
	format.Spec // Buckets is of one shard, and Capacity of all
	shards      uint32
	instance    uint64 // drawn anew each time that the name is created
	stage       stage
}

func (d description) at(s stage) description {
	d.stage = s
	return d
}

func (d description) encode() string {
	words := []uint64{revision, uint64(d.shards), d.instance, uint64(d.stage)}
	return string(format.Header{Kind: format.KindRedis, Spec: d.Spec, Words: words}.Append(nil))
}

func parseDescription(data string) (description, error) {
	h, err := format.ParseHeader([]byte(data), format.KindRedis, 4)
	if err != nil {
		return description{}, err
	}
	rev, shards, instance, st := h.Words[0], h.Words[1], h.Words[2], stage(h.Words[3])
	switch {
	case rev > revision:
		err = fault.Incompatible("the shards have revision %d and this release reads up to %d: upgrade the library", rev, revision)
	case rev == 0 || st < creating || st > dropping:
		err = fault.Corrupt("there is no revision %d with a stage %d", rev, st)
	case shards == 0 || shards > maxShards || h.Shape.Bytes(h.Buckets) > maxShardBytes:
		err = fault.Corrupt("a filter cannot have %d shards of %d buckets", shards, h.Buckets)
	case h.Capacity > shards*h.Buckets*uint64(h.Shape.Slots):
		err = fault.Corrupt("%d shards of %d buckets cannot hold %d keys", shards, h.Buckets, h.Capacity)
	}
	return description{h.Spec, uint32(shards), instance, st}, err
}

// countable reports whether an int holds the filter's slots and bytes.
func (d description) countable() bool {
	return uint64(d.shards)*max(d.Buckets*uint64(d.Shape.Slots), d.Shape.Bytes(d.Buckets)) <= math.MaxInt
}

// plan describes the shards as one table.
func (d description) plan() sizing.Plan {
	p := sizing.NewPlan(d.Shape, uint64(d.shards)*d.Buckets, d.Capacity)
	// Keys with one 64-bit hash match however many shards there are. Within a
	// shard, the rate has counted them already.
	p.FalsePositiveRate += math.Ldexp(float64(d.Capacity), -64) * (1 - 1/float64(d.shards))
	return p
}

func (d description) String() string {
	return fmt.Sprintf("%d keys in %d buckets of %d slots with %d-bit fingerprints (semi-sorted: %t) and pairing %s",
		d.Capacity, uint64(d.shards)*d.Buckets, d.Shape.Slots, d.Shape.Width, d.Shape.SemiSorted, d.Pairing.Name)
}

// Where the parts of a shard begin, in bytes.
func (d *description) receiptsAt() int64 { return int64(d.Shape.Bytes(d.Buckets)) }
func (d *description) countersAt() int64 { return d.receiptsAt() + ringBytes }
func (d *description) tokenAt() int64    { return d.countersAt() + counterBytes }
