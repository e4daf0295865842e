package expiring

import (
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// MaxWidth is the widest fingerprint that leaves room for a tag.
const MaxWidth = bucket.MaxWidth - tagBits

// A Table is safe for concurrent use. Writers lock the stripes that they change; readers take
// no lock.
type Table struct {
	table core.SharedTable
	state atomics.Pointer[clockState]
	bases []atomics.Uint32 // of each group
	// liveLayout is nil unless the buckets are semi-sorted. In it, a slot with the oldest living
	// tag matches one with any living tag.
	liveLayout   *bucket.Layout
	base         *core.Geometry // without the tags
	width, slots int            // of base

	clock            func() time.Time // nil for the system's
	ttl, epochLength time.Duration
	entries          core.Counters // for each tag: rises when an entry gets the tag, and falls when a renewal changes it
	locks            core.StripeLocks
	// Each of groupCounts has a recent base in its high half, and in its low half the number
	// of groups that were given that base.
	groupCounts [freshEpochs]atomics.Uint64

	_        [64]byte // keeps refusals off the cache lines that readers need
	rejected atomic.Int64
}

// New returns an empty table whose fingerprints have at most maxWidth bits, and the
// capacity that it has.
func New(c config.Config, capacity int, ttl time.Duration, maxWidth int) (*Table, int, error) {
	clock, err := c.TakeClock()
	switch {
	case err != nil:
		return nil, 0, err
	case ttl < minTTL:
		return nil, 0, fault.Invalid("the ttl is %v and must be at least %v", ttl, minTTL)
	case c.Width.Value > MaxWidth:
		return nil, 0, fault.Invalid("an Expiring filter cannot have fingerprints of %d bits: use at most %d", c.Width.Value, MaxWidth)
	}
	// Entries live for up to 13 epochs, so a steady stream has a twelfth more alive than one TTL brings.
	planned, fixed := capacity, c.Buckets.Given || c.Plan.Given
	if !fixed && capacity > 0 {
		planned += min((capacity-1)/epochsPerTTL+1, math.MaxInt-capacity)
	}
	plan, g, err := c.Size(planned, min(maxWidth, MaxWidth))
	if err != nil {
		return nil, 0, fmt.Errorf("%w (an Expiring filter plans for %d keys, with at most %d bits)", err, planned, min(maxWidth, MaxWidth))
	}
	if fixed {
		capacity = plan.Capacity
	}
	g = core.NewGeometry(bucket.Shape{Slots: g.Shape().Slots, Width: g.Shape().Width, SemiSorted: g.Shape().Slots == 4}, g.Buckets(), g.Pairing())
	if wide := g.WithExtraBits(tagBits); g.Buckets() > sizing.MaxBucketsFor(wide.Shape()) {
		return nil, 0, fault.Invalid("%d buckets are more than this platform can address: use a smaller capacity", g.Buckets())
	}
	return newTable(g, ttl, clock, nil), capacity, nil
}

// newTable returns a table in epoch 0 whose buckets are in data, or an empty one if data is nil.
func newTable(base *core.Geometry, ttl time.Duration, clock func() time.Time, data []byte) *Table {
	t := &Table{
		base: base, width: base.Shape().Width, slots: base.Shape().Slots, clock: clock, ttl: ttl, epochLength: (ttl-1)/epochsPerTTL + 1,
		bases: make([]atomics.Uint32, (base.Buckets()+core.GroupBuckets-1)/core.GroupBuckets),
	}
	tagged := base.WithExtraBits(tagBits)
	if tagged.Shape().SemiSorted {
		t.liveLayout = tagged.Layout().WithHeadRange(liveEpochs)
	}
	t.table.Init(tagged, data)
	t.locks.Init(&t.table)
	t.setAllBases(0)
	t.entries = t.table.NewCounters(tags)
	t.state.Store(t.stateAfter(new(clockState), 0, t.readClock()))
	return t
}

// Emptied returns an empty table of the same plan.
func (t *Table) Emptied() *Table { return newTable(t.base, t.ttl, t.clock, nil) }

// Len returns how many entries are alive, as of the last reading of the clock. A writer that was
// descheduled for several epochs can make it wrong by one, for up to a TTL.
func (t *Table) Len() int {
	var n int64
	s := t.state.Load()
	for age := range uint32(liveEpochs) {
		tag := (s.epoch - age) % tags
		n += t.entries.Sum(int(tag)) - s.countsAtStart[tag]
	}
	return int(max(n, 0))
}

// Base returns the geometry of the table, without the tags.
func (t *Table) Base() *core.Geometry { return t.base }

// TTL returns the shortest time for which an entry lives.
func (t *Table) TTL() time.Duration { return t.ttl }

// Clock returns the clock that the table was given, or nil.
func (t *Table) Clock() func() time.Time { return t.clock }

// Rejected returns how many inserts were refused.
func (t *Table) Rejected() int { return int(t.rejected.Load()) }

// Bytes returns the memory that the table takes.
func (t *Table) Bytes() int { return t.table.Bytes() + t.locks.Bytes() + 4*len(t.bases) }
