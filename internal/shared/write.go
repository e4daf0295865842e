package shared

import (
	"errors"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/evict"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// Insert stores one more copy of e, or with unique none if this plane has one.
// A failure may have moved entries, but has lost none.
func (t *Table) Insert(e geometry.Entry, unique bool) (added bool, err error) {
	added, err = t.insert(e, unique)
	if t.locks != nil && errors.Is(err, fault.ErrFull) && !t.effort.Crowded(t.Len()) && !errors.Is(err, fault.ErrClogged) {
		// There should be room. Other writers may have kept moving it away from
		// the search, so look once more while they stand still.
		alone := *t
		alone.locks = nil
		t.lockAll()
		defer t.unlockAll()
		added, err = alone.insert(e, unique)
	}
	if err != nil {
		t.tally().rejected.Add(1)
	}
	return added, err
}

func (t *Table) insert(e geometry.Entry, unique bool) (added bool, err error) {
	for hopeless, clogged := false, false; ; hopeless, clogged = t.makeRoom(e) {
		t.lock(e.First, e.Second)
		present := unique && t.count(e) > 0
		added = !present && t.replace(e.First, e.Second, 0, e.FP)
		switch {
		case added:
			t.tally().entries.Add(1)
		case !present && hopeless:
			err = t.Refusal(e, t.count(e), clogged)
		}
		t.unlock(e.First, e.Second)
		if added || present || hopeless {
			return added, err
		}
	}
}

// Delete removes one copy of e, if there is one.
func (t *Table) Delete(e geometry.Entry) bool {
	t.lock(e.First, e.Second)
	defer t.unlock(e.First, e.Second)
	removed := t.replace(e.First, e.Second, e.FP, 0)
	if removed {
		t.tally().entries.Add(-1)
	}
	return removed
}

// makeRoom looks for a way to empty a slot in one of e's
// buckets. It searches with no lock, so another writer may spoil the way or
// take the slot; but then that writer has made progress.
func (t *Table) makeRoom(e geometry.Entry) (hopeless, clogged bool) {
	if m, ok := t.nudge(e); ok {
		t.move(m)
		return false, false
	}
	search := evict.Begin()
	defer search.End()
	moves := search.Find(t.Geometry, (*source)(t), e, t.effort.Budget(t.Len()), evict.Lookahead, t.Wary || t.locks != nil && t.effort.Wary(t.Rejected()))
	for _, m := range moves {
		if !t.move(m) {
			break
		}
	}
	return moves == nil, search.Clogged() && !t.effort.Crowded(t.Len())
}

// nudge finds what a search would if one move is enough, as it usually is,
// without the cost of setting one up.
func (t *Table) nudge(e geometry.Entry) (m evict.Move, ok bool) {
	if !t.OneWord {
		return m, false
	}
	for _, from := range [...]uint64{e.First, e.Second} {
		w := load(t.words, t.start(from))
		for lane := uint64(0); lane < t.Lanes.Span; lane += t.Lanes.Width {
			if fp := t.Lanes.First(w >> (lane & 63)); fp != 0 {
				if to := t.Alternate(from, fp); t.Lanes.Zeros(load(t.words, t.start(to))) != 0 {
					return evict.Move{FP: fp, From: from, To: to}, true
				}
			}
		}
	}
	return m, false
}

// move copies before it clears, so that the entry is in the table throughout.
func (t *Table) move(m evict.Move) bool {
	t.lock(m.From, m.To)
	defer t.unlock(m.From, m.To)
	return t.count(geometry.Entry{FP: m.FP, First: m.From, Second: m.From}) > 0 &&
		t.replace(m.To, m.To, 0, m.FP) && t.replace(m.From, m.From, m.FP, 0)
}

// replace is bucket.Layout.ReplaceEither. The caller holds both stripes.
func (t *Table) replace(a, b uint64, from, to uint32) bool {
	tally := t.tally()
	if t.OneWord { // needs no windows
		inA, inB := t.Lanes.Find(load(t.words, t.start(a)), from), t.Lanes.Find(load(t.words, t.start(b)), from)
		b, flag := bucket.Earlier(a, inA, b, inB)
		if flag != 0 {
			tally.begun.Add(1)
			// The end of a move names one bucket twice, and so counts as hiding.
			t.flip(b, flag, from^to, to == 0 && inA != 0 && inB != 0)
			tally.ended.Add(1)
		}
		return flag != 0
	}
	var after windows
	inA, inB := t.fetch(&after, 0, t.start(a)), t.fetch(&after, 1, t.start(b))
	before := after
	if !t.ReplaceEither(after[:], inA, inB, from, to) {
		return false
	}
	tally.begun.Add(1)
	t.commit(a, before[:], after[:])
	t.commit(b, before[windowBytes:], after[windowBytes:])
	tally.ended.Add(1)
	return true
}

// source shows a Table to the eviction search. What it reads may be torn, which
// costs only a move that fails.
type source Table

func (s *source) Read(c *bucket.Contents, b uint64) {
	var w windows
	t := (*Table)(s)
	t.Read(c, w[:], t.fetch(&w, 0, t.start(b)))
}

func (s *source) FirstWithRoom(nodes []evict.Node) int {
	var w windows
	t := (*Table)(s)
	for i, n := range nodes {
		bit := t.start(uint64(n.Bucket))
		if t.OneWord && t.Lanes.Zeros(load(t.words, bit)) != 0 || !t.OneWord && t.Count(w[:], t.fetch(&w, 0, bit), 0) > 0 {
			return i
		}
	}
	return -1
}
