package expiring

import (
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// All of this file is for a writer that holds the lock, and has settled.

// insert reports whether e was new.
func (t *Table) insert(e geometry.Entry, op batch.Op) (added bool, err error) {
	pair, name := t.pair(e), t.written.name
	if side, slot := t.match(&pair, e.FP, t.written); slot != 0 {
		if old := slot >> t.base.Width; op == batch.Insert && old != name {
			t.table.Replace([...]uint64{e.First, e.Second}[side], t.named(e.FP), slot)
			t.entries[name].Add(1)
			t.entries[old].Add(-1)
		}
		return false, nil
	}
	if t.add(&pair, e) {
		return true, nil
	}
	if added, err = evict.Insert(t.table.Geometry, (*searched)(t), e, false); err != nil {
		t.rejected.Add(1)
	}
	return added, err
}

func (t *Table) named(fp uint32) uint32 { return fp | t.written.name<<t.base.Width }

func (t *Table) pair(e geometry.Entry) (pair [2]bucket.Contents) {
	t.table.Contents(&pair[0], e.First)
	t.table.Contents(&pair[1], e.Second)
	return pair
}

// add stores e in the emptier of its buckets, which hold pair, if there is room.
func (t *Table) add(pair *[2]bucket.Contents, e geometry.Entry) bool {
	b := e.First
	free, slot := t.room(&pair[0])
	if more, other := t.room(&pair[1]); more > free {
		b, free, slot = e.Second, more, other
	}
	if free > 0 {
		t.table.Replace(b, t.named(e.FP), slot)
		t.entries[t.written.name].Add(1)
	}
	return free > 0
}

// room returns how many slots of a bucket are empty or dead, and one of them. It
// prefers a dead one, which spares the sweep a write.
func (t *Table) room(c *bucket.Contents) (free int, best uint32) {
	for _, slot := range c[:t.base.Slots] {
		var vacant uint32
		if !t.living(slot, t.written) {
			vacant = 1
		}
		free, best = free+int(vacant), max(best, slot&-vacant)
	}
	return free, best
}

// A searched table is an [evict.Table], in which dead slots count as empty. The
// search unpacks only full buckets, so it meets no dead entry.
type searched Table

func (s *searched) Word(b uint64) uint64 {
	var c bucket.Contents
	s.table.Contents(&c, b)
	var word uint64
	for i, slot := range c[:s.base.Slots] {
		if (*Table)(s).living(slot, s.written) {
			word |= uint64(slot) << (i * s.table.Width)
		}
	}
	return word
}

func (s *searched) Contents(c *bucket.Contents, b uint64) { s.table.Contents(c, b) }

func (s *searched) Rooms(buckets []uint64) (rooms uint64) {
	if s.base.SemiSorted {
		return s.written.view.Vacancies(buckets, s.written.oldest)
	}
	var c bucket.Contents
	for i, b := range buckets {
		s.table.Contents(&c, b)
		free, _ := (*Table)(s).room(&c)
		rooms |= uint64(min(free, 1)) << i
	}
	return rooms
}

func (s *searched) Move(m, _ evict.Move) bool {
	var c bucket.Contents
	s.table.Contents(&c, m.To)
	_, slot := (*Table)(s).room(&c)
	s.table.Replace(m.To, m.FP, slot)
	s.table.Replace(m.From, 0, m.FP)
	return true
}

func (s *searched) Put(e geometry.Entry, _ bool, last evict.Move) (added bool, copies int) {
	if last.FP != 0 {
		s.table.Replace(last.From, (*Table)(s).named(e.FP), 0)
		s.entries[s.written.name].Add(1)
	}
	return last.FP != 0, 0
}

func (s *searched) Strain() (entries int, wary bool) {
	return (*Table)(s).count(s.written.alive), false
}
