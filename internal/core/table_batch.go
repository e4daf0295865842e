package core

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// apply does an operation other than OpContains.
func (t *Table) apply(op Op, e Entry) (bool, error) {
	switch {
	case op == OpDelete:
		return t.Delete(e), nil
	case op == OpInsertUnique && t.inlineContains()(e):
		return false, nil
	}
	err := t.inlineInsert()(e)
	return err == nil, err
}

// PrepareBlock implements [HashSet].
func (t *Table) PrepareBlock(b *Block) { t.geometry.prepareBlock(b, t.data, false) }

// Prefetch starts to bring the First and Second buckets of a block into the cache.
func (t *Table) Prefetch(b *Block) { simd.Prefetch(b, t.geometry.layout, t.data) }

// ApplyBlock implements [HashSet].
func (t *Table) ApplyBlock(op Op, b *Block) (err error) {
	g := t.geometry
	if g.IsBloom() {
		t.applyToBloom(op, b)
		return nil
	}
	if op == OpContains {
		t.containsBlock(b)
		return nil
	}
	if op != OpDelete && len(t.data) > maxCacheBytes && t.entries > int(g.TotalSlots()/2) {
		t.prefetchEvictions(b)
	}
	for i := 0; i < b.Len; i++ {
		// The kernel does a run of keys, up to an insert that needs an eviction or a delete
		// of an absent key. That one is done below, and the next run starts after it.
		if l := t.geometry.layout; op == OpInsert && l.OneWord && !t.mustGrowFor(b.Len-i) {
			end := g.cpu.InsertRun(b, l, t.data, i)
			t.entries, i = t.entries+end-i, end
		} else if op == OpDelete && l.OneWord {
			end := g.cpu.DeleteRun(b, l, t.data, i)
			t.entries, i = t.entries-(end-i), end
		}
		if i == b.Len {
			break
		}
		if b.Found[i], err = t.apply(op, EntryAt(b, i)); err != nil {
			b.Len = i
		}
	}
	return err
}

func (t *Table) containsBlock(b *Block) {
	if g := t.geometry; g.cpu != simd.Portable {
		g.cpu.Probe(b, g.layout, t.data)
		return
	}
	for i := range b.Found[:b.Len] {
		b.Found[i] = t.inlineContains()(EntryAt(b, i))
	}
}

// maxCacheBytes is the size of the largest table that is assumed to fit the CPU's caches.
const maxCacheBytes = 4 << 20

// prefetchEvictions prefetches the buckets that an eviction would look at first, for each
// entry of the block whose own buckets are full. Without it, a batch of inserts into a table for
// 16 million keys takes 3 to 21 % longer, depending on the build.
func (t *Table) prefetchEvictions(b *Block) {
	g, slots := t.geometry, t.geometry.layout.Slots
	full := ^(t.FreeMask(b.First[:b.Len]) | t.FreeMask(b.Second[:b.Len])) & (1<<b.Len - 1)
	var c bucket.Contents
	var alternates Block
	for ; full != 0; full &= full - 1 {
		i := bits.TrailingZeros64(full)
		t.ReadBucket(&c, b.First[i])
		g.Alternates(alternates.First[alternates.Len:][:slots], b.First[i], &c)
		t.ReadBucket(&c, b.Second[i])
		g.Alternates(alternates.Second[alternates.Len:][:slots], b.Second[i], &c)
		alternates.Len += slots
		if isLast := full&(full-1) == 0; isLast || alternates.Len+slots > BlockSize {
			t.Prefetch(&alternates)
			alternates.Len = 0
		}
	}
}
