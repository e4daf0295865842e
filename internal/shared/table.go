package shared

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

const (
	groupBuckets = 64
	maxStripes   = 1024 // 12 bytes each: about 1 % of a table for a million keys
	manyTallies  = 16
)

// A Table allows any number of readers, and one writer unless AllowWriters was called.
type Table struct {
	*geometry.Geometry
	words    []atomics.Uint64 // and one more, so that any field can be read as two
	versions []atomics.Uint32 // for each stripe; a power of two
	pitch    uint64           // bits from one bucket to the next
	offset   uint64           // bits to the first
	locks    []sync.Mutex     // for each stripe, or nil if there is one writer
	tallies  []tally          // a power of two
	effort   sizing.Effort

	// Wary makes the searches of one writer wary. Those of many go by their
	// refusals.
	Wary bool
}

// A tally counts some of the changes. There are several so that each writer can
// keep one in its own cache; only their sums mean anything.
type tally struct {
	begun, ended      atomics.Uint64
	entries, rejected atomics.Int64
	_                 [32]byte
}

// New returns an empty table.
func New(g *geometry.Geometry) Table { return Planes(g, 1)[0] }

// Planes returns n empty tables whose buckets are interleaved: bucket 0 of
// each, then bucket 1 of each. Holds on the first looks in them all, at the cost
// in cache misses of one. Between them they allow one writer.
func Planes(g *geometry.Geometry, n int) []Table {
	pitch, groups := g.Stride*uint64(n), (g.Buckets+groupBuckets-1)/groupBuckets
	words := make([]atomics.Uint64, (g.Buckets*pitch+63)/64+1)
	versions := make([]atomics.Uint32, min(maxStripes, 1<<bits.Len64(groups/2)))
	planes := make([]Table, n)
	for i := range planes {
		planes[i] = Table{
			Geometry: g, words: words, versions: versions, pitch: pitch, offset: uint64(i) * g.Stride,
			tallies: make([]tally, 1), effort: sizing.EffortFor(g.Slots, g.Buckets),
		}
	}
	return planes
}

// AllowWriters lets many goroutines write. Call it before anything else.
func (t *Table) AllowWriters() {
	t.locks, t.tallies = make([]sync.Mutex, len(t.versions)), make([]tally, manyTallies)
}

// start returns the bit at which bucket b begins.
func (t *Table) start(b uint64) uint64 { return b*t.pitch + t.offset }

func (t *Table) stripe(b uint64) uint64 { return b / groupBuckets & uint64(len(t.versions)-1) }

func (t *Table) tally() *tally { return &t.tallies[affinity()&uint64(len(t.tallies)-1)] }

// Len returns the number of entries. While others write, it may be off by the
// changes that they make during the call.
func (t *Table) Len() (n int) {
	for i := range t.tallies {
		n += int(t.tallies[i].entries.Load())
	}
	return max(n, 0)
}

// Rejected returns how many inserts were refused.
func (t *Table) Rejected() (n int) {
	for i := range t.tallies {
		n += int(t.tallies[i].rejected.Load())
	}
	return n
}

// Footprint returns the bytes that the buckets and versions of all planes take.
func (t *Table) Footprint() int { return 8*len(t.words) + 4*len(t.versions) }

// Contents is a table at one moment, in the form that package table uses.
type Contents struct {
	Data          []byte // the buckets of all planes and then bucket.Padding
	Len, Rejected int
}

// Snapshot copies the table. It holds up writers meanwhile, but not readers. If
// there is one writer, it must be the caller.
func (t *Table) Snapshot() Contents {
	// Repeat touches each page, so that writers do not wait for page faults too.
	data := slices.Repeat([]byte{0}, 8*len(t.words)+bucket.Padding)
	t.lockAll()
	defer t.unlockAll()
	copyOut(data, t.words)
	return Contents{data[:(t.Buckets*t.pitch+7)/8+bucket.Padding], t.Len(), t.Rejected()}
}

// Fill gives its contents to a table that is empty and not yet shared.
func (t *Table) Fill(c Contents) {
	copyIn(t.words[:len(t.words)-1], c.Data)
	t.tallies[0].entries.Store(int64(c.Len))
	t.tallies[0].rejected.Store(int64(c.Rejected))
}

// Recount sets the Len of a plane, not yet shared, from the data that filled it.
func (t *Table) Recount(data []byte) {
	empty := 0
	for b := range t.Buckets {
		empty += t.Count(data, t.start(b), 0)
	}
	t.tallies[0].entries.Store(int64(t.TotalSlots()) - int64(empty))
}
