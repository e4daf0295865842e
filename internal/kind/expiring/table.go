package expiring

import (
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// MaxWidth is the widest fingerprint that leaves room for a epoch.
const MaxWidth = bucket.MaxWidth - epochBits

// A Table is safe for concurrent use. Writes are serialized; readers take no lock.
type Table struct {
	base        *core.Geometry // without the epochs
	shape       bucket.Shape   // of base
	table       core.SharedTable
	clock       func() time.Time // nil for the system's
	ttl, period time.Duration
	third       int64 // of the groups, rounded up
	now         atomics.Pointer[clockState]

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
	g = core.NewGeometry(bucket.Shape{Slots: g.Shape().Slots, Width: g.Shape().Width, SemiSorted: g.Shape().Slots == 4}, g.Buckets(), g.Pairing())
	if wide := g.WithExtraBits(epochBits); g.Buckets() > sizing.MaxBucketsFor(wide.Shape()) {
		return nil, 0, fault.Invalid("%d buckets are more than this platform can address: use a smaller capacity", g.Buckets())
	}
	return newTable(g, ttl, clock), capacity, nil
}

func newTable(base *core.Geometry, ttl time.Duration, clock func() time.Time) *Table {
	wide := base.WithExtraBits(epochBits)
	t := &Table{base: base, shape: base.Shape(), table: core.NewSharedTable(wide), clock: clock, ttl: ttl, period: (ttl-1)/periods + 1}
	t.third = (t.groups() + deadEpochs - 1) / deadEpochs
	t.written = t.newClockState(t.read(), 0, 0)
	t.now.Store(t.written)
	return t
}

// Emptied returns an empty table of the same plan.
func (t *Table) Emptied() *Table { return newTable(t.base, t.ttl, t.clock) }

// ContainsFunc returns the lookup of t. Only a hit needs the clock, since the passing of
// time cannot turn a miss into a hit. Like [core.ContainsFunc], it must not be inlined.
//
//go:noinline
func ContainsFunc[T any](t *Table, h *keyhash.Hasher[T]) func(T) bool {
	g, fitsOneLoad := t.base, t.table.Geometry().Layout().Sorted.FitsOneLoad
	return func(key T) bool {
		e, m := g.InlineLocate()(h.InlineHash()(key)), t.now.Load()
		if fitsOneLoad {
			if found, valid := m.view.InlineTryContainsSorted()(m.viewed(e)); valid && t.now.Load() == m {
				return found && (t.tick(false) == m || t.Contains(e))
			}
			atomics.Retry(0)
		}
		return t.Contains(e) && (t.tick(false) == m || t.Contains(e))
	}
}

// Contains reports whether e is alive, as of the last Tick.
func (t *Table) Contains(e core.Entry) bool {
	for {
		m, found := t.now.Load(), false
		if t.shape.SemiSorted {
			found = m.view.Contains(m.viewed(e))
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
func (t *Table) living(slot uint32, m *clockState) bool {
	return min(slot, m.alive>>(slot>>(t.shape.Width&31)&(epochs-1))&1) != 0
}

// match returns the living slot that has fp, or zero, and which bucket of a pair has it.
func (t *Table) match(pair *[2]bucket.Contents, fp uint32, m *clockState) (side int, slot uint32) {
	mask := t.shape.MaxFingerprint()
	for side := range pair {
		for _, slot := range pair[side][:t.shape.Slots] {
			if slot&mask == fp && t.living(slot, m) {
				return side, slot
			}
		}
	}
	return 0, 0
}

// Apply implements [core.HashSet]. Insert renews a hash that is alive, and InsertUnique
// leaves it as it is and takes no lock.
func (t *Table) Apply(op core.Op, hash uint64) (bool, error) {
	e := t.base.Locate(hash)
	if op != core.OpInsert {
		if found := t.Contains(e); found || op == core.OpContains {
			return found && op == core.OpContains, nil
		}
	}
	t.Lock()
	defer t.Unlock()
	t.settle()
	return t.insert(e, op)
}

// PrepareBlock implements [core.HashSet].
func (t *Table) PrepareBlock(b *core.Block) { t.table.PrepareBlock(b) }

// ApplyBlock implements [core.HashSet].
func (t *Table) ApplyBlock(op core.Op, b *core.Block) error {
	if op != core.OpContains {
		t.Lock()
		defer t.Unlock()
		t.settle()
		return core.ApplyEach(b, func(i int) (bool, error) { return t.insert(core.EntryAt(b, i), op) })
	}
	if m := t.now.Load(); t.shape.SemiSorted {
		if m.view.ProbeAs(b, m.oldest) && t.now.Load() == m {
			return nil
		}
		atomics.Retry(0)
	}
	return core.ApplyEach(b, func(i int) (bool, error) { return t.Contains(core.EntryAt(b, i)), nil })
}

// Len returns how many entries are alive, as of the last Tick.
func (t *Table) Len() int { return t.count(t.now.Load().alive) }

// count returns the entries of a set of epochs.
func (t *Table) count(set uint32) (n int) {
	for epoch := range t.entries {
		n += int(t.entries[epoch].Load()) * int(set>>epoch&1)
	}
	return n
}

// Base returns the geometry of the table, less the epochs.
func (t *Table) Base() *core.Geometry { return t.base }

// TTL returns the least time for which an entry lives.
func (t *Table) TTL() time.Duration { return t.ttl }

// Clock returns the clock that the table was given, or nil.
func (t *Table) Clock() func() time.Time { return t.clock }

// Rejected returns how many inserts were refused.
func (t *Table) Rejected() int { return int(t.rejected.Load()) }

// Bytes returns the bytes that the table takes.
func (t *Table) Bytes() int { return t.table.Bytes() }

// A writer is the state that writers share, under their lock.
type writer struct {
	sync.Mutex
	written *clockState // of the last write
	cursor  int64       // the next group to sweep
	swept   int64       // groups, in the period of the last write
	// entries counts those of each epoch. A dead epoch keeps its count until it is used again.
	entries [epochs]atomic.Int64
}
