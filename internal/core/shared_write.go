package core

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// The caller of each method in this file must be the only writer of the stripes that it changes.

// The values of a guard argument. A write must be guarded if it removes a copy of an entry that has another.
const Guarded, Unguarded = true, false

// InsertIfRoom stores a copy of e in the emptier of its buckets, and reports whether either
// had an empty slot.
func (t *SharedTable) InsertIfRoom(e Entry) bool {
	b, bit, room, _ := t.inlineChooseSlot()(e, 0)
	if room {
		t.inlineWriteSlot()(b, bit, 0, e.FP, Unguarded)
	}
	return room
}

// Delete removes one copy of e, and reports whether there was one.
//
//go:nosplit
func (t *SharedTable) Delete(e Entry) bool {
	b, bit, found, several := t.inlineChooseSlot()(e, e.FP)
	if found {
		t.inlineWriteSlot()(b, bit, e.FP, 0, several)
	}
	return found
}

// Insert stores a copy of e, evicting others if need be. It needs the whole table to itself.
// After an error nothing has changed.
func (t *SharedTable) Insert(e Entry, limits SearchLimits) error {
	if t.layout.Loads <= 2 && !t.layout.SemiSorted {
		a, b := t.bitOffset(e.First), t.bitOffset(e.Second)
		if index, score := bucket.HigherScore(e.First, t.inlineScoreSlots()(a, 0), e.Second, t.inlineScoreSlots()(b, 0)); score != 0 {
			t.inlineWriteSlot()(index, t.bitOffset(index)+t.scoredOffset(score), 0, e.FP, Unguarded)
			return nil
		}
	} else if stored := t.InsertIfRoom(e); stored {
		return nil
	}
	return t.evictAndInsert(e, limits)
}

func (t *SharedTable) evictAndInsert(e Entry, limits SearchLimits) error {
	search := AcquireSearch()
	defer search.Release()
	moves, fullOfDuplicates := search.FindMoves(t.geometry, t, e, limits)
	if moves == nil {
		return t.geometry.InsertError(e, t.Count(e), limits.Entries, fullOfDuplicates)
	}
	t.moveAndStore(moves, e.FP)
	return nil
}

// moveAndStore makes the moves and stores fp. Each fingerprint overwrites the one that moved
// before it, which by then has a second copy.
func (t *SharedTable) moveAndStore(moves []Move, fp uint32) {
	var vacated uint32
	for _, m := range moves {
		t.ReplaceSlot(m.To, vacated, m.FP, vacated != 0)
		vacated = m.FP
	}
	t.ReplaceSlot(moves[len(moves)-1].From, vacated, fp, Guarded)
}

// ReplaceSlot changes a slot of bucket b that holds from, so that it holds to. There must be
// such a slot.
func (t *SharedTable) ReplaceSlot(b uint64, from, to uint32, guard bool) {
	var bit uint64
	if !t.layout.SemiSorted {
		bit = t.findSlot(b, from)
	}
	t.inlineWriteSlot()(b, bit, from, to, guard)
}

// inlineChooseSlot finds a slot that holds v in one of e's buckets, the same one that Table
// would. It returns the bucket and, if that is packed, the bit at which the slot begins.
// several is true if more than one slot holds v, and sometimes if not.
func (t *SharedTable) inlineChooseSlot() func(e Entry, v uint32) (b, bit uint64, found, several bool) {
	return func(e Entry, v uint32) (b, bit uint64, found, several bool) {
		l, lanes := t.layout, &t.layout.Lanes
		if l.OneWord {
			pattern := lanes.Broadcast(v)
			inA, inB := lanes.Zeros(t.FirstBits(e.First)^pattern), lanes.Zeros(t.FirstBits(e.Second)^pattern)
			b, score := bucket.HigherScore(e.First, inA|-inA, e.Second, inB|-inB)
			return b, t.bitOffset(b) + lanes.Offset(score), score != 0, inA&(inA-1)|inB&(inB-1)|min(inA, inB) != 0
		}
		inA, inB := uint64(t.countIn(e.First, v)), uint64(t.countIn(e.Second, v))
		b, n := bucket.HigherScore(e.First, inA, e.Second, inB)
		if n > 0 && !l.SemiSorted {
			bit = t.findSlot(b, v)
		}
		return b, bit, n > 0, inA+inB > 1
	}
}

