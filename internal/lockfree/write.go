package lockfree

import (
	"errors"

	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Do is part of [batch.Table].
func (t *Table) Do(op batch.Op, hash uint64) (bool, error) { return t.do(op, t.Locate(hash)) }

// Prepare is part of [batch.Table].
func (t *Table) Prepare(b *kernel.Block) { t.Fetch(b, t.kernelView()) }

// DoBlock is part of [batch.Table].
func (t *Table) DoBlock(op batch.Op, b *kernel.Block) error {
	if op == batch.Contains && t.probe(b, &t.Params) {
		return nil
	}
	return batch.Each(b, func(i int) (bool, error) { return t.do(op, geometry.EntryAt(b, i)) })
}

func (t *Table) do(op batch.Op, e geometry.Entry) (bool, error) {
	switch {
	case op == batch.Contains:
		return t.Holds(e), nil
	case op == batch.Delete:
		return t.Delete(e), nil
	case op == batch.InsertUnique && t.Holds(e): // which takes no lock
		return false, nil
	}
	return t.Insert(e, op == batch.InsertUnique)
}

// Insert stores one more copy of e, or with unique none if it has one. A failure
// may have moved entries, but has lost none.
func (t *Table) Insert(e geometry.Entry, unique bool) (added bool, err error) {
	if added, copies := t.Put(e, unique, evict.Move{}); added || unique && copies > 0 {
		return added, nil
	}
	added, err = evict.Insert(t.Geometry, t, e, unique)
	if t.locks != nil && errors.Is(err, fault.ErrFull) && !errors.Is(err, fault.ErrClogged) && !t.Effort.Crowded(t.Len()) {
		// There should be room. Other writers may have kept moving it away from
		// the search, so look once more while they stand still.
		alone := *t
		alone.locks = nil
		t.lockAll()
		defer t.unlockAll()
		added, err = evict.Insert(t.Geometry, &alone, e, unique)
	}
	if err != nil {
		t.tallies.mine().rejected.Add(1)
	}
	return added, err
}

// Put is part of [evict.Table].
func (t *Table) Put(e geometry.Entry, unique bool, _ evict.Move) (added bool, copies int) {
	t.lock(e.First, e.Second)
	if added = (!unique || t.count(e) == 0) && t.replace(e.First, e.Second, 0, e.FP); added {
		t.tallies.mine().entries.Add(1)
	} else {
		copies = t.count(e)
	}
	t.unlock(e.First, e.Second)
	return added, copies
}

// Delete removes one copy of e, if there is one.
func (t *Table) Delete(e geometry.Entry) bool {
	t.lock(e.First, e.Second)
	defer t.unlock(e.First, e.Second)
	removed := t.replace(e.First, e.Second, e.FP, 0)
	if removed {
		t.tallies.mine().entries.Add(-1)
	}
	return removed
}

// Move is part of [evict.Table]. It copies before it clears, so that the entry is
// in the table throughout.
func (t *Table) Move(m, _ evict.Move) bool {
	t.lock(m.From, m.To)
	defer t.unlock(m.From, m.To)
	return t.countIn(m.From, m.FP) > 0 &&
		t.replace(m.To, m.To, 0, m.FP) && t.replace(m.From, m.From, m.FP, 0)
}

// Strain is part of [evict.Table].
func (t *Table) Strain() (entries int, wary bool) {
	return t.Len(), t.Wary || t.locks != nil && t.Effort.Wary(t.Rejected())
}

// replace changes a slot in one of two buckets. The caller holds both stripes.
func (t *Table) replace(a, b uint64, from, to uint32) bool {
	if t.SemiSorted {
		return t.replaceSorted(a, b, from, to)
	}
	lanes, hides := &t.lanes, to == 0
	var bit, flag uint64
	if t.OneWord {
		inA, inB := lanes.Find(load(t.words, t.start(a)), from), lanes.Find(load(t.words, t.start(b)), from)
		b, flag = bucket.Earlier(a, inA, b, inB)
		// The end of a move names one bucket twice, and so counts as hiding.
		bit, hides = t.start(b), hides && inA != 0 && inB != 0
	} else {
		b = a ^ (a^b)&uint64(int64(t.countIn(a, from)-t.countIn(b, from))>>63)
		bit = t.start(b)
		for end := bit + t.Stride; bit < end; bit += lanes.Span {
			if flag = lanes.Find(load(t.words, bit), from); flag != 0 {
				break
			}
		}
	}
	if flag != 0 {
		tally := t.writes.mine()
		tally.begun.Add(1)
		t.flip(b, bit, flag, from^to, hides)
		tally.ended.Add(1)
	}
	return flag != 0
}

func (t *Table) replaceSorted(a, b uint64, from, to uint32) bool {
	var after windows
	inA, inB := t.fetch(&after, 0, t.start(a)), t.fetch(&after, 1, t.start(b))
	before, tally := after, t.writes.mine()
	if !t.ReplaceEither(after[:], inA, inB, from, to) {
		return false
	}
	tally.begun.Add(1)
	t.commit(a, before[:], after[:])
	t.commit(b, before[windowBytes:], after[windowBytes:])
	tally.ended.Add(1)
	return true
}

// Replace puts to in place of each from, in one step. Bucket b must hold them, and the
// table must have one writer, who keeps count of the entries.
func (t *Table) Replace(b uint64, to uint32, from ...uint32) {
	var after windows
	bit := t.fetch(&after, 0, t.start(b))
	for _, fp := range from {
		t.Layout.Replace(after[:], bit, fp, to)
	}
	t.writes[0].begun.Add(1)
	t.store(b, after[:])
	t.writes[0].ended.Add(1)
}
