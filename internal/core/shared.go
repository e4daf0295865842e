package core

import (
	"iter"
	"math/bits"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

const (
	groupBuckets  = 64
	maxStripes    = 1024 // 12 bytes each: about 1 % of a table for a million keys
	counterShards = 16
)

// A SharedTable is a table that goroutines read without locks while others write to it.
// It allows one writer unless AllowWriters was called, and places entries as [Table] does.
//
// The buckets are kept in atomic words. Sixty-four buckets are a whole number
// of words in every layout, so they make a group that shares no word with
// another. Groups are dealt out to stripes, and each stripe has a seqlock version:
//
//	buckets   |  0..63  | 64..127 | 128..191 | 192..255 | ...
//	stripe         0         1          0          1
//
// A writer holds the stripes of both buckets of the entry that it changes. A
// reader takes their versions before and after it reads the buckets, and tries
// again if one is odd or has changed. Most writes to small buckets change no
// version, and so leave them in every reader's cache.
//
// # Why a reader cannot miss
//
// Say that an entry has a copy throughout a read. Atomics have one order that
// all goroutines see, and a reader loads a bucket's words from low to high. To
// miss, it must see a slot half written, or be passed: a copy goes in where it
// has looked, and then the last one ahead of it goes out.
//
//   - A slot that spans two words takes two stores, and so may any change to a
//     semi-sorted bucket. The version is odd around them. A reader that
//     saw some of those stores and not all finds it odd, or changed.
//   - A bucket that spans two words loses its lowest copy first. When its last
//     copy in the high word goes, the low word thus has none, and what remains
//     of the entry is in the other bucket.
//   - A copy that leaves one bucket while the other has one raises the version
//     first. That covers a delete of one of several copies, and a move, which
//     adds before it removes. A reader that took its versions before the rise
//     tries again. One that took them after it began when both buckets had a
//     copy, so that none had yet gone in behind it. In a bucket that is wider
//     than a word, every copy that leaves does the same.
//
// The same steps show that a count is never below the fewest copies that there
// were. A version has 32 bits: to fool a reader, its stripe would have to change
// an exact multiple of 2^31 times between two of its loads.
//
// A vector kernel can rely on none of this, since a load that crosses a cache
// line is not atomic, and its lanes have no order. Its answers count only if no
// write at all was under way: see probe.
//
// The tests built with the tag interleave go through every order of a reader
// and a few writes.
type SharedTable struct {
	geometry *Geometry
	lanes    bucket.Lanes     // a copy of the layout's, which saves a load
	words    []atomics.Uint64 // and one more, so that any field can be read as two
	versions []atomics.Uint32 // for each stripe; a power of two
	stride   uint64           // bits from one bucket to the next
	offset   uint64           // bits to the first
	locks    []sync.Mutex     // for each stripe, or nil if there is one writer
	counters counters
	writes   counters // where changes are counted: its own, or those of all interleaved tables

	abortOnDuplicates bool
}

// A counterShard counts some of the changes. There are several so that each writer can
// keep one in its own cache; only their sums mean anything.
type counterShard struct {
	begun, ended      atomics.Uint64
	entries, rejected atomics.Int64
	_                 [32]byte
}

type counters []counterShard // a power of two

func (ts counters) mine() *counterShard { return &ts[goroutineHint()&uint64(len(ts)-1)] }

func sum[N int | uint64](ts counters, count func(*counterShard) N) (n N) {
	for i := range ts {
		n += count(&ts[i])
	}
	return n
}

// NewSharedTable returns an empty table.
func NewSharedTable(g *Geometry) SharedTable { return newSharedTable(g, g.layout.Stride) }

func newSharedTable(g *Geometry, stride uint64) SharedTable {
	groups, own := (g.buckets+groupBuckets-1)/groupBuckets, make(counters, 1)
	return SharedTable{
		geometry: g, lanes: g.layout.Lanes, stride: stride, counters: own, writes: own, words: make([]atomics.Uint64, (g.buckets*stride+63)/64+1),
		versions: make([]atomics.Uint32, min(maxStripes, 1<<bits.Len64(groups/2))),
	}
}

// AllowWriters lets many goroutines write. Call it before anything else.
func (t *SharedTable) AllowWriters() {
	t.locks, t.counters = make([]sync.Mutex, len(t.versions)), make(counters, counterShards)
	t.writes = t.counters
}

// start returns the bit at which bucket b begins.
func (t *SharedTable) start(b uint64) uint64 { return b*t.stride + t.offset }

func (t *SharedTable) stripe(b uint64) uint64 { return b / groupBuckets & uint64(len(t.versions)-1) }

// Len returns the number of entries. While others write, it may be off by the
// changes that they make during the call.
func (t *SharedTable) Len() int {
	return max(0, sum(t.counters, func(t *counterShard) int { return int(t.entries.Load()) }))
}

// Rejected returns how many inserts were refused.
func (t *SharedTable) Rejected() int {
	return sum(t.counters, func(t *counterShard) int { return int(t.rejected.Load()) })
}

// Bytes returns the bytes that the buckets and versions take.
func (t *SharedTable) Bytes() int { return 8*len(t.words) + 4*len(t.versions) }

// Geometry returns the table's geometry.
func (t *SharedTable) Geometry() *Geometry { return t.geometry }

// Entries yields every copy in the table. The First bucket of each is the one that holds
// it. The caller must be the only writer.
func (t *SharedTable) Entries() iter.Seq[Entry] { return t.geometry.entries(t) }

// SetAbortOnDuplicates sets [SearchLimits].AbortOnDuplicates for a table with one writer.
func (t *SharedTable) SetAbortOnDuplicates(abort bool) { t.abortOnDuplicates = abort }

// WithHeadRange returns a read-only view of a semi-sorted table, whose lookups match as
// [bucket.Layout.WithHeadRange] describes.
func (t SharedTable) WithHeadRange(n int) SharedTable {
	t.geometry = t.geometry.withLayout(t.geometry.layout.WithHeadRange(n))
	return t
}

// Snapshot copies the table. Writers wait meanwhile, but readers do not. If there is one
// writer, it must be the caller.
func (t *SharedTable) Snapshot() Table {
	// Repeat touches each page, so that writers do not wait for page faults too.
	data := slices.Repeat([]byte{0}, 8*len(t.words)+bucket.Padding)
	t.lockAll()
	defer t.unlockAll()
	copyOut(data, t.words)
	return Table{t.geometry, data[:(t.geometry.buckets*t.stride+7)/8+bucket.Padding], t.Len(), t.Rejected()}
}

// Fill copies src into a table that is empty and not yet shared.
func (t *SharedTable) Fill(src Table) {
	copyIn(t.words[:len(t.words)-1], src.data)
	t.counters[0].entries.Store(int64(src.entries))
	t.counters[0].rejected.Store(int64(src.rejected))
}
