package redistable

import (
	"fmt"
	"math"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A stage is a point in the life cycle of an instance. An instance goes from
// StageCreating or stageLoading to stageLive, and from any of those to stageDropping. The
// values are part of the stored format.
type stage uint64

const (
	StageCreating stage = 1 + iota // Empty shards are being allocated. Any client can finish this.
	stageLive                      // The filter is ready for use.
	stageDropping                  // The shards are being deleted. Any client can finish this.
	stageLoading                   // Filled shards are being uploaded. Only the client that began can finish.
)

// Revision is the version of the format of shards. It must change if the layout of a
// shard changes, or the way that a key's shard is chosen.
const Revision = 1

// A Description holds a filter's parameters and stage. It is stored under [Store.Key].
type Description struct {
	format.Spec // Buckets is per shard, and Capacity is for the whole filter
	Shards      uint32
	Instance    uint64 // random, and chosen again each time the name is created
	Stage       stage
}

func (d Description) withStage(s stage) Description {
	d.Stage = s
	return d
}

// Encode returns the description as it is stored in Redis.
func (d Description) Encode() string {
	h := format.Header{Kind: format.KindRedis, Spec: d.Spec, Revision: Revision, Shards: uint64(d.Shards), Instance: d.Instance, Stage: uint64(d.Stage)}
	return string(h.Append(nil))
}

func parseDescription(data string) (Description, error) {
	h, err := format.ParseHeader([]byte(data), format.KindRedis)
	if err != nil {
		return Description{}, err
	}
	return descriptionFromHeader(h, h.Instance, stage(h.Stage))
}

// descriptionFromHeader validates the header of a stored description or of a dump, and
// converts it to a Description.
func descriptionFromHeader(h format.Header, instance uint64, st stage) (_ Description, err error) {
	rev, shards := h.Revision, h.Shards
	switch {
	case rev > Revision:
		err = fault.Incompatible("the shards have revision %d and this release reads up to %d: upgrade the library", rev, Revision)
	case rev == 0 || st < StageCreating || st > stageLoading:
		err = fault.Corrupt("there is no revision %d with a stage %d", rev, st)
	case shards == 0 || shards > maxShards || h.Shape.Bytes(h.Buckets) > maxShardBytes:
		err = fault.Corrupt("a filter cannot have %d shards of %d buckets", shards, h.Buckets)
	case h.Capacity > shards*h.Buckets*uint64(h.Shape.Slots):
		err = fault.Corrupt("%d shards of %d buckets cannot hold %d keys", shards, h.Buckets, h.Capacity)
	}
	return Description{h.Spec, uint32(shards), instance, st}, err
}

// FitsInt reports whether the filter's total numbers of slots and of bytes both fit in an
// int.
func (d Description) FitsInt() bool {
	return uint64(d.Shards)*max(d.Buckets*uint64(d.Shape.Slots), d.Shape.Bytes(d.Buckets)) <= math.MaxInt
}

// Plan returns the size and false positive rate of all the shards together.
func (d Description) Plan() sizing.Plan {
	p := sizing.NewPlan(d.Shape, uint64(d.Shards)*d.Buckets, d.Capacity)
	// Keys with the same 64-bit hash always match, however many shards there are. The rate
	// above already counts such collisions for one shard's share of the keys, so add them
	// for the rest.
	p.FalsePositiveRate += math.Ldexp(float64(d.Capacity), -64) * (1 - 1/float64(d.Shards))
	return p
}

func (d Description) String() string {
	return fmt.Sprintf("%d keys in %d buckets of %d slots with %d-bit fingerprints (semi-sorted: %t) and pairing %s",
		d.Capacity, uint64(d.Shards)*d.Buckets, d.Shape.Slots, d.Shape.Width, d.Shape.SemiSorted, d.Pairing.Name)
}

// These methods return the byte offsets of the parts of a shard.
func (d *Description) receiptsOffset() int64 { return int64(d.Shape.Bytes(d.Buckets)) }
func (d *Description) countersOffset() int64 { return d.receiptsOffset() + receiptRingBytes }
func (d *Description) tokenOffset() int64    { return d.countersOffset() + counterBytes }
