package expiring

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// All of this file is for a writer that holds the lock, and has settled.

// insert reports whether e was new.
func (t *Table) insert(e core.Entry, op core.Op) (added bool, err error) {
	pair, epoch := t.pair(e), t.written.epoch
	if side, slot := t.match(&pair, e.FP, t.written); slot != 0 {
		if old := slot >> t.shape.Width; op == core.OpInsert && old != epoch {
			t.table.Replace([...]uint64{e.First, e.Second}[side], t.withEpoch(e.FP), slot)
			t.entries[epoch].Add(1)
			t.entries[old].Add(-1)
		}
		return false, nil
	}
	if added = t.add(&pair, e); added {
		return true, nil
	}
	search := core.AcquireSearch()
	defer search.Release()
	moves, fullOfDuplicates := search.FindMoves(t.table.Geometry(), (*liveView)(t), e, core.SearchLimits{Entries: t.count(t.written.alive)})
	if moves == nil {
		t.rejected.Add(1)
		return false, t.base.InsertError(e, 0, fullOfDuplicates)
	}
	for _, m := range moves {
		t.table.ReadBucket(&pair[0], m.To)
		_, slot := t.room(&pair[0])
		t.table.Replace(m.To, m.FP, slot)
		t.table.Replace(m.From, 0, m.FP)
	}
	t.table.Replace(moves[len(moves)-1].From, t.withEpoch(e.FP), 0)
	t.entries[epoch].Add(1)
	return true, nil
}

func (t *Table) withEpoch(fp uint32) uint32 { return fp | t.written.epoch<<t.shape.Width }

func (t *Table) pair(e core.Entry) (pair [2]bucket.Contents) {
	t.table.ReadBucket(&pair[0], e.First)
	t.table.ReadBucket(&pair[1], e.Second)
	return pair
}

// add stores e in the emptier of its buckets, which hold pair, if there is room.
func (t *Table) add(pair *[2]bucket.Contents, e core.Entry) bool {
	freeA, slotA := t.room(&pair[0])
	freeB, slotB := t.room(&pair[1])
	side, free := bucket.Emptier(0, uint64(freeA), 1, uint64(freeB))
	if free > 0 {
		t.table.Replace([...]uint64{e.First, e.Second}[side], t.withEpoch(e.FP), [...]uint32{slotA, slotB}[side])
		t.entries[t.written.epoch].Add(1)
	}
	return free > 0
}

// room returns how many slots of a bucket are empty or dead, and one of them. It
// prefers a dead one, which spares the sweep a write.
func (t *Table) room(c *bucket.Contents) (free int, best uint32) {
	for _, slot := range c[:t.shape.Slots] {
		var vacant uint32
		if !t.living(slot, t.written) {
			vacant = 1
		}
		free, best = free+int(vacant), max(best, slot&-vacant)
	}
	return free, best
}

// A liveView is a [core.BucketReader] in which dead slots count as empty. The
// search unpacks only full buckets, so it meets no dead entry.
type liveView Table

func (s *liveView) ReadBucket(c *bucket.Contents, b uint64) { s.table.ReadBucket(c, b) }

func (s *liveView) FreeMask(buckets []uint64) (rooms uint64) {
	if s.shape.SemiSorted {
		return s.written.view.ReusableMask(buckets, s.written.oldest)
	}
	var c bucket.Contents
	for i, b := range buckets {
		s.table.ReadBucket(&c, b)
		free, _ := (*Table)(s).room(&c)
		rooms |= uint64(min(free, 1)) << i
	}
	return rooms
}
