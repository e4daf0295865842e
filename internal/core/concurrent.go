package core

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A ConcurrentTable is a [SharedTable] with [Writers] and a count, so that any number of goroutines
// can read and write it. It implements [WritableTable].
//
// A writer locks the stripes of both of an entry's buckets, except in the usual case of Insert. A reader
// that still has the buckets from before a resize sees the entries as they were at the resize, which was
// during its call.
type ConcurrentTable struct {
	table  atomics.Pointer[SharedTable]
	counts Counters // changed only under a lock, so that a snapshot gets an exact count
	Writers
}

// The indexes in ConcurrentTable.counts.
const (
	entriesAdded = iota
	entriesRemoved
	sumOfRates // of the buckets of a Bloom filter
	concurrentCounts
)

// NewConcurrentTable returns a table with the contents of src, whose memory it may take over.
// If src has no data, the table is empty.
func NewConcurrentTable(g *Geometry, src Table) *ConcurrentTable {
	t, table := new(ConcurrentTable), new(SharedTable)
	table.Init(g, src.data)
	t.table.Store(table)
	t.counts = table.NewCounters(concurrentCounts)
	t.counts.Add(entriesAdded, int64(src.entries))
	t.counts.Add(sumOfRates, int64(src.sumOfRates))
	t.Init(t, new(ResizePlanner), src.rejected)
	t.convertAndInsert = t.becomeBloom
	return t
}

// Buckets returns the table's buckets.
func (t *ConcurrentTable) Buckets() *SharedTable { return t.table.Load() }

// Geometry returns the table's geometry.
func (t *ConcurrentTable) Geometry() *Geometry { return t.table.Load().geometry }

// Len returns the number of copies stored. It may be too low by the writes made during the call.
func (t *ConcurrentTable) Len() int {
	added := t.counts.Sum(entriesAdded)
	return int(min(max(0, added-t.counts.Sum(entriesRemoved)), MaxBloomLen))
}

// Stats returns the table's statistics.
func (t *ConcurrentTable) Stats() Stats {
	g := t.Geometry() // A conversion sets the sum before it publishes the table.
	return g.Stats(t.Len(), t.Rejected(), uint64(t.counts.Sum(sumOfRates)))
}

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *ConcurrentTable) Contains(e Entry) bool { return t.table.Load().inlineContains()(e) }

// Count returns how many copies of e are stored. It may count twice a copy that is being moved.
func (t *ConcurrentTable) Count(e Entry) int {
	switch table := t.table.Load(); {
	case table.layout.Bloom == nil:
		return table.Count(e)
	case table.bloomContains(e):
		return 1
	}
	return 0
}

// Apply implements [HashSet].
func (t *ConcurrentTable) Apply(op Op, hash uint64) (bool, error) {
	return t.apply(op, t.Geometry().InlineLocate()(hash))
}

// PrepareBlock implements [HashSet].
func (t *ConcurrentTable) PrepareBlock(b *Block) { t.table.Load().PrepareBlock(b) }

// ApplyBlock implements [HashSet].
func (t *ConcurrentTable) ApplyBlock(op Op, b *Block) error {
	if op == OpContains {
		table := t.table.Load()
		if valid := table.Probe(b, table.layout); valid {
			return nil
		}
	}
	return ApplyEach(b, func(i int) (bool, error) { return t.apply(op, EntryAt(b, i)) })
}

func (t *ConcurrentTable) apply(op Op, e Entry) (bool, error) {
	switch op {
	case OpContains:
		return t.table.Load().inlineContains()(e), nil
	case OpDelete:
		return t.Delete(e), nil
	}
	return t.Insert(op, e)
}

