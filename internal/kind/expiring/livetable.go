package expiring

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// A liveTable is the table as [core.Writers] see it, with dead slots counted as empty.
type liveTable Table

func (l *liveTable) Geometry() *core.Geometry   { return l.state.Load().geometry }
func (l *liveTable) Buckets() *core.SharedTable { return l.state.Load().table }
func (l *liveTable) Len() int                   { return (*Table)(l).Len() }

func (l *liveTable) Count(e core.Entry) int {
	if (*Table)(l).contains(e) {
		return 1
	}
	return 0
}

func (l *liveTable) InsertIfRoom(op core.Op, e core.Entry) (added, done bool, copies int) {
	added, done = (*Table)(l).insertIfRoom(op, e)
	return added, done, 0
}

// FreeMask takes every bucket of a stale group to have
// room. If one has none, the move there cleans the group and fails, and the next search knows.
func (l *liveTable) FreeMask(buckets []uint64) (mask uint64) {
	t := (*Table)(l)
	s := t.state.Load()
	var c bucket.Contents
	for i, b := range buckets {
		var free uint64
		if s.liveLayout != nil {
			free = s.liveLayout.HasReusableSlot(s.table.FirstBits(b), s.oldestTag)
		} else {
			s.table.ReadBucket(&c, b)
			free, _ = t.freeSlots(c[:s.slots], s.deadTagsIfFresh())
		}
		if s.isStale(t.groupBase(b)) {
			free = 1
		}
		mask |= min(free, 1) << (i & 63)
	}
	return mask
}

// LockForMove refuses to move an entry that has died since the search saw it.
func (l *liveTable) LockForMove(m core.Move) (freeSlot uint32, possible bool) {
	t := (*Table)(l)
	s := t.lock(m.From, m.To)
	dead := s.deadTagsIfFresh()
	var from, to bucket.Contents
	s.table.ReadBucket(&from, m.From)
	s.table.ReadBucket(&to, m.To)
	free, slot := t.freeSlots(to[:s.slots], dead)
	return slot, free > 0 && t.findAlive(from[:s.slots], m.FP&(1<<t.width-1), dead) == m.FP
}
