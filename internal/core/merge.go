package core

import (
	"errors"
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Merge applies op, OpInsert or OpInsertUnique, to each entry of src. The geometries must have no
// Difference. It works on a copy, so a failure changes nothing and src may be t.
func (t *Table) Merge(src *Table, op Op) error {
	total := t.entries + src.entries
	if op == OpInsertUnique && t.geometry.canGrow {
		total = t.entries + t.countNew(src, op)
	}
	start := func() (merged Table) {
		if t.geometry.canGrow && total > t.geometry.capacity { // Grow once, and not slot by slot.
			merged = *t
			merged.grow(total-1, AtCapacity)
			if merged.geometry.layout != t.geometry.layout {
				return merged
			}
			return merged.Clone()
		}
		return t.Clone()
	}
	merged, err := insertAll(start, src, op)
	switch {
	case err == nil:
		*t = merged
	case errors.Is(err, fault.ErrFullOfDuplicates) && t.entries+t.countNew(src, op) > merged.geometry.capacity:
		return merged.geometry.FullError() // The keys would be too many even if they were distinct.
	}
	return err
}

// insertAll applies op to each entry of src, in a table from start. If the bulk engine fails, it starts again
// with ordinary inserts, which may resize the table, and otherwise say why they fail.
func insertAll(start func() Table, src *Table, op Op) (Table, error) {
	t := start()
	if op == OpInsertUnique || uint64(t.entries+src.entries) <= t.geometry.TotalSlots() {
		if ok := t.insertInBulk(src, op); ok {
			return t, nil
		}
		t = start()
	}
	for e := range src.geometry.entries(src) {
		if _, err := t.apply(op, e); err != nil {
			return t, err
		}
	}
	return t, nil
}

// insertInBulk gives the entries of src to the bulk engine, and reports whether they all fitted.
//
// They come in the order of their buckets, which is also their order in t. So only an entry that does not fit
// the bucket that it had in src costs a cache miss, unless op has to look in both.
func (t *Table) insertInBulk(src *Table, op Op) bool {
	k := AcquireBulk(t)
	defer k.Release()
	g, current, next := t.geometry, &k.blocks[0], &k.blocks[1]
	current.Len = 0
	for b := uint64(0); b < g.buckets || current.Len > 0; current, next = next, current {
		b = src.readEntries(next, b)
		next.Second = next.First
		if op == OpInsertUnique && next.Len > 0 {
			for i, first := range next.First[:next.Len] {
				next.Second[i] = g.inlineAlternate()(first, uint32(next.FP[i])&g.fingerprintMask)
			}
			t.Prefetch(next)
		}
		k.fill(op, current)
		if k.Waiting() > BulkEntries-BlockSize {
			if placed := k.Walk(); !placed {
				return false
			}
		}
	}
	return k.Walk()
}

// readEntries fills a block's FP and First with the entries of bucket b and those after it, for as long as
// whole buckets fit. It returns the first bucket that it did not read.
func (t *Table) readEntries(dst *Block, b uint64) uint64 {
	g, l, n := t.geometry, t.geometry.layout, 0
	var c bucket.Contents
	for ; b < g.buckets && n+l.Slots <= BlockSize; b++ {
		l.Read(&c, t.data, b*l.Stride)
		for _, fp := range c[:l.Slots] { // Copying an empty slot costs less than a branch.
			dst.FP[n%BlockSize], dst.First[n%BlockSize] = uint64(fp), b
			n += int((uint64(fp&g.fingerprintMask) + 1<<32 - 1) >> 32)
		}
	}
	dst.Len = n
	return b
}

// countNew returns how many entries Merge would add.
func (t *Table) countNew(src *Table, op Op) int {
	if op == OpInsert {
		return src.entries
	}
	var added float64 // An entry of which src has n copies is added once, so each copy counts as 1/n.
	for e := range src.geometry.entries(src) {
		if !t.Contains(e) {
			added += 1 / float64(src.Count(e))
		}
	}
	return int(math.Round(added))
}

// Intersect removes the entries that src does not contain. The geometries must have no Difference.
func (t *Table) Intersect(src *Table) {
	for e := range t.geometry.entries(t) {
		if !src.Contains(e) {
			e.Second = e.First // Delete this copy, and not one that the loop has yet to reach.
			t.Delete(e)
		}
	}
}

// Equal reports whether other has the same number of copies of every entry. The geometries must
// have no Difference.
func (t *Table) Equal(other *Table) bool {
	if t.entries != other.entries {
		return false
	}
	for e := range t.geometry.entries(t) {
		if t.Count(e) != other.Count(e) {
			return false
		}
	}
	return true
}
