package core

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A ConcurrentTable is a [SharedTable] with locks and counts, so that any number of goroutines
// can read and write it. With one writer, it places entries exactly as [Table] does.
//
// A writer locks the stripes of both of an entry's buckets, except in the usual case of Insert. The
// search for an eviction takes no lock.
//
// A resize takes every lock, and replaces the SharedTable. The locks and counts stay, because the
// number of buckets does. A writer loads the table, or checks it, after taking its locks, so it never
// writes to an old one. A reader that still has an old table sees the entries as they were at
// the resize, which was during its call.
type ConcurrentTable struct {
	table   atomics.Pointer[SharedTable]
	locks   StripeLocks
	entries Counters // changed only under a lock, so that a snapshot gets an exact count
	watch   CapacityWatch

	_        [64]byte // keeps refusals off the cache lines that readers need
	rejected atomics.Int64
}

// NewConcurrentTable returns a table with the contents of src, whose memory it may take over.
// If src has no data, the table is empty.
func NewConcurrentTable(g *Geometry, src Table) *ConcurrentTable {
	t, table := new(ConcurrentTable), new(SharedTable)
	table.Init(g, src.data)
	t.table.Store(table)
	t.locks.Init(table)
	t.entries = table.NewCounters(1)
	t.entries.Add(0, int64(src.entries))
	t.rejected.Store(int64(src.rejected))
	return t
}

// Geometry returns the table's geometry.
func (t *ConcurrentTable) Geometry() *Geometry { return t.table.Load().geometry }

// Len returns the number of copies stored. It may be off by the writes made during the call.
func (t *ConcurrentTable) Len() int { return max(0, int(t.entries.Sum(0))) }

// Rejected returns how many inserts were refused.
func (t *ConcurrentTable) Rejected() int { return int(t.rejected.Load()) }

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *ConcurrentTable) Contains(e Entry) bool { return t.table.Load().inlineContains()(e) }

// Count returns how many copies of e are stored. It may count twice a copy that is being moved.
func (t *ConcurrentTable) Count(e Entry) int { return t.table.Load().Count(e) }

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
	return t.Insert(e, op == OpInsertUnique)
}

