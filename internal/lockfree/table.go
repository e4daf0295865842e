package lockfree

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

const (
	groupBuckets = 64
	maxStripes   = 1024 // 12 bytes each: about 1 % of a table for a million keys
	manyTallies  = 16
)

// A Table allows any number of readers, and one writer unless AllowWriters was called.
type Table struct {
	*geometry.Geometry
	lanes    bucket.Lanes     // those of the layout, at hand
	words    []atomics.Uint64 // and one more, so that any field can be read as two
	versions []atomics.Uint32 // for each stripe; a power of two
	pitch    uint64           // bits from one bucket to the next
	offset   uint64           // bits to the first
	locks    []sync.Mutex     // for each stripe, or nil if there is one writer
	tallies  tallies
	writes   tallies // where changes are counted: its own, or those of all planes

	// Wary makes the searches of one writer wary. Those of many go by their refusals.
	Wary bool
}

// A tally counts some of the changes. There are several so that each writer can
// keep one in its own cache; only their sums mean anything.
type tally struct {
	begun, ended      atomics.Uint64
	entries, rejected atomics.Int64
	_                 [32]byte
}

type tallies []tally // a power of two

func (ts tallies) mine() *tally { return &ts[affinity()&uint64(len(ts)-1)] }

func sum[N int | uint64](ts tallies, count func(*tally) N) (n N) {
	for i := range ts {
		n += count(&ts[i])
	}
	return n
}

// New returns an empty table.
func New(g *geometry.Geometry) Table { return withPitch(g, g.Stride) }

func withPitch(g *geometry.Geometry, pitch uint64) Table {
	groups, own := (g.Buckets+groupBuckets-1)/groupBuckets, make(tallies, 1)
	return Table{
		Geometry: g, lanes: g.Lanes, pitch: pitch, tallies: own, writes: own, words: make([]atomics.Uint64, (g.Buckets*pitch+63)/64+1),
		versions: make([]atomics.Uint32, min(maxStripes, 1<<bits.Len64(groups/2))),
	}
}

// AllowWriters lets many goroutines write. Call it before anything else.
func (t *Table) AllowWriters() {
	t.locks, t.tallies = make([]sync.Mutex, len(t.versions)), make(tallies, manyTallies)
	t.writes = t.tallies
}

// start returns the bit at which bucket b begins.
func (t *Table) start(b uint64) uint64 { return b*t.pitch + t.offset }

func (t *Table) stripe(b uint64) uint64 { return b / groupBuckets & uint64(len(t.versions)-1) }

// Len returns the number of entries. While others write, it may be off by the
// changes that they make during the call.
func (t *Table) Len() int {
	return max(0, sum(t.tallies, func(t *tally) int { return int(t.entries.Load()) }))
}

// Rejected returns how many inserts were refused.
func (t *Table) Rejected() int {
	return sum(t.tallies, func(t *tally) int { return int(t.rejected.Load()) })
}

// Footprint returns the bytes that the buckets and versions take.
func (t *Table) Footprint() int { return 8*len(t.words) + 4*len(t.versions) }

// Contents is a table at one moment, in the form that package table uses.
type Contents struct {
	Data          []byte // the buckets and then bucket.Padding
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
