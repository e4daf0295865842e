package core

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A Table is an array of buckets. Like a map, it allows many readers or one writer.
// The zero Table has no geometry: of its methods, only the accessors, Reset and Clone may be called.
type Table struct {
	geometry   *Geometry
	data       []byte // the buckets, followed by bucket.Padding
	entries    int
	rejected   int
	sumOfRates uint64 // of the buckets of a Bloom filter
}

// NewTable returns an empty table.
func NewTable(g *Geometry) Table { return TableOver(g, NewBuckets(g.Bytes()), 0, 0) }

// NewBuckets returns n bytes for buckets, followed by bucket.Padding. Its capacity is a whole number of words, so
// that a SharedTable can take the memory over.
func NewBuckets(n uint64) []byte { return make([]byte, n+bucket.Padding, (n+7)&^7+bucket.Padding) }

// TableOver returns a table whose buckets are in data, with the given counts. It panics
// if data is too short for the buckets and bucket.Padding.
func TableOver(g *Geometry, data []byte, entries, rejected int) Table {
	t := Table{geometry: g, data: data[:g.Bytes()+bucket.Padding], entries: entries, rejected: rejected}
	if g.IsBloom() {
		t.sumOfRates = g.layout.SumOfRates(t.data, g.buckets)
	}
	return t
}

// Geometry returns the table's geometry.
func (t *Table) Geometry() *Geometry { return t.geometry }

// WithGeometry returns a table that shares t's buckets, under a geometry with the same layout and
// bucket count.
func (t Table) WithGeometry(g *Geometry) Table {
	t.geometry = g
	return t
}

// Data returns the table's buckets, followed by bucket.Padding. It is not a copy.
func (t *Table) Data() []byte { return t.data }

// Len returns the number of copies stored.
func (t *Table) Len() int { return t.entries }

// Rejected returns how many inserts were refused. It stops at the largest int.
func (t *Table) Rejected() int { return t.rejected }

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *Table) Contains(e Entry) bool { return t.inlineContains()(e) }

func (t *Table) inlineContains() func(Entry) bool {
	return func(e Entry) bool {
		l := t.geometry.layout
		a, b, lanes := e.First*l.Stride, e.Second*l.Stride, &l.Lanes
		switch {
		case l.OneWord:
			return lanes.EitherContains(t.load(a), t.load(b), e.FP)
		case l.Packed:
			return t.inlineContainsWide()(e)
		case l.Sorted.FitsOneLoad:
			return l.InlineMatchSorted()(t.load(a), t.load(b), e.FP) != 0
		default:
			return l.EitherContains(t.data, a, b, e.FP)
		}
	}
}

// inlineContainsWide is Contains for packed buckets that take two or more loads.
func (t *Table) inlineContainsWide() func(Entry) bool {
	return func(e Entry) bool {
		l := t.geometry.layout
		a, b, lanes := e.First*l.Stride, e.Second*l.Stride, &l.Lanes
		pattern := lanes.Broadcast(e.FP)
		found := lanes.Borrows(t.load(a)^pattern) | lanes.Borrows(t.load(a+l.FirstStep)^pattern) |
			lanes.Borrows(t.load(b)^pattern) | lanes.Borrows(t.load(b+l.FirstStep)^pattern)
		for offset := l.FirstStep + lanes.Span; offset < l.Stride; offset += lanes.Span {
			found |= lanes.Borrows(t.load(a+offset)^pattern) | lanes.Borrows(t.load(b+offset)^pattern)
		}
		return found&lanes.Highs != 0
	}
}

// Count returns how many copies of e are stored.
func (t *Table) Count(e Entry) int {
	g := t.geometry
	return g.layout.CountEither(t.data, g.BitOffset(e.First), g.BitOffset(e.Second), e.FP)
}

// ReadBucket implements [BucketReader].
func (t *Table) ReadBucket(c *bucket.Contents, b uint64) {
	t.geometry.layout.Read(c, t.data, t.geometry.BitOffset(b))
}

// FreeMask implements [BucketReader].
func (t *Table) FreeMask(buckets []uint64) uint64 { return t.geometry.layout.FreeMask(t.data, buckets) }

// Stats returns the table's statistics.
func (t *Table) Stats() Stats { return t.geometry.Stats(t.entries, t.rejected, t.sumOfRates) }

// Reset empties the table. A Bloom filter becomes a cuckoo filter again.
func (t *Table) Reset() {
	clear(t.data)
	*t = Table{geometry: t.geometry.AsCuckoo(), data: t.data}
}

// Clone returns an independent copy of the table.
func (t Table) Clone() Table {
	t.data = slices.Clone(t.data)
	return t
}

// CopyFrom makes t a copy of src, which must have the same buckets. t keeps its settings, except that a Bloom
// filter always has BloomFallback.
func (t *Table) CopyFrom(src *Table) {
	g := t.geometry.AsCuckoo()
	if src.geometry.IsBloom() {
		g = g.AsBloom()
	}
	copy(t.data, src.data)
	*t = Table{g, t.data, src.entries, src.rejected, src.sumOfRates}
}
