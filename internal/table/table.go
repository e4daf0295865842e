// Package table is the cuckoo filter itself, less its keys: it stores, finds
// and removes 64-bit hashes in an array of buckets.
package table

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A Table allows many readers or one writer.
type Table struct {
	*geometry.Geometry
	Data          []byte // the buckets and then bucket.Padding
	Len, Rejected int
}

// New returns an empty table.
func New(g *geometry.Geometry) Table {
	return Over(g, make([]byte, g.Bytes(g.Buckets)+bucket.Padding), 0, 0)
}

// Over returns a table whose buckets are in data.
func Over(g *geometry.Geometry, data []byte, entries, rejected int) Table {
	return Table{g, data[:g.Bytes(g.Buckets)+bucket.Padding], entries, rejected}
}

// Holds reports whether either of e's buckets holds its fingerprint.
func (t *Table) Holds(e geometry.Entry) bool { return t.Inline()(e) }

// Inline returns Holds as a function literal, for package direct to inline.
func (t *Table) Inline() func(geometry.Entry) bool {
	return func(e geometry.Entry) bool {
		if t.OneWord {
			return t.Lanes.Either(t.Word(e.First), t.Word(e.Second), e.FP)
		}
		return t.Has(t.Data, t.Start(e.First), t.Start(e.Second), e.FP)
	}
}

// Copies returns how many times e is stored.
func (t *Table) Copies(e geometry.Entry) int {
	return t.CountEither(t.Data, t.Start(e.First), t.Start(e.Second), e.FP)
}

// Contents is part of [evict.Source].
func (t *Table) Contents(c *bucket.Contents, b uint64) { t.Read(c, t.Data, t.Start(b)) }

// Rooms is part of [evict.Source].
func (t *Table) Rooms(buckets []uint64) uint64 { return t.Layout.Rooms(t.Data, buckets) }

// Reset empties the table.
func (t *Table) Reset() {
	clear(t.Data)
	t.Len, t.Rejected = 0, 0
}

// Clone returns a table that shares no changing memory with t.
func (t *Table) Clone() Table { return Table{t.Geometry, slices.Clone(t.Data), t.Len, t.Rejected} }

// CopyFrom makes t a copy of src, which has the same geometry.
func (t *Table) CopyFrom(src *Table) {
	copy(t.Data, src.Data)
	t.Len, t.Rejected = src.Len, src.Rejected
}

// Merge applies op, one of the inserts, to each entry of src, which has the same
// geometry. It works on a copy, so that a failure changes nothing and src may be t.
func (t *Table) Merge(src *Table, op batch.Op) error {
	merged := t.Clone()
	for e := range src.Entries(src) {
		if _, err := merged.Change(op, e); err != nil {
			return err
		}
	}
	*t = merged
	return nil
}

// Intersect removes the entries that src, which has the same geometry, does not hold.
func (t *Table) Intersect(src *Table) {
	for e := range t.Entries(t) {
		if !src.Holds(e) {
			e.Second = e.First               // not a copy that is yet to come
			_, _ = t.Change(batch.Delete, e) // which cannot fail
		}
	}
}

// Equal reports whether other, which has the same geometry, has each entry as often.
func (t *Table) Equal(other *Table) bool {
	for e := range t.Entries(t) {
		if t.Len != other.Len || t.Copies(e) != other.Copies(e) {
			return false
		}
	}
	return t.Len == other.Len
}
