package core

import (
	"errors"
	"math"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

const emptySlot = 0

// Insert stores one more copy of e. If it fails, only the count of refusals has changed.
func (t *Table) Insert(e Entry) error { return t.inlineInsert()(e) }

func (t *Table) inlineInsert() func(Entry) error {
	return func(e Entry) error {
		if stored := t.inlineInsertIfRoom()(e); stored {
			return nil
		}
		return t.makeRoomAndInsert(e)
	}
}

// inlineInsertIfRoom stores e if that needs neither an eviction nor a resize.
func (t *Table) inlineInsertIfRoom() func(Entry) bool {
	return func(e Entry) (stored bool) {
		if !t.mustGrowFor(1) {
			stored = t.inlineReplaceEither()(e, emptySlot, e.FP)
		}
		if stored {
			t.addEntries(1)
		}
		return stored
	}
}

// mustGrowFor reports whether n more entries call for an automatic resize.
func (t *Table) mustGrowFor(n int) bool {
	return t.geometry.canGrow && t.entries+n > t.geometry.capacity
}

// makeRoomAndInsert is the rest of an insert for which inlineInsertIfRoom failed.
func (t *Table) makeRoomAndInsert(e Entry) error {
	g := t.geometry
	if g.IsBloom() {
		t.insertIntoBloom(OpInsert, e)
		return nil
	}
	if t.mustGrowFor(1) && t.Count(e) < g.MaxCopies(e) {
		t.grow(t.entries, AtCapacity)
		return t.Insert(e)
	}
	err := t.evictAndInsert(e)
	switch {
	case err == nil:
		return nil
	case g.canGrow && errors.Is(err, fault.ErrFull):
		t.grow(t.entries, NoRoom)
	case g.Settings().BloomFallback && errors.Is(err, fault.ErrFull):
		t.BecomeBloom()
	default:
		t.rejected = min(t.rejected, math.MaxInt-1) + 1
		return err
	}
	return t.Insert(e)
}

// Delete removes one copy of e, and reports whether there was one.
func (t *Table) Delete(e Entry) bool { return t.inlineDelete()(e) }

func (t *Table) inlineDelete() func(Entry) bool {
	return func(e Entry) bool {
		removed := t.inlineReplaceEither()(e, e.FP, emptySlot)
		if removed {
			t.addEntries(-1)
		}
		return removed
	}
}

// inlineReplaceEither changes one slot of e's buckets that holds from, so that it holds
// to. It reports whether there was such a slot. Its SWAR path for OneWord buckets makes
// an insert 1.2 times as fast as the general one.
func (t *Table) inlineReplaceEither() func(e Entry, from, to uint32) bool {
	return func(e Entry, from, to uint32) bool {
		l := t.geometry.layout
		a, b := e.First*l.Stride, e.Second*l.Stride
		if !l.OneWord {
			return l.ReplaceEither(t.data, a, b, from, to)
		}
		// Each flag marks the first slot that holds from. Negating them makes the earlier slot the
		// greater number, which HigherScore takes, and leaves "none" as zero.
		flagA, flagB := l.Lanes.Find(t.load(a), from), l.Lanes.Find(t.load(b), from)
		start, negatedFlag := bucket.HigherScore(a, -flagA, b, -flagB)
		if negatedFlag == 0 {
			return false
		}
		t.flip(start, l.Lanes.AtFlag(-negatedFlag, from^to)) // XOR with from^to turns from into to.
		return true
	}
}

func (t *Table) addEntries(n int) {
	t.entries += n
	t.checkInvariants()
}

// InsertBySearch is an insert that never walks or resizes, and reports whether it stored e. Where it
// puts e must not change between releases: package build relies on that.
func (t *Table) InsertBySearch(e Entry) bool {
	stored := t.inlineInsertIfRoom()(e)
	return stored || t.searchAndInsert(e) == nil
}

// evictAndInsert stores an entry whose two buckets are full.
func (t *Table) evictAndInsert(e Entry) error {
	if t.canWalk() {
		if stored := t.walk(e); stored {
			t.addEntries(1)
			return nil
		}
	}
	return t.searchAndInsert(e)
}

func (t *Table) searchAndInsert(e Entry) error {
	g := t.geometry
	if uint64(t.entries) == g.TotalSlots() { // Small tables of large buckets get this full.
		return g.InsertError(e, t.Count(e), t.entries, false)
	}
	if move, ok := t.findSingleMove(e); ok {
		t.moveAndStore([]Move{move}, e.FP)
		return nil
	}
	search := AcquireSearch()
	defer search.Release()
	moves, fullOfDuplicates := search.FindMoves(g, t, e, g.SearchLimits(t.entries, t.rejected))
	if moves == nil {
		return g.InsertError(e, t.Count(e), t.entries, fullOfDuplicates)
	}
	t.moveAndStore(moves, e.FP)
	return nil
}

// canWalk reports whether an eviction should try a walk before a search. Each step of a walk waits for the
// one before, so it pays only if the table is in the cache. It writes before it knows that it will succeed,
// so it must not call a user's pairing, which may panic. And where failures are common, it would slow them.
func (t *Table) canWalk() bool {
	g := t.geometry
	return g.layout.OneWord && len(t.data) <= maxCacheBytes && !g.HasCustomPairing() &&
		!g.searchPolicy.NearlyFull(t.entries) && !g.searchPolicy.AbortOnDuplicates(t.rejected)
}

// walk pushes e, whose buckets are full, into its first one. The oldest entry there comes out and is pushed
// into its alternate bucket, and so on until a bucket has room. Near the capacity that reads a third as many
// buckets as a search. If it takes too long, walk retraces its steps and returns false.
func (t *Table) walk(e Entry) bool {
	const maxSteps = 512
	g, stride, lanes := t.geometry, t.geometry.layout.Stride, &t.geometry.layout.Lanes
	b, fp, w := e.First, e.FP, t.load(e.First*stride)
	for range maxSteps {
		t.flip(b*stride, lanes.ShiftIn(w, fp))
		fp = lanes.First(w)
		b = g.inlineAlternate()(b, fp&g.fingerprintMask)
		w = t.load(b * stride)
		if flag := lanes.Find(w, emptySlot); flag != 0 {
			t.flip(b*stride, lanes.AtFlag(flag, fp))
			return true
		}
	}
	for range maxSteps {
		b = g.inlineAlternate()(b, fp&g.fingerprintMask)
		var change uint64
		change, fp = lanes.ShiftBack(t.load(b*stride), fp)
		t.flip(b*stride, change)
	}
	return false
}

// moveAndStore makes the moves, and stores fp in the slot that the last one frees. The
// table has no concurrent readers, so no slot needs to be cleared in between: each
// fingerprint overwrites the one that moved before it.
func (t *Table) moveAndStore(moves []Move, fp uint32) {
	var vacated uint32
	for _, m := range moves {
		t.ReplaceSlot(m.To, vacated, m.FP)
		vacated = m.FP
	}
	t.ReplaceSlot(moves[len(moves)-1].From, vacated, fp)
	t.addEntries(1)
}

// ReplaceSlot changes a slot of bucket b that holds from, so that it holds to. There must
// be such a slot. It does not change Len.
func (t *Table) ReplaceSlot(b uint64, from, to uint32) {
	l := t.geometry.layout
	if bit := b * l.Stride; l.OneWord {
		t.flip(bit, l.Lanes.AtFlag(l.Lanes.Find(t.load(bit), from), from^to))
	} else {
		l.Replace(t.data, bit, from, to)
	}
}

// findSingleMove finds the same move as a search would when one move is enough, as it usually
// is, without the cost of setting one up. It serves only OneWord layouts. Without it, a batch
// of inserts into a large table takes 11 % longer.
func (t *Table) findSingleMove(e Entry) (Move, bool) {
	g, l := t.geometry, t.geometry.layout
	if !l.OneWord {
		return Move{}, false
	}
	for _, from := range [...]uint64{e.First, e.Second} {
		w := t.load(from * l.Stride)
		for range l.Slots {
			fp := l.Lanes.First(w)
			if to := g.inlineAlternate()(from, fp&g.fingerprintMask); l.Lanes.Zeros(t.load(to*l.Stride)) != 0 {
				return Move{fp, from, to}, true
			}
			w >>= l.Lanes.Width & 63
		}
	}
	return Move{}, false
}
