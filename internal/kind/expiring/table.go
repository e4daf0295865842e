package expiring

import (
	"fmt"
	"math"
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
	state   atomics.Pointer[clockState] // which points to the buckets
	bases   []atomics.Uint32            // of each group
	locator *core.Geometry              // the first geometry, which locates a hash as every later one does
	width   int                         // of a fingerprint, without its tag

	clock            func() time.Time // nil for the system's
	ttl, epochLength time.Duration
	// entries has two counters for each tag: of the entries that were given the tag, and then of those
	// that lost it to a renewal.
	entries core.Counters
	// Each of groupCounts has a recent base in its high half, and in its low half the number
	// of groups that were given that base.
	groupCounts [freshEpochs]atomics.Uint64

	writers core.Writers
}

// A storage is the part of a table that a resize replaces.
type storage struct {
	table *core.SharedTable
	// liveLayout is nil unless the buckets are semi-sorted. In it, a slot with the oldest living
	// tag matches one with any living tag.
	liveLayout *bucket.Layout
	// anyTagLayout is nil unless the buckets are packed. In it, a slot matches whatever its tag.
	anyTagLayout *bucket.Layout
	geometry     *core.Geometry // without the tags
	slots        int
}

func newStorage(g *core.Geometry, table *core.SharedTable) storage {
	s := storage{table: table, geometry: g, slots: g.Shape().Slots}
	if g.Shape().SemiSorted {
		s.liveLayout = table.Geometry().Layout().WithHeadRange(liveEpochs)
	} else {
		s.anyTagLayout = table.Geometry().Layout().IgnoringTopBits(tagBits)
	}
	return s
}

// Plan returns the geometry, without the tags, of a table whose fingerprints have at most maxWidth bits.
func Plan(c config.Config, capacity int, ttl time.Duration, maxWidth int) (*core.Geometry, error) {
	if ttl < minTTL {
		return nil, fault.Invalid("the TTL is %v and must be at least %v", ttl, minTTL)
	}
	planned, fixed := capacity, c.Buckets.Given || c.Plan.Given
	if !fixed {
		planned = entriesFor(capacity)
	}
	c.ExtraBits = tagBits
	plan, g, err := c.Size(planned, maxWidth)
	if err != nil {
		if planned > capacity && !c.CanHold(planned, maxWidth) && c.CanHold(1, maxWidth) {
			err = fmt.Errorf("%w (an Expiring filter for %d keys needs room for %d, because keys stay a little past their TTL)", err, capacity, planned)
		}
		return nil, err
	}
	if fixed {
		capacity = plan.Capacity
	}
	g = core.NewGeometry(bucket.Shape{Slots: g.Shape().Slots, Width: g.Shape().Width, SemiSorted: g.Shape().Slots == 4}, g.Buckets(), g.Pairing())
	if wide := g.WithExtraBits(tagBits); g.Buckets() > sizing.MaxBucketsFor(wide.Shape()) {
		return nil, fault.Invalid("%d buckets are more than this platform can address: use a smaller capacity", g.Buckets())
	}
	return g.WithCapacity(capacity), nil
}

// entriesFor returns the entries that a capacity needs room for. Entries live for up to 13 epochs,
// so a steady stream has a twelfth more alive than one TTL brings.
func entriesFor(capacity int) int {
	if capacity <= 0 {
		return capacity
	}
	return capacity + min((capacity-1)/epochsPerTTL+1, math.MaxInt-capacity)
}

// New returns an empty table of a geometry from [Plan]. A nil clock is the system's.
func New(g *core.Geometry, ttl time.Duration, clock func() time.Time) *Table {
	return newTable(g, ttl, clock, nil, 0)
}

// newTable returns a table in epoch 0 whose buckets are in data, or an empty one if data is nil.
func newTable(g *core.Geometry, ttl time.Duration, clock func() time.Time, data []byte, rejected int) *Table {
	t := &Table{
		locator: g, width: g.Shape().Width, clock: clock, ttl: ttl, epochLength: (ttl-1)/epochsPerTTL + 1,
		bases: make([]atomics.Uint32, groupsIn(g)),
	}
	table := new(core.SharedTable)
	table.Init(g.WithExtraBits(tagBits), data)
	t.setAllBases(0)
	t.entries = table.NewCounters(2 * tags)
	t.state.Store(t.stateAfter(&clockState{storage: newStorage(g, table)}, 0, t.readClock()))
	t.writers.Init((*liveTable)(t), &ResizePlanner, rejected)
	return t
}

func groupsIn(g *core.Geometry) int {
	return int((g.Buckets() + core.GroupBuckets - 1) / core.GroupBuckets)
}

// Emptied returns an empty table of the same size.
func (t *Table) Emptied() *Table { return New(t.Geometry(), t.ttl, t.clock) }

// Len returns how many entries are alive, as of the last reading of the clock. It may be too low by the
// renewals made during the call. A writer that was descheduled for several epochs can make it wrong by
// one, for up to a TTL.
func (t *Table) Len() int {
	for {
		var n int64
		s := t.state.Load()
		for age := range uint32(liveEpochs) {
			tag := (s.epoch - age) % tags
			n += t.entries.Sum(int(tag)) - s.countsAtStart[tag]
		}
		for age := range uint32(liveEpochs) {
			n -= t.entries.Sum(int(tags + (s.epoch-age)%tags))
		}
		if t.state.Load() == s {
			return int(max(n, 0))
		}
	}
}

// Geometry returns the geometry of the table, without the tags.
func (t *Table) Geometry() *core.Geometry { return t.state.Load().geometry }

// TTL returns the shortest time for which an entry lives.
func (t *Table) TTL() time.Duration { return t.ttl }

// Clock returns the clock that the table was given, or nil.
func (t *Table) Clock() func() time.Time { return t.clock }

// Stats reads the clock, and returns the table's statistics.
func (t *Table) Stats() core.Stats {
	g := t.tick().geometry
	stats := g.Stats(t.Len(), t.writers.Rejected(), 0)
	stats.Bytes = bytesFor(g)
	return stats
}

// Bytes returns the memory that the table takes.
func (t *Table) Bytes() int { return bytesFor(t.Geometry()) }

func bytesFor(g *core.Geometry) int { return core.SharedBytes(g, tagBits) + 4*groupsIn(g) }
