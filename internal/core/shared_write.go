package core

import (
	"errors"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Apply implements [HashSet].
func (t *SharedTable) Apply(op Op, hash uint64) (bool, error) {
	return t.apply(op, t.geometry.Locate(hash))
}

// PrepareBlock implements [HashSet].
func (t *SharedTable) PrepareBlock(b *Block) { t.geometry.prepareBlock(b, t.simdBytes()) }

// ApplyBlock implements [HashSet].
func (t *SharedTable) ApplyBlock(op Op, b *Block) error {
	if op == OpContains && t.probe(b, t.geometry.layout) {
		return nil
	}
	return ApplyEach(b, func(i int) (bool, error) { return t.apply(op, EntryAt(b, i)) })
}

func (t *SharedTable) apply(op Op, e Entry) (bool, error) {
	switch {
	case op == OpContains:
		return t.Contains(e), nil
	case op == OpDelete:
		return t.Delete(e), nil
	case op == OpInsertUnique && t.Contains(e): // which takes no lock
		return false, nil
	}
	return t.Insert(e, op == OpInsertUnique)
}

// Insert stores one more copy of e or, if unique is set, stores one unless there is one
// already. A failure may have moved entries, but has lost none.
func (t *SharedTable) Insert(e Entry, unique bool) (added bool, err error) {
	added, copies := t.insertIfRoom(e, unique)
	if added || unique && copies > 0 {
		return added, nil
	}
	added, err = t.evictAndInsert(e, unique)
	if t.locks != nil && errors.Is(err, fault.ErrFull) && !errors.Is(err, fault.ErrFullOfDuplicates) && !t.geometry.searchPolicy.NearlyFull(t.Len()) {
		// There should be room. Other writers may have kept moving it away from
		// the search, so search once more while they wait.
		alone := *t
		alone.locks = nil
		t.lockAll()
		defer t.unlockAll()
		added, err = alone.evictAndInsert(e, unique)
	}
	if err != nil {
		t.counters.mine().rejected.Add(1)
	}
	return added, err
}

// evictAndInsert starts again whenever another writer spoils its moves or takes its slot.
// That writer has then made progress.
func (t *SharedTable) evictAndInsert(e Entry, unique bool) (added bool, err error) {
	for {
		foundMoves, fullOfDuplicates := t.makeRoom(e)
		switch added, copies := t.insertIfRoom(e, unique); {
		case added || unique && copies > 0:
			return added, nil
		case !foundMoves:
			return false, t.geometry.InsertError(e, copies, fullOfDuplicates)
		}
	}
}

func (t *SharedTable) makeRoom(e Entry) (foundMoves, fullOfDuplicates bool) {
	g := t.geometry
	if m, ok := g.inlineFindSingleMove(t.bucketWord)(e); ok {
		t.move(m)
		return true, false
	}
	limits := SearchLimits{t.Len(), t.abortOnDuplicates}
	if t.locks != nil {
		limits = g.SearchLimits(limits.Entries, t.Rejected())
	}
	search := AcquireSearch()
	defer search.Release()
	moves, fullOfDuplicates := search.FindMoves(g, t, e, limits)
	for _, m := range moves {
		if moved := t.move(m); !moved {
			break
		}
	}
	return moves != nil, fullOfDuplicates
}

// insertIfRoom returns the number of copies of e if it does not add one.
func (t *SharedTable) insertIfRoom(e Entry, unique bool) (added bool, copies int) {
	t.lock(e.First, e.Second)
	if !unique || t.count(e) == 0 {
		added = t.replace(e.First, e.Second, 0, e.FP)
	}
	if added {
		t.counters.mine().entries.Add(1)
	} else {
		copies = t.count(e)
	}
	t.unlock(e.First, e.Second)
	return added, copies
}

// Delete removes one copy of e, if there is one.
func (t *SharedTable) Delete(e Entry) bool {
	t.lock(e.First, e.Second)
	defer t.unlock(e.First, e.Second)
	removed := t.replace(e.First, e.Second, e.FP, 0)
	if removed {
		t.counters.mine().entries.Add(-1)
	}
	return removed
}

// move reports whether m was still possible. It copies before it clears, so that the entry
// is in the table throughout.
func (t *SharedTable) move(m Move) (moved bool) {
	t.lock(m.From, m.To)
	defer t.unlock(m.From, m.To)
	if t.countIn(m.From, m.FP) > 0 {
		moved = t.replace(m.To, m.To, 0, m.FP)
	}
	if moved {
		t.replace(m.From, m.From, m.FP, 0)
	}
	return moved
}

// replace changes a slot in one of two buckets. The caller holds both stripes.
func (t *SharedTable) replace(a, b uint64, from, to uint32) bool {
	if t.geometry.layout.SemiSorted {
		return t.replaceSorted(a, b, from, to)
	}
	lanes, hides := &t.lanes, to == 0
	var bit, flag uint64
	if t.geometry.layout.OneWord {
		inA, inB := lanes.Find(loadBits(t.words, t.start(a)), from), lanes.Find(loadBits(t.words, t.start(b)), from)
		b, flag = bucket.Emptier(a, -inA, b, -inB)
		flag = -flag
		// The end of a move names one bucket twice, and so counts as hiding.
		bit, hides = t.start(b), hides && inA != 0 && inB != 0
	} else {
		b, _ = bucket.Emptier(a, uint64(t.countIn(a, from)), b, uint64(t.countIn(b, from)))
		bit = t.start(b)
		for end := bit + t.geometry.layout.Stride; bit < end; bit += lanes.Span {
			if flag = lanes.Find(loadBits(t.words, bit), from); flag != 0 {
				break
			}
		}
	}
	if flag != 0 {
		counterShard := t.writes.mine()
		counterShard.begun.Add(1)
		t.flip(b, bit, flag, from^to, hides)
		counterShard.ended.Add(1)
	}
	return flag != 0
}

func (t *SharedTable) replaceSorted(a, b uint64, from, to uint32) bool {
	var after windows
	inA, inB := t.fetch(&after, 0, t.start(a)), t.fetch(&after, 1, t.start(b))
	before, counterShard := after, t.writes.mine()
	if !t.geometry.layout.ReplaceEither(after[:], inA, inB, from, to) {
		return false
	}
	counterShard.begun.Add(1)
	t.commit(a, before[:], after[:])
	t.commit(b, before[windowBytes:], after[windowBytes:])
	counterShard.ended.Add(1)
	return true
}

// Replace puts to in place of each from, in one step. Bucket b must hold them, and the
// table must have one writer, who keeps count of the entries.
func (t *SharedTable) Replace(b uint64, to uint32, from ...uint32) {
	var after windows
	bit := t.fetch(&after, 0, t.start(b))
	for _, fp := range from {
		t.geometry.layout.Replace(after[:], bit, fp, to)
	}
	t.writes[0].begun.Add(1)
	t.store(b, after[:])
	t.writes[0].ended.Add(1)
}
