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
	if t.geometry.IsBloom() || src.geometry.IsBloom() {
		return t.mergeWithBloom(src, op)
	}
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
	if op == OpInsert && g.layout.OneWord && src.geometry.layout.Packed {
		return k.appendBuckets(src)
	}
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
		if ok := k.WalkIfDue(); !ok {
			return false
		}
	}
	return k.Walk()
}

// appendBuckets is insertInBulk for OpInsert, from packed buckets into OneWord ones. It moves the entries of a
// bucket together, which is three times as fast.
func (k *Bulk) appendBuckets(src *Table) bool {
	const run = 64 // buckets
	t, g := k.table, k.table.geometry
	lanes, from := &g.layout.Lanes, src.geometry.layout
	for first := uint64(0); first < g.buckets; first += run {
		var changes [run]uint64
		waitingBefore, total := len(k.waiting), uint64(0)
		for b := first; b < min(first+run, g.buckets); b++ {
			old := t.load(b*g.layout.Stride) & lanes.All
			w, used := lanes.Compact(old)
			for offset, step := uint64(0), from.FirstStep; offset < from.Stride; offset, step = offset+step, from.Lanes.Span {
				more, length := from.Lanes.Compact(src.load(b*from.Stride+offset) & (^uint64(0) >> ((64 - step) & 63)))
				for rest := more >> (lanes.Span - used); rest != 0; rest >>= lanes.Width & 63 {
					fp := lanes.First(rest)
					k.Queue(fp, g.inlineAlternate()(b, fp&g.fingerprintMask))
				}
				w, used, total = w|more<<used, min(used+length, lanes.Span), total+length
			}
			changes[b%run] = (old ^ w) & lanes.All
		}
		// A load that overlaps a recent store stalls, so neighbours are not written one after another.
		for start := range uint64(4) {
			for b := first + start; b < min(first+run, g.buckets); b += 4 {
				t.flip(b*g.layout.Stride, changes[b%run])
			}
		}
		t.entries += int(total/lanes.Width) - (len(k.waiting) - waitingBefore)
		if ok := k.WalkIfDue(); !ok {
			return false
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
func (t *Table) Intersect(src *Table) error {
	if t.geometry.IsBloom() || src.geometry.IsBloom() {
		return BloomError(fault.Incompatible, "intersect with")
	}
	for e := range t.geometry.entries(t) {
		if !src.Contains(e) {
			e.Second = e.First // Delete this copy, and not one that the loop has yet to reach.
			t.Delete(e)
		}
	}
	return nil
}

// Equal reports whether other has the same number of copies of every entry. The geometries must
// have no Difference.
func (t *Table) Equal(other *Table) bool {
	if t.geometry.IsBloom() || other.geometry.IsBloom() {
		return t.equalBits(other)
	}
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
