package core

import "github.com/cuckoo/cuckoo/internal/bucket"

// This file is bloom.go for a table that goroutines share.

// becomeBloom converts the table and stores e, as one step, so that the higher rate cannot make a new key look like
// a repeat. It does nothing, and returns false, if another writer has done either or has resized the table.
func (t *ConcurrentTable) becomeBloom(seen *Geometry, op Op, e Entry) (stored bool) {
	t.WithAllLocks(func() {
		if stored = t.Geometry() == seen && (op == OpInsert || !t.Contains(e)); stored {
			next, _ := t.table.Load().Resized(seen.AsBloom()) // Only shrinking can fail.
			t.counts.Add(sumOfRates, int64(next.layout.SumOfRates(savedBytes(next.words), seen.buckets)))
			t.insertIntoBloom(next, OpInsert, e)
			t.table.Store(next)
		}
	})
	return stored
}

// insertIntoBloom does OpInsert or OpInsertUnique, and reports whether it counted e. The caller holds e's locks.
func (t *ConcurrentTable) insertIntoBloom(table *SharedTable, op Op, e Entry) (added bool) {
	rise := table.insertIntoBloom(e)
	t.counts.Add(sumOfRates, int64(rise))
	if added = op == OpInsert || rise != 0; added {
		t.counts.Add(entriesAdded, 1)
	}
	return added
}

// bloomContains is Contains for a Bloom filter. Bits are only ever set, so it needs no seqlock.
func (t *SharedTable) bloomContains(e Entry) bool {
	f, a, b := t.layout.Bloom, e.First*t.stride, e.Second*t.stride
	if maskOf := f.MaskOf(); maskOf != nil {
		return bucket.EitherHasAll(loadBits(t.words, a), loadBits(t.words, b), maskOf[e.FP])
	}
	var unsetInA, unsetInB uint64
	var room bucket.Masks
	for _, mask := range f.Masks(&room, e.FP) {
		unsetInA, unsetInB = unsetInA|mask&^loadBits(t.words, a), unsetInB|mask&^loadBits(t.words, b)
		a, b = a+f.Step, b+f.Step
	}
	return bucket.EitherIsZero(unsetInA, unsetInB)
}

// insertIntoBloom sets e's bits, and returns how much that raises the sum of the buckets' rates. The caller must
// be the only writer of e's stripes.
func (t *SharedTable) insertIntoBloom(e Entry) (rise uint64) {
	f, a, b := t.layout.Bloom, e.First*t.stride, e.Second*t.stride
	var inA, inB bucket.BitCounts
	var room bucket.Masks
	masks := f.Masks(&room, e.FP)
	for i, mask := range masks {
		inA, inB = f.Count(inA, loadBits(t.words, a+uint64(i)*f.Step), mask), f.Count(inB, loadBits(t.words, b+uint64(i)*f.Step), mask)
	}
	bit, rise := f.Choose(a, inA, b, inB)
	for _, mask := range masks {
		t.flipBits(bit, mask&^loadBits(t.words, bit))
		bit += f.Step
	}
	return rise
}
