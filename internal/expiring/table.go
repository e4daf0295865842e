package expiring

import (
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/lockfree"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// MaxWidth is the widest fingerprint that leaves room for a name.
const MaxWidth = bucket.MaxWidth - nameBits

// A Table is safe for concurrent use. Writers take turns; readers take no lock.
type Table struct {
	base        *geometry.Geometry // without the names
	table       lockfree.Table
	clock       func() time.Time // nil for the system's
	ttl, period time.Duration
	third       int64 // of the groups, rounded up
	now         atomics.Pointer[moment]

	_ [64]byte // keeps writers off the cache line that readers need
	writer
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
	// A steady stream of capacity keys in a ttl has a period's more alive at its peak.
	planned, fixed := capacity, c.Buckets.Given || c.Plan.Given
	if !fixed && capacity > 0 {
		planned += min((capacity-1)/periods+1, math.MaxInt-capacity)
	}
	plan, g, err := c.Size(planned, min(maxWidth, MaxWidth))
	if err != nil {
		return nil, 0, fmt.Errorf("%w (an Expiring filter plans for %d keys, with at most %d bits)", err, planned, min(maxWidth, MaxWidth))
	}
	if fixed {
		capacity = plan.Capacity
	}
	g = geometry.New(bucket.Shape{Slots: g.Slots, Width: g.Width, SemiSorted: g.Slots == 4}, g.Buckets, g.Pairing)
	if wide := g.Widened(nameBits); g.Buckets > sizing.Limit(wide.Shape) {
		return nil, 0, fault.Invalid("%d buckets are more than this platform can address: use a smaller capacity", g.Buckets)
	}
	return newTable(g, ttl, clock), capacity, nil
}

func newTable(base *geometry.Geometry, ttl time.Duration, clock func() time.Time) *Table {
	wide := base.Widened(nameBits)
	t := &Table{base: base, table: lockfree.New(&wide), clock: clock, ttl: ttl, period: (ttl-1)/periods + 1}
	t.third = (t.groups() + fallow - 1) / fallow
	t.written = t.newMoment(t.read(), 0, 0)
	t.now.Store(t.written)
	return t
}

// Emptied returns an empty table of the same plan.
func (t *Table) Emptied() *Table { return newTable(t.base, t.ttl, t.clock) }

// Inline returns a lookup, as a function literal for package direct to inline. Only
// a hit needs the clock, since time brings nothing back.
func (t *Table) Inline() func(geometry.Entry) bool {
	return func(e geometry.Entry) bool {
		m := t.now.Load()
		if m.view.Whole {
			if found, valid := m.view.InlineWhole()(m.viewed(e)); valid && t.now.Load() == m {
				return found && (t.tick(false) == m || t.Holds(e))
			}
			atomics.Retry(0)
		}
		return t.Holds(e) && (t.tick(false) == m || t.Holds(e))
	}
}

// Holds reports whether e is alive, as of the last Tick.
func (t *Table) Holds(e geometry.Entry) bool {
	for {
		m, found := t.now.Load(), false
		if t.base.SemiSorted {
			found = m.view.Holds(m.viewed(e))
		} else {
			var pair [2]bucket.Contents
			t.table.Pair(&pair, e)
			_, slot := t.match(&pair, e.FP, m)
			found = slot != 0
		}
		if t.now.Load() == m {
			return found
		}
		atomics.Retry(0)
	}
}

// living reports whether a slot has an entry that is alive at m.
func (t *Table) living(slot uint32, m *moment) bool {
	return min(slot, m.alive>>(slot>>(t.base.Width&31)&(names-1))&1) != 0
}

// match returns the living slot that has fp, or zero, and which bucket of a pair has it.
func (t *Table) match(pair *[2]bucket.Contents, fp uint32, m *moment) (side int, slot uint32) {
	paired := uint32(t.base.Paired)
	for side := range pair {
		for _, slot := range pair[side][:t.base.Slots] {
			if slot&paired == fp && t.living(slot, m) {
				return side, slot
			}
		}
	}
	return 0, 0
}

// Do is part of [batch.Table]. Insert renews a hash that is alive, and InsertUnique
// leaves it as it is and takes no lock.
func (t *Table) Do(op batch.Op, hash uint64) (bool, error) {
	e := t.base.Locate(hash)
	if op != batch.Insert {
		if found := t.Holds(e); found || op == batch.Contains {
			return found && op == batch.Contains, nil
		}
	}
	t.Lock()
	defer t.Unlock()
	t.settle()
	return t.insert(e, op)
}

// Prepare is part of [batch.Table].
func (t *Table) Prepare(b *kernel.Block) { t.table.Prepare(b) }

// DoBlock is part of [batch.Table].
func (t *Table) DoBlock(op batch.Op, b *kernel.Block) error {
	if op != batch.Contains {
		t.Lock()
		defer t.Unlock()
		t.settle()
		return batch.Each(b, func(i int) (bool, error) { return t.insert(geometry.EntryAt(b, i), op) })
	}
	if m := t.now.Load(); t.base.SemiSorted {
		if m.view.ProbeAs(b, m.oldest) && t.now.Load() == m {
			return nil
		}
		atomics.Retry(0)
	}
	return batch.Each(b, func(i int) (bool, error) { return t.Holds(geometry.EntryAt(b, i)), nil })
}

// Len returns how many entries are alive, as of the last Tick.
func (t *Table) Len() int { return t.count(t.now.Load().alive) }

// count returns the entries of a set of names.
func (t *Table) count(set uint32) (n int) {
	for name := range t.entries {
		n += int(t.entries[name].Load()) * int(set>>name&1)
	}
	return n
}

// Base returns the geometry of the table, less the names.
func (t *Table) Base() *geometry.Geometry { return t.base }

// TTL returns the least time for which an entry lives.
func (t *Table) TTL() time.Duration { return t.ttl }

// Clock returns the clock that the table was given, or nil.
func (t *Table) Clock() func() time.Time { return t.clock }

// Rejected returns how many inserts were refused.
func (t *Table) Rejected() int { return int(t.rejected.Load()) }

// Footprint returns the bytes that the table takes.
func (t *Table) Footprint() int { return t.table.Footprint() }

// A writer is the state that writers share, under their lock.
type writer struct {
	sync.Mutex
	written *moment // of the last write
	cursor  int64   // the next group to sweep
	swept   int64   // groups, in the period of the last write
	// entries counts those of each name. A dead name keeps its count until it is used again.
	entries [names]atomic.Int64
}
