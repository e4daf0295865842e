// Package table is the cuckoo filter itself, less its keys: it stores, finds
// and removes 64-bit hashes in an array of buckets.
package table

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// A Table allows many readers or one writer.
type Table struct {
	geometry.Geometry
	Data     []byte // the buckets and then bucket.Padding
	Len      int
	Rejected int
	Effort   sizing.Effort
}

// New returns an empty table.
func New(g geometry.Geometry) Table {
	return Over(g, make([]byte, g.Bytes(g.Buckets)+bucket.Padding))
}

// Over returns a table whose buckets are in data. The caller sets Len.
func Over(g geometry.Geometry, data []byte) Table {
	return Table{Geometry: g, Data: data[:g.Bytes(g.Buckets)+bucket.Padding], Effort: sizing.EffortFor(g.Slots, g.Buckets)}
}

// InlineHolds returns Holds in a form that the compiler inlines. A lookup that
// makes no call is short enough for the CPU to overlap its cache misses with
// those of the next.
func (t *Table) InlineHolds() func(e geometry.Entry) bool {
	return func(e geometry.Entry) bool {
		if t.OneWord {
			return t.Lanes.Either(t.word(e.First), t.word(e.Second), e.FP)
		}
		return t.Has(t.Data, t.Start(e.First), t.Start(e.Second), e.FP)
	}
}

// Holds reports whether either of e's buckets holds its fingerprint.
func (t *Table) Holds(e geometry.Entry) bool { return t.InlineHolds()(e) }

// Copies returns how many times e is stored.
func (t *Table) Copies(e geometry.Entry) int {
	n := t.Count(t.Data, t.Start(e.First), e.FP)
	if e.Second != e.First {
		n += t.Count(t.Data, t.Start(e.Second), e.FP)
	}
	return n
}

// Delete removes one copy of e, if there is one.
func (t *Table) Delete(e geometry.Entry) bool {
	a, b := t.Start(e.First), t.Start(e.Second)
	if t.OneWord { // ReplaceEither, without the call
		bit, flag := bucket.Earlier(a, t.Lanes.Find(t.word(e.First), e.FP), b, t.Lanes.Find(t.word(e.Second), e.FP))
		if flag == 0 {
			return false
		}
		bucket.Flip(t.Data, bit, t.Lanes.At(flag, e.FP))
	} else if !t.ReplaceEither(t.Data, a, b, e.FP, 0) {
		return false
	}
	t.Len--
	t.checkInvariants()
	return true
}

// Reset empties the table.
func (t *Table) Reset() {
	clear(t.Data)
	t.Len, t.Rejected = 0, 0
}

// Clone returns a table that shares no changing memory with t.
func (t *Table) Clone() Table {
	c := *t
	c.Data = slices.Clone(t.Data)
	return c
}

// CopyFrom makes t a copy of src, which has the same geometry.
func (t *Table) CopyFrom(src *Table) {
	copy(t.Data, src.Data)
	t.Len, t.Rejected = src.Len, src.Rejected
}

// Merge inserts each entry of src, which has the same geometry, or with unique
// each that t does not yet hold. It works on a copy, so that a failure changes
// nothing and src may be t.
func (t *Table) Merge(src *Table, unique bool) error {
	merged := t.Clone()
	var c bucket.Contents
	for b := range src.Buckets {
		src.Read(&c, src.Data, src.Start(b))
		for _, fp := range c[:src.Slots] {
			if fp == 0 {
				continue
			}
			e := geometry.Entry{FP: fp, First: b, Second: t.Alternate(b, fp)}
			if unique && merged.Holds(e) {
				continue
			}
			if err := merged.Insert(e); err != nil {
				return err
			}
		}
	}
	*t = merged
	return nil
}