// findSlot returns the bit at which the first slot of a packed bucket that holds v begins. There
// must be one.
func (t *SharedTable) findSlot(b uint64, v uint32) uint64 {
	lanes, bit := &t.layout.Lanes, t.bitOffset(b)
	if t.layout.Loads <= 2 {
		return bit + t.scoredOffset(t.inlineScoreSlots()(bit, lanes.Broadcast(v)))
	}
	for step := t.layout.FirstStep; ; bit, step = bit+step, lanes.Span {
		if flag := lanes.Find(loadBits(t.words, bit), v); flag != 0 {
			return bit + lanes.Offset(flag)
		}
	}
}

// inlineScoreSlots finds the first slot that matches pattern in a packed bucket of one or two
// loads, with no branch on its contents. The result is greater for an earlier slot, and zero
// if none matches, so it suits bucket.HigherScore.
func (t *SharedTable) inlineScoreSlots() func(bit, pattern uint64) (score uint64) {
	return func(bit, pattern uint64) uint64 {
		lanes := &t.layout.Lanes
		first := lanes.Zeros(loadBits(t.words, bit) ^ pattern)
		score := first | -first // all the bits from the first flag upwards
		if t.layout.Loads == 2 {
			second := lanes.Zeros(loadBits(t.words, bit+t.layout.FirstStep) ^ pattern)
			score = max(score, (second|-second)>>1)
		}
		return score
	}
}

// scoredOffset returns the bit within its bucket at which the slot of a score begins.
func (t *SharedTable) scoredOffset(score uint64) uint64 {
	lanes, inSecondLoad := &t.layout.Lanes, score>>63-1
	return lanes.Offset(score) + (t.layout.FirstStep+1)&inSecondLoad
}

// inlineWriteSlot changes a slot that inlineChooseSlot found.
func (t *SharedTable) inlineWriteSlot() func(b, bit uint64, from, to uint32, guard bool) {
	return func(b, bit uint64, from, to uint32, guard bool) {
		switch l := t.layout; {
		case l.SemiSorted:
			low, high := t.sortedChange(t.bitOffset(b), from, to)
			t.FlipSorted(b, low, high, guard)
		case guard || bit%64+l.Lanes.Width > 64:
			t.beginGuard(b)
			t.flipBits(bit, uint64(from^to))
			t.endGuard(b)
		default:
			word := &t.words[bit/64]
			word.Store(word.Load() ^ uint64(from^to)<<(bit%64))
		}
	}
}

// FlipSorted inverts the bits of a semi-sorted bucket that low and high select: its first 64 bits
// and the rest. guard is as for ReplaceSlot.
func (t *SharedTable) FlipSorted(b, low, high uint64, guard bool) {
	bit := t.bitOffset(b)
	if guard || bit%64+t.layout.Stride > 64 {
		t.beginGuard(b)
		t.flipBits(bit, low)
		t.flipBits(bit+64, high)
		t.endGuard(b)
		return
	}
	word := &t.words[bit/64]
	t.countGuard(guardsBegun)
	word.Store(word.Load() ^ low<<(bit%64))
	t.countGuard(guardsEnded)
}

// replaceSorted changes a slot of the semi-sorted bucket at bit, with no guard.
func (t *SharedTable) replaceSorted(bit uint64, from, to uint32) {
	low, high := t.sortedChange(bit, from, to)
	t.flipBits(bit, low)
	t.flipBits(bit+64, high)
}

// sortedChange returns the bits of the semi-sorted bucket at bit that replacing a slot inverts.
func (t *SharedTable) sortedChange(bit uint64, from, to uint32) (low, high uint64) {
	a, b, c, d := t.readSorted(bit)
	return t.layout.InlineChangeSorted()(loadBits(t.words, bit), a, b, c, d, from, to)
}

// flipBits inverts the bits that mask selects, counting from bit. It stores only to the words
// that change, since the next word may belong to another stripe.
//
//go:nosplit
func (t *SharedTable) flipBits(bit, mask uint64) {
	i := bit / 64
	if low := mask << (bit % 64); low != 0 {
		t.words[i].Store(t.words[i].Load() ^ low)
	}
	if high := mask >> 1 >> (^bit % 64); high != 0 {
		t.words[i+1].Store(t.words[i+1].Load() ^ high)
	}
}

func (t *SharedTable) beginGuard(b uint64) {
	t.countGuard(guardsBegun)
	t.version(b).Add(1)
}

func (t *SharedTable) endGuard(b uint64) {
	t.version(b).Add(1)
	t.countGuard(guardsEnded)
}

func (t *SharedTable) countGuard(counter int) {
	if t.guards != nil {
		t.guards.Add(counter, 1)
	}
}