// Insert stores one more copy of e or, if unique is set, stores one unless there is one already.
// A failure may have moved entries, but has lost none.
//
// In OneWord buckets, the usual insert reads both buckets, locks only the one that it chooses, and
// checks that neither has changed. That takes four atomic writes. A repeat takes none.
func (t *ConcurrentTable) Insert(e Entry, unique bool) (added bool, err error) {
	table := t.table.Load()
	if table.geometry.canGrow && t.watch.Reached(table.geometry.capacity, e, t.Len) {
		if copies := table.Count(e); copies == 0 || !unique && copies < table.geometry.MaxCopies(e) {
			t.grow(table.geometry, false)
			table = t.table.Load()
		}
	}
	if lanes := &table.layout.Lanes; table.layout.OneWord {
		a, b := e.First*table.stride, e.Second*table.stride
		first, second := loadBits(table.words, a), loadBits(table.words, b)
		if !unique || !lanes.EitherContains(first, second, e.FP) {
			chosen, room := bucket.Emptier(e.First, -lanes.Find(first, emptySlot), e.Second, -lanes.Find(second, emptySlot))
			if room == 0 {
				return t.insertWithEviction(e, unique, true)
			}
			if lock := t.locks.InlineTryLockOne()(e, chosen); lock != nil {
				if loadBits(table.words, a) == first && loadBits(table.words, b) == second && t.table.Load() == table {
					table.inlineWriteSlot()(chosen, chosen*table.stride+lanes.Offset(room), emptySlot, e.FP, false)
					t.entries.Add(0, 1)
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
	return t.insertWithEviction(e, unique, false)
}

// insertWithEviction is the general insert. If the buckets are known to be full, it starts by
// making room.
func (t *ConcurrentTable) insertWithEviction(e Entry, unique, full bool) (added bool, err error) {
	for {
		table, retry, fullOfDuplicates := t.table.Load(), true, false
		g := table.geometry
		if full {
			if move, ok := table.findSingleMove(e); ok {
				t.Move(move)
			} else {
				retry, fullOfDuplicates = t.locks.MakeRoom(g, t, e, g.SearchLimits(t.Len(), t.Rejected()))
			}
		}
		added, copies := t.insertWithBothLocks(e, unique)
		switch {
		case added || unique && copies > 0:
			return added, nil
		case retry || t.table.Load() != table:
			full = true
		case g.canGrow && copies < g.MaxCopies(e):
			t.grow(g, true)
			full = false
		default:
			t.rejected.Add(1)
			return false, g.InsertError(e, copies, fullOfDuplicates)
		}
	}
}

// insertWithBothLocks returns the number of copies of e if it does not add one.
func (t *ConcurrentTable) insertWithBothLocks(e Entry, unique bool) (added bool, copies int) {
	t.locks.Lock(e.First, e.Second)
	table := t.table.Load()
	if !unique || !t.Contains(e) {
		added = table.InsertIfRoom(e)
	}
	if added {
		t.entries.Add(0, 1)
	} else {
		copies = table.Count(e)
	}
	t.locks.Unlock(e.First, e.Second)
	return added, copies
}

// Delete removes one copy of e, and reports whether there was one.
func (t *ConcurrentTable) Delete(e Entry) bool {
	t.locks.Lock(e.First, e.Second)
	removed := t.table.Load().Delete(e)
	if removed {
		t.entries.Add(0, -1)
	}
	t.locks.Unlock(e.First, e.Second)
	return removed
}

// Move implements [Mover].
func (t *ConcurrentTable) Move(m Move) bool {
	t.locks.Lock(m.From, m.To)
	table := t.table.Load()
	possible := table.countIn(m.From, m.FP) > 0 && table.inlineHasRoom()(m.To) != 0
	if possible {
		table.ReplaceSlot(m.To, 0, m.FP, false)
		table.ReplaceSlot(m.From, m.FP, 0, true)
	}
	t.locks.Unlock(m.From, m.To)
	return possible
}

// ReadBucket implements [BucketReader]. It clears c first, because the table may have shrunk since
// the search began, and the search would take the leftovers in c for entries.
func (t *ConcurrentTable) ReadBucket(c *bucket.Contents, b uint64) {
	*c = bucket.Contents{}
	t.table.Load().ReadBucket(c, b)
}

// FreeMask implements [BucketReader].
func (t *ConcurrentTable) FreeMask(buckets []uint64) uint64 { return t.table.Load().FreeMask(buckets) }

// Clone returns a copy of the table as it was at one moment. Writers wait while it is made.
func (t *ConcurrentTable) Clone() Table {
	// Repeat touches each page, so that writers do not wait for page faults too.
	words := slices.Repeat(make([]atomics.Uint64, 1), len(t.table.Load().words))
	t.locks.LockAll()
	table, entries, rejected := t.table.Load(), t.Len(), t.Rejected()
	if len(words) != len(table.words) { // A resize came first.
		words = make([]atomics.Uint64, len(table.words))
	}
	copy(plainWords(words), plainWords(table.words))
	t.locks.UnlockAll()
	swapIfBigEndian(words)
	return TableOver(table.geometry, memoryOf(words), entries, rejected)
}

// Snapshot is Clone into pooled memory, for saving. The caller must release the snapshot.
func (t *ConcurrentTable) Snapshot() (s *Snapshot, g *Geometry, pieces []Piece, entries, rejected int) {
	s = NewSnapshot(t.table.Load().Bytes())
	t.locks.LockAll()
	defer t.locks.UnlockAll()
	table := t.table.Load()
	return s, table.geometry, s.Copy(table), t.Len(), t.Rejected()
}
