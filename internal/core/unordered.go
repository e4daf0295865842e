package core

import "github.com/cuckoo/cuckoo/internal/keyhash"

// minUnordered is the fewest keys for which the bulk engine is faster than inserts in order.
const minUnordered = 32

// An unorderedBatch is the [HashSet] that gives the blocks of a batch to the bulk engine.
type unorderedBatch Bulk

// InsertBatch applies OpInsert or OpInsertUnique to each key until one fails. For OpInsert it returns how many
// keys were stored. For OpInsertUnique it appends the answers to dst.
//
// With UnorderedBatches, it gives the bulk engine a part of the keys at a time. It takes a part in order
// instead if the engine fails, or where the result of a loop could depend on the order: beyond the capacity,
// and in a table that has refused so many keys that it shortens its searches.
func (t *KeyTable[T]) InsertBatch(op Op, dst []bool, keys []T) (answers []bool, stored int, err error) {
	if t.geometry == nil {
		return Pipeline[T]{}.run(op, keys, dst)
	}
	inOrder := Pipeline[T]{t.Hasher, t}
	// A step of a walk is so slow in semi-sorted buckets that the engine pays only by overlapping cache misses.
	if g := t.geometry; !g.Settings().UnorderedBatches || g.layout.SemiSorted && len(t.data) <= maxCacheBytes {
		return inOrder.run(op, keys, dst)
	}
	for len(keys) > 0 && err == nil {
		g, ok, n := t.geometry, false, 0
		part := keys[:max(0, min(len(keys), BulkEntries, g.capacity-t.entries))]
		if len(part) < minUnordered || g.IsBloom() || g.searchPolicy.AbortOnDuplicates(t.rejected) {
			part = keys[:min(len(keys), BulkEntries)]
		} else {
			dst, n, ok = insertUnordered(&t.Table, t.Hasher, op, dst, part)
		}
		if !ok {
			dst, n, err = inOrder.run(op, part, dst)
		}
		keys, stored = keys[len(part):], stored+n
	}
	return dst, stored, err
}

// insertUnordered inserts all the keys, or else none.
func insertUnordered[T any](t *Table, h *keyhash.Hasher[T], op Op, dst []bool, keys []T) (answers []bool, stored int, ok bool) {
	k := AcquireBulk(t)
	defer k.Release()
	k.op, k.notWaiting = op, k.notWaiting[:0]
	answers, stored, _ = Pipeline[T]{h, (*unorderedBatch)(k)}.run(op, keys, dst)
	if placed := k.Walk(); placed {
		return answers, stored, true
	}
	for i, key := range keys {
		if k.notWaiting[i/BlockSize]>>(i%BlockSize)&1 != 0 && (op == OpInsert || answers[len(dst)+i]) {
			t.Delete(t.geometry.Locate(h.Hash(key)))
		}
	}
	return dst, 0, false
}

// Apply is never called. A Pipeline calls it for at most maxShortBatch keys, and a part has minUnordered or more.
func (*unorderedBatch) Apply(Op, uint64) (bool, error) { panic("core: a short batch is unordered") }

func (u *unorderedBatch) PrepareBlock(b *Block) {
	t := u.table
	t.geometry.LocateBlock(b)
	if len(t.data) <= CachedBytes {
		return
	}
	// In a table that is under half full, the first bucket nearly always has room, so the second is not
	// worth a cache miss.
	if u.op == OpInsert && len(t.data) > maxCacheBytes && uint64(t.entries) < t.geometry.TotalSlots()/2 {
		b.Second = b.First
	}
	t.Prefetch(b)
}

func (u *unorderedBatch) ApplyBlock(op Op, b *Block) error {
	u.notWaiting = append(u.notWaiting, ^(*Bulk)(u).fill(op, b))
	return nil
}
