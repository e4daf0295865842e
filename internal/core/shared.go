package core

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// GroupBuckets is the size of a group of buckets. In every layout a group is a whole number
// of words, so a write to one group never touches a word of another.
const GroupBuckets = 64

const (
	maxStripes  = 1024
	maxShards   = 16
	guardsBegun = 0 // indexes in SharedTable.guards
	guardsEnded = 1
	guardCounts = 2
)

// A SharedTable is an array of buckets that goroutines read without locks while others write.
// It has no locks and no count of entries: its owner keeps those, and lets only one goroutine
// at a time write to each stripe. It must not be copied.
//
// The buckets are kept in atomic words. Their groups are dealt out to stripes, and each
// stripe has a seqlock:
//
//	buckets   |  0..63  | 64..127 | 128..191 | 192..255 | ...
//	stripe         0         1          0          1
//
// A reader loads the versions of an entry's two stripes, then the buckets, and then the
// versions again. It retries if one was odd or has changed. A write is "guarded" if it makes
// the version odd while it stores. Most writes are not, so the versions stay in every
// reader's cache. These are guarded:
//
//   - a write to a packed slot that spans two words;
//   - a write to a semi-sorted bucket that spans two words, since its slots shift;
//   - the removal of a copy of an entry that has another, which includes every move;
//   - a write to a whole group, by Clear or RemoveHeads.
//
// # Why a reader cannot miss
//
// Suppose that an entry has at least one copy at all times during a read that is not retried.
// No guarded write to its stripes overlapped the read. So each write that did was a single
// store, which a load sees whole or not at all, and it did one of three things:
//
//  1. It added a fingerprint. That leaves every other packed slot as it was, and a
//     semi-sorted bucket within one word is read by one load.
//  2. It removed the only copy of an entry. That was another entry, since ours always has one.
//     It may have put a new fingerprint in its place.
//  3. It changed the extra bits of a slot, and kept its fingerprint.
//
// None of them takes a copy of our entry out of a bucket, so the copy that was there when the
// read began is found, in whatever order the buckets are loaded. A move adds to one bucket
// before it removes from the other, so it never leaves the entry without a copy. A version
// has 32 bits: to fool a reader, its stripe would need an exact multiple of 2^31 guarded
// writes between two of the reader's loads.
//
// # Memory ordering
//
// A seqlock needs the loads of the buckets to stay between the two loads of the version, and
// the stores to stay between its two increments. On arm64, plain loads and stores would not.
// Here every access, to the buckets too, goes through sync/atomic, whose operations the Go
// memory model puts in one total order on every architecture. On arm64 they are load-acquire
// and store-release instructions. So the argument needs no fences, and the race detector
// finds nothing to report. A prefetch has no effect on what a load returns.
//
// Two shortcuts exist only on amd64, and rely on that architecture keeping all loads in order:
// the unaligned atomic load in load_amd64_unsafe.go, and the vector kernel of [SharedTable.Probe].
//
// The tests built with the tag interleave check this argument, by running readers and
// writers in many orders.
type SharedTable struct {
	// All that a lookup needs in a table of one stripe comes first, so that it can share a
	// cache line with its owner's fields.
	words       []atomics.Uint64 // and a spare one, so that any field can be read as two words
	layout      *bucket.Layout
	stride      uint64 // bits from one bucket to the next
	onlyVersion atomics.Uint32

	versions []atomics.Uint32 // of each stripe; a power of two
	offset   uint64           // bits before the first bucket
	geometry *Geometry
	guards   *Counters // counts the writes that a vector kernel must not overlap, or is nil
}

// Init makes t a table whose buckets are in data, as for [TableOver], or an empty one if data
// is nil. The caller must not use data afterwards.
func (t *SharedTable) Init(g *Geometry, data []byte) {
	t.InitOneStripe(g, data)
	t.addStripes(stripesFor(g))
}

// InitOneStripe is Init for a small table that has one writer, and is never probed by a kernel.
func (t *SharedTable) InitOneStripe(g *Geometry, data []byte) {
	t.geometry, t.layout, t.stride = g, g.layout, g.layout.Stride
	t.words, t.versions = wordsOver(data, g.buckets*t.stride), sliceOfOne(&t.onlyVersion)
}

func stripesFor(g *Geometry) int {
	const groupsPerStripe = 4 // or as few as 2, until maxStripes; the seqlocks and locks then take about 1 %
	return min(maxStripes, 1<<bits.Len64(g.buckets/GroupBuckets/groupsPerStripe))
}

func (t *SharedTable) addStripes(n int) {
	t.versions = make([]atomics.Uint32, n)
	guards := t.NewCounters(guardCounts)
	t.guards = &guards
}

// NewCounters returns n counters, with as many shards as suit the table's size.
func (t *SharedTable) NewCounters(n int) Counters {
	return NewCounters(n, min(max(len(t.versions)/16, 1), maxShards))
}

// Geometry returns the table's geometry.
func (t *SharedTable) Geometry() *Geometry { return t.geometry }

const versionBytes, lockBytes = 4, 4

// Bytes returns the memory that the buckets and the seqlocks take.
func (t *SharedTable) Bytes() int { return 8*len(t.words) + versionBytes*len(t.versions) }

// OneStripeBytes returns the Bytes of a table that InitOneStripe would make.
func OneStripeBytes(g *Geometry) int { return 8*wordsFor(g.buckets*g.layout.Stride) + versionBytes }

// wordsFor returns how many words a table of n bits has, with the spare one.
func wordsFor(n uint64) int { return int((n+63)/64 + 1) }

// SharedBytes returns the memory that a SharedTable and its [StripeLocks] take, for a geometry
// with the given number of extra bits.
func SharedBytes(g *Geometry, extraBits int) int {
	return 8*wordsFor(g.buckets*g.layout.Stride+g.TotalSlots()*uint64(extraBits)) + (versionBytes+lockBytes)*stripesFor(g)
}

// CopyOfData returns the buckets in the form that Init takes. Nobody may write meanwhile.
func (t *SharedTable) CopyOfData() []byte { return slices.Clone(savedBytes(t.words)) }

// Entries yields every copy in the table. The First bucket of each is the one that holds it.
// The caller must be the only writer.
func (t *SharedTable) Entries() iter.Seq[Entry] { return t.geometry.entries(t) }

// Occupied counts the slots in use. Nobody may write meanwhile.
func (t *SharedTable) Occupied() int {
	n := int(t.geometry.TotalSlots())
	for b := range t.geometry.buckets {
		n -= t.countIn(b, emptySlot)
	}
	return n
}

// bitOffset returns the bit at which bucket b begins.
func (t *SharedTable) bitOffset(b uint64) uint64 { return b*t.stride + t.offset }

// version returns the seqlock of bucket b.
func (t *SharedTable) version(b uint64) *atomics.Uint32 { return stripeOf(t.versions, b) }
