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
type ConcurrentTable struct {
	table   SharedTable
	locks   StripeLocks
	entries Counters // changed only under a lock, so that a snapshot gets an exact count

	_        [64]byte // keeps refusals off the cache lines that readers need
	rejected atomics.Int64
}

// NewConcurrentTable returns a table with the contents of src, whose memory it may take over.
// If src has no data, the table is empty.
func NewConcurrentTable(g *Geometry, src Table) *ConcurrentTable {
	t := new(ConcurrentTable)
	t.table.Init(g, src.data)
	t.locks.Init(&t.table)
	t.entries = t.table.NewCounters(1)
	t.entries.Add(0, int64(src.entries))
	t.rejected.Store(int64(src.rejected))
	return t
}

// Geometry returns the table's geometry.
func (t *ConcurrentTable) Geometry() *Geometry { return t.table.geometry }

// Len returns the number of copies stored. It may be off by the writes made during the call.
func (t *ConcurrentTable) Len() int { return max(0, int(t.entries.Sum(0))) }

// Rejected returns how many inserts were refused.
func (t *ConcurrentTable) Rejected() int { return int(t.rejected.Load()) }

// Contains reports whether either of e's buckets holds its fingerprint.
func (t *ConcurrentTable) Contains(e Entry) bool { return t.table.inlineContains()(e) }

// Count returns how many copies of e are stored. It may count twice a copy that is being moved.
func (t *ConcurrentTable) Count(e Entry) int { return t.table.Count(e) }

// Apply implements [HashSet].
func (t *ConcurrentTable) Apply(op Op, hash uint64) (bool, error) {
	return t.apply(op, t.table.geometry.InlineLocate()(hash))
}

// PrepareBlock implements [HashSet].
func (t *ConcurrentTable) PrepareBlock(b *Block) { t.table.PrepareBlock(b) }

// ApplyBlock implements [HashSet].
func (t *ConcurrentTable) ApplyBlock(op Op, b *Block) error {
	if op == OpContains {
		if valid := t.table.Probe(b, t.table.layout); valid {
			return nil
		}
	}
	return ApplyEach(b, func(i int) (bool, error) { return t.apply(op, EntryAt(b, i)) })
}

func (t *ConcurrentTable) apply(op Op, e Entry) (bool, error) {
	switch op {
	case OpContains:
		return t.table.inlineContains()(e), nil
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
	table, lanes := &t.table, &t.table.layout.Lanes
	if table.layout.OneWord {
		a, b := e.First*table.stride, e.Second*table.stride
		first, second := loadBits(table.words, a), loadBits(table.words, b)
		if !unique || !lanes.EitherContains(first, second, e.FP) {
			chosen, room := bucket.Emptier(e.First, -lanes.Find(first, emptySlot), e.Second, -lanes.Find(second, emptySlot))
			if room == 0 {
				return t.insertWithEviction(e, unique, true)
			}
			if lock := t.locks.InlineTryLockOne()(e, chosen); lock != nil {
				if loadBits(table.words, a) == first && loadBits(table.words, b) == second {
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
	g := t.table.geometry
	for retry, fullOfDuplicates := true, false; ; full = true {
		if full {
			if move, ok := t.table.findSingleMove(e); ok {
				t.Move(move)
			} else {
				retry, fullOfDuplicates = t.locks.MakeRoom(g, t, e, g.SearchLimits(t.Len(), t.Rejected()))
			}
		}
		added, copies := t.insertWithBothLocks(e, unique)
		switch {
		case added || unique && copies > 0:
			return added, nil
		case !retry:
			t.rejected.Add(1)
			return false, g.InsertError(e, copies, fullOfDuplicates)
		}
	}
}

// insertWithBothLocks returns the number of copies of e if it does not add one.
func (t *ConcurrentTable) insertWithBothLocks(e Entry, unique bool) (added bool, copies int) {
	t.locks.Lock(e.First, e.Second)
	if !unique || !t.Contains(e) {
		added = t.table.InsertIfRoom(e)
	}
	if added {
		t.entries.Add(0, 1)
	} else {
		copies = t.table.Count(e)
	}
	t.locks.Unlock(e.First, e.Second)
	return added, copies
}

// Delete removes one copy of e, and reports whether there was one.
func (t *ConcurrentTable) Delete(e Entry) bool {
	t.locks.Lock(e.First, e.Second)
	removed := t.table.Delete(e)
	if removed {
		t.entries.Add(0, -1)
	}
	t.locks.Unlock(e.First, e.Second)
	return removed
}

// Move implements [Mover].
func (t *ConcurrentTable) Move(m Move) bool {
	t.locks.Lock(m.From, m.To)
	possible := t.table.countIn(m.From, m.FP) > 0 && t.table.inlineHasRoom()(m.To) != 0
	if possible {
		t.table.ReplaceSlot(m.To, 0, m.FP, false)
		t.table.ReplaceSlot(m.From, m.FP, 0, true)
	}
	t.locks.Unlock(m.From, m.To)
	return possible
}

// ReadBucket implements [BucketReader].
func (t *ConcurrentTable) ReadBucket(c *bucket.Contents, b uint64) { t.table.ReadBucket(c, b) }

// FreeMask implements [BucketReader].
func (t *ConcurrentTable) FreeMask(buckets []uint64) uint64 { return t.table.FreeMask(buckets) }

// Clone returns a copy of the table as it was at one moment. Writers wait while it is made.
func (t *ConcurrentTable) Clone() Table {
	// Repeat touches each page, so that writers do not wait for page faults too.
	words := slices.Repeat(make([]atomics.Uint64, 1), len(t.table.words))
	t.locks.LockAll()
	copy(plainWords(words), plainWords(t.table.words))
	entries, rejected := t.Len(), t.Rejected()
	t.locks.UnlockAll()
	swapIfBigEndian(words)
	return TableOver(t.table.geometry, memoryOf(words), entries, rejected)
}

// Snapshot is Clone into pooled memory, for saving. The caller must release the snapshot.
func (t *ConcurrentTable) Snapshot() (s *Snapshot, pieces []Piece, entries, rejected int) {
	s = NewSnapshot(t.table.Bytes())
	t.locks.LockAll()
	defer t.locks.UnlockAll()
	return s, s.Copy(&t.table), t.Len(), t.Rejected()
}
