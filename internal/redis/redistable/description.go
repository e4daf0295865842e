package redistable

import (
	"fmt"
	"math"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A stage is how far an instance has come: from Creating or loading to live, and
// from any of those to dropping.
type stage uint64

const (
	Creating stage = 1 + iota
	live
	dropping
	loading // Unlike Creating, only the client that began it can finish it.
)

// Revision changes if the layout of a shard or the choice of one ever does.
const Revision = 1

// A Description is what a filter's own key holds.
type Description struct {
	format.Spec // Buckets is of one shard, and Capacity of all
	Shards      uint32
	Instance    uint64 // drawn anew each time that the name is created
	Stage       stage
}

func (d Description) at(s stage) Description {
	d.Stage = s
	return d
}

// Encode returns what the filter's own key holds.
func (d Description) Encode() string {
	h := format.Header{Kind: format.KindRedis, Spec: d.Spec, Revision: Revision, Shards: uint64(d.Shards), Instance: d.Instance, Stage: uint64(d.Stage)}
	return string(h.Append(nil))
}

func parseDescription(data string) (Description, error) {
	h, err := format.ParseHeader([]byte(data), format.KindRedis)
	if err != nil {
		return Description{}, err
	}
	return describedBy(h, h.Instance, stage(h.Stage))
}

// describedBy checks the header of a filter or of a dump.
func describedBy(h format.Header, instance uint64, st stage) (_ Description, err error) {
	rev, shards := h.Revision, h.Shards
	switch {
	case rev > Revision:
		err = fault.Incompatible("the shards have revision %d and this release reads up to %d: upgrade the library", rev, Revision)
	case rev == 0 || st < Creating || st > loading:
		err = fault.Corrupt("there is no revision %d with a stage %d", rev, st)
	case shards == 0 || shards > maxShards || h.Shape.Bytes(h.Buckets) > maxShardBytes:
		err = fault.Corrupt("a filter cannot have %d shards of %d buckets", shards, h.Buckets)
	case h.Capacity > shards*h.Buckets*uint64(h.Shape.Slots):
		err = fault.Corrupt("%d shards of %d buckets cannot hold %d keys", shards, h.Buckets, h.Capacity)
	}
	return Description{h.Spec, uint32(shards), instance, st}, err
}

// Countable reports whether an int holds the filter's slots and bytes.
func (d Description) Countable() bool {
	return uint64(d.Shards)*max(d.Buckets*uint64(d.Shape.Slots), d.Shape.Bytes(d.Buckets)) <= math.MaxInt
}

// Plan describes the shards as one table.
func (d Description) Plan() sizing.Plan {
	p := sizing.NewPlan(d.Shape, uint64(d.Shards)*d.Buckets, d.Capacity)
	// Keys with one 64-bit hash match however many shards there are. Within a
	// shard, the rate has counted them already.
	p.FalsePositiveRate += math.Ldexp(float64(d.Capacity), -64) * (1 - 1/float64(d.Shards))
	return p
}

func (d Description) String() string {
	return fmt.Sprintf("%d keys in %d buckets of %d slots with %d-bit fingerprints (semi-sorted: %t) and pairing %s",
		d.Capacity, uint64(d.Shards)*d.Buckets, d.Shape.Slots, d.Shape.Width, d.Shape.SemiSorted, d.Pairing.Name)
}

// Where the parts of a shard begin, in bytes.
func (d *Description) receiptsAt() int64 { return int64(d.Shape.Bytes(d.Buckets)) }
func (d *Description) countersAt() int64 { return d.receiptsAt() + ringBytes }
func (d *Description) tokenAt() int64    { return d.countersAt() + counterBytes }