// Insert does OpInsert or OpInsertUnique. A failure may have moved entries, but has lost none.
//
// In OneWord buckets, the usual insert reads both buckets, locks only the one that it chooses, and
// checks that neither has changed. That takes four atomic writes. A repeat takes none.
//
//go:nosplit
func (t *ConcurrentTable) Insert(op Op, e Entry) (added bool, err error) {
	if Invariants {
		defer t.checkInvariants()
	}
	table, unique := t.table.Load(), op == OpInsertUnique
	if table.geometry.canGrow {
		t.GrowIfAtCapacity(table.geometry, op, e)
		table = t.table.Load()
	}
	if lanes := &table.layout.Lanes; table.layout.OneWord {
		a, b := e.First*table.stride, e.Second*table.stride
		first, second := loadBits(table.words, a), loadBits(table.words, b)
		if !unique || !lanes.EitherContains(first, second, e.FP) {
			chosen, room := bucket.HigherScore(e.First, -lanes.Find(first, emptySlot), e.Second, -lanes.Find(second, emptySlot))
			if room == 0 {
				return t.EvictAndInsert(op, e, nil)
			}
			if lock := t.InlineTryLockOne()(e, chosen); lock != nil {
				if loadBits(table.words, a) == first && loadBits(table.words, b) == second && t.table.Load() == table {
					table.inlineWriteSlot()(chosen, chosen*table.stride+lanes.Offset(room), emptySlot, e.FP, Unguarded)
					t.counts.Add(entriesAdded, 1)
					lock.Unlock()
					return true, nil
				}
				lock.Unlock()
			}
		}
	}
	if unique && table.inlineContains()(e) {
		return false, nil
	}
	if added, done, _ := t.InsertIfRoom(op, e); done {
		return added, nil
	}
	return t.EvictAndInsert(op, e, nil)
}

// InsertIfRoom implements [WritableTable].
func (t *ConcurrentTable) InsertIfRoom(op Op, e Entry) (added, done bool, copies int) {
	t.Lock(e.First, e.Second)
	table := t.table.Load()
	if table.layout.Bloom != nil {
		added = t.insertIntoBloom(table, op, e)
		t.Unlock(e.First, e.Second)
		return added, true, 1
	}
	if op == OpInsert || !t.Contains(e) {
		added = table.InsertIfRoom(e)
	}
	if added {
		t.counts.Add(entriesAdded, 1)
	} else {
		copies = table.Count(e)
	}
	t.Unlock(e.First, e.Second)
	return added, added || op == OpInsertUnique && copies > 0, copies
}

// Delete removes one copy of e, and reports whether there was one.
//
//go:nosplit
func (t *ConcurrentTable) Delete(e Entry) bool {
	t.Lock(e.First, e.Second)
	table := t.table.Load()
	removed := table.layout.Bloom == nil && table.Delete(e)
	if removed {
		t.counts.Add(entriesRemoved, 1)
	}
	t.Unlock(e.First, e.Second)
	t.checkInvariants()
	return removed
}

func (t *ConcurrentTable) checkInvariants() {
	if Invariants && t.Geometry().DueForCheck(t.Len()) {
		t.WithAllLocks(func() { t.table.Load().CheckInvariants(t.Len()) })
	}
}

// LockForMove implements [WritableTable].
func (t *ConcurrentTable) LockForMove(m Move) (freeSlot uint32, possible bool) {
	t.Lock(m.From, m.To)
	table := t.table.Load()
	return emptySlot, table.layout.Bloom == nil && table.countIn(m.From, m.FP) > 0 && table.inlineHasRoom()(m.To) != 0
}

// FreeMask implements [WritableTable].
func (t *ConcurrentTable) FreeMask(buckets []uint64) uint64 { return t.table.Load().FreeMask(buckets) }

// ReplaceBuckets implements [WritableTable].
func (t *ConcurrentTable) ReplaceBuckets(g *Geometry) error {
	next, err := t.table.Load().Resized(g)
	if err == nil {
		t.table.Store(next)
	}
	return err
}

// AfterResize implements [WritableTable].
func (*ConcurrentTable) AfterResize() {}

// Snapshot returns a copy of the table as it was at one moment. Writers wait while it is made.
func (t *ConcurrentTable) Snapshot() Table {
	var g *Geometry
	var entries, rejected int
	// Repeat touches each page, so that writers do not wait for page faults too.
	words := slices.Repeat(make([]atomics.Uint64, 1), len(t.table.Load().words))
	t.WithAllLocks(func() {
		table := t.table.Load()
		if len(words) != len(table.words) { // A resize came first.
			words = make([]atomics.Uint64, len(table.words))
		}
		copy(plainWords(words), plainWords(table.words))
		g, entries, rejected = table.geometry, t.Len(), t.Rejected()
	})
	swapIfBigEndian(words)
	return TableOver(g, memoryOf(words), entries, rejected)
}
