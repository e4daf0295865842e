package core

import (
	"math"
	"math/bits"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// This file is the bulk engine. It stores many entries in a table that nobody else is using, in whatever
// order is fastest. Merges, shrinking, Build and unordered batches use it. It has two phases:
//
//  1. Fill. Each entry goes into the emptier of its buckets. If both are full, it waits. Nothing is
//     evicted, so the table still has every entry that it had, and a unique insert can look in it.
//  2. Walk. A waiting entry is pushed into one of its buckets. If that is full, its oldest entry comes
//     out, and is pushed into its own alternate bucket in the next round, and so on. Near the capacity, such
//     a walk reads a third as many buckets as a breadth-first search. Up to 64 walks take a step in each round,
//     so that their cache misses overlap.
//
// A walk may go round in circles, so the last few are finished by a breadth-first search. If that fails, or a
// user's pairing panics, the steps are undone, and the table is as phase 1 left it.

// A Bulk is the working memory of the engine. It is pooled.
type Bulk struct {
	table   *Table
	waiting []step // the entries that phase 1 could not place
	// steps has the pushes in their order. Those that have been made are the journal, and the rest are the
	// current positions of the walks.
	steps []step
	made  int
	// effortLeft is how many more buckets the walks and searches may examine.
	effortLeft uint64
	// disposable means that the table is thrown away if a walk fails, so that no journal need be kept.
	disposable bool

	waitingSet [2 * BulkEntries]uint64 // a hash set of the waiting entries of a unique insert
	usedSlots  []uint16                // of waitingSet
	addresses  [maxWalks]uintptr
	blocks     [2]Block

	// For an unordered batch: its operation, and for each block a bit for each key that was stored at once, or
	// skipped as a repeat.
	op         Op
	notWaiting []uint64
}

// A step pushes a fingerprint into a bucket. evicted is what came out, or zero.
type step = simd.Step

const (
	// BulkEntries is how many entries go through both phases together. Their buckets stay in the CPU's cache,
	// and the time that the longest walk takes alone is small beside that of the rest.
	BulkEntries = 2048

	maxWalks = 64
	// With fewWalks or fewer left, a round costs more than searching for their entries.
	fewWalks = 2
	// stepsPerEntry limits the walks. They take about 20 steps at a table's capacity.
	stepsPerEntry = 64
)

var bulkPool = sync.Pool{New: func() any { return new(Bulk) }}

// AcquireBulk returns an engine that stores entries in t. The caller must release it.
func AcquireBulk(t *Table) *Bulk {
	k := bulkPool.Get().(*Bulk)
	k.table, k.effortLeft, k.disposable = t, math.MaxUint64, false
	return k
}

// Release returns k to the pool, and drops the entries that are still waiting.
func (k *Bulk) Release() {
	k.dropWaiting()
	k.table = nil
	bulkPool.Put(k)
}

func (k *Bulk) dropWaiting() {
	for _, slot := range k.usedSlots {
		k.waitingSet[slot] = 0
	}
	k.waiting, k.usedSlots = k.waiting[:0], k.usedSlots[:0]
}

// fill is phase 1 for a located block. It sets Found for the entries that op adds, and returns a bit for each
// of those that is waiting. For OpInsertUnique, at most BulkEntries may wait. An entry whose Second is its
// First is tried only there.
func (k *Bulk) fill(op Op, b *Block) (waiting uint64) {
	t, g := k.table, k.table.geometry
	var placed int
	switch l := g.layout; {
	case l.OneWord && g.cpu != simd.Portable:
		placed, waiting = g.cpu.Fill(b, l, t.data, op == OpInsertUnique)
	case l.Packed:
		placed, waiting = t.fillPacked(op, b)
	default:
		placed, waiting = t.fillSorted(op, b)
	}
	t.entries += placed
	for rest := waiting; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest) % BlockSize
		e := EntryAt(b, i)
		if e.Second == e.First {
			e.Second = g.inlineAlternate()(e.First, e.FP&g.fingerprintMask)
		}
		// Its buckets stay full during this phase, so a repeat of a waiting entry comes here too.
		if op == OpInsertUnique {
			if b.Found[i] = k.addToWaitingSet(e); !b.Found[i] {
				waiting &^= 1 << i
				continue
			}
		}
		k.Queue(e.FP, e.Second)
	}
	return waiting
}

// fillPacked is the portable form of simd.Level.Fill, for packed buckets of any width.
func (t *Table) fillPacked(op Op, b *Block) (placed int, waiting uint64) {
	stride := t.geometry.layout.Stride
	for i := range b.Len {
		e := EntryAt(b, i)
		if b.Found[i] = op == OpInsert || !t.inlineContains()(e); !b.Found[i] {
			continue
		}
		first, second := e.First*stride, e.Second*stride
		start, score := bucket.HigherScore(first, ^t.inlineFirstEmpty()(first), second, ^t.inlineFirstEmpty()(second))
		full := ^score / noEmptySlot
		t.flip(start+^score&(full-1), uint64(e.FP)&(full-1))
		placed, waiting = placed+int(1-full), waiting|full<<(i&63)
	}
	return placed, waiting
}

// noEmptySlot is beyond the bits of every bucket.
const noEmptySlot = 1 << 10

// inlineFirstEmpty returns the offset of the first empty slot in the packed bucket at a bit, or noEmptySlot.
func (t *Table) inlineFirstEmpty() func(bit uint64) uint64 {
	return func(bit uint64) uint64 {
		l, first := t.geometry.layout, uint64(noEmptySlot)
		for offset, step := uint64(0), l.FirstStep; offset < l.Stride; offset, step = offset+step, l.Lanes.Span {
			flag := uint64(bits.TrailingZeros64(l.Lanes.Zeros(t.load(bit + offset))))
			_, negated := bucket.HigherScore(0, ^first, 0, ^(offset + flag + 1 - l.Lanes.Width + flag/64*noEmptySlot))
			first = ^negated
		}
		return first
	}
}

func (t *Table) fillSorted(op Op, b *Block) (placed int, waiting uint64) {
	for i := range b.Len {
		e := EntryAt(b, i)
		if b.Found[i] = op == OpInsert || !t.inlineContains()(e); !b.Found[i] {
			continue
		}
		if stored := t.inlineReplaceEither()(e, emptySlot, e.FP); stored {
			placed++
		} else {
			waiting |= 1 << (i & 63)
		}
	}
	return placed, waiting
}

// addToWaitingSet reports whether e is new to the set.
func (k *Bulk) addToWaitingSet(e Entry) bool {
	const size = uint64(len(k.waitingSet))
	key := min(e.First, e.Second)<<32 | uint64(e.FP)
	slot := key * 0x9e3779b97f4a7c15 >> 40 % size
	for ; k.waitingSet[slot] != 0; slot = (slot + 1) % size {
		if k.waitingSet[slot] == key {
			return false
		}
	}
	k.waitingSet[slot], k.usedSlots = key, append(k.usedSlots, uint16(slot))
	return true
}

// Queue makes an entry wait for phase 2, which will push it into bucket b.
func (k *Bulk) Queue(fp uint32, b uint64) {
	k.waiting = append(k.waiting, step{FP: fp, Bucket: uint32(b)})
}

// WalkIfDue calls Walk if another block could bring the waiting entries to more than BulkEntries. It reports whether
// all has gone well.
func (k *Bulk) WalkIfDue() (ok bool) {
	if len(k.waiting) <= BulkEntries-BlockSize {
		return true
	}
	return k.Walk()
}

// Walk is phase 2. It reports whether it has placed all the waiting entries. If not, it has placed none.
// Either way, none is waiting afterwards.
func (k *Bulk) Walk() (placed bool) {
	t, waiting := k.table, k.waiting
	k.steps, k.made = k.steps[:0], 0
	defer func() {
		if placed {
			t.addEntries(len(k.waiting))
		} else if !k.disposable {
			t.undo(k.steps[:k.made])
		}
		k.dropWaiting()
	}()
	walked := 0
	for limit := stepsPerEntry * len(waiting); walked < limit; {
		starting := min(len(waiting), maxWalks-(len(k.steps)-k.made))
		k.steps, waiting = append(k.steps, waiting[:starting]...), waiting[starting:]
		if len(t.data) > maxCacheBytes {
			k.prefetch(waiting[min(len(waiting), maxWalks-starting):min(len(waiting), maxWalks)])
		}
		if len(k.steps)-k.made <= fewWalks {
			break
		}
		walked += len(k.steps) - k.made
		if k.round(); k.disposable && k.made >= BulkEntries {
			k.steps, k.made = append(k.steps[:0], k.steps[k.made:]...), 0
		}
	}
	// Each walk has one entry out of the table. This reuses the memory of k.waiting, of which only the length
	// is still needed.
	unplaced := append(append(k.waiting[:0], waiting...), k.steps[k.made:]...)
	k.steps, k.effortLeft = k.steps[:k.made], k.effortLeft-min(k.effortLeft, uint64(walked))
	for i, s := range unplaced {
		if ok := k.search(s, t.entries+len(k.waiting)-len(unplaced)+i); !ok {
			return false
		}
	}
	return true
}

// prefetch starts to fetch the buckets of some steps.
func (k *Bulk) prefetch(steps []step) {
	for i, s := range steps {
		k.addresses[i%maxWalks] = k.table.address(uint64(s.Bucket))
	}
	Prefetch(k.addresses[:len(steps)])
}

// round takes one step of each walk.
func (k *Bulk) round() {
	t, g := k.table, k.table.geometry
	end := len(k.steps)
	k.steps = slices.Grow(k.steps, maxWalks)
	current, next := k.steps[k.made:], k.steps[end:end+maxWalks]
	if g.oneWordOddEven && g.cpu.CanLocate(g.buckets, g.pairingKind) {
		k.steps, k.made = k.steps[:end+g.cpu.Walk(current, next, g.layout, t.data, g.buckets, g.fingerprintMask)], end
		return
	}
	evicting := t.pushAll(current, uint32(k.made))
	next, k.made = next[:bits.OnesCount64(evicting)], end
	for i := range next {
		s := &current[bits.TrailingZeros64(evicting)]
		b := g.inlineAlternate()(uint64(s.Bucket), s.Evicted&g.fingerprintMask)
		next[i], evicting = step{FP: s.Evicted, Bucket: uint32(b)}, evicting&(evicting-1)
	}
	k.steps = k.steps[:end+len(next)]
	if len(t.data) > CachedBytes {
		k.prefetch(next)
	}
}

// pushAll makes steps, and returns a bit for each that evicted an entry. seed chooses the entries of semi-sorted
// buckets, which have no oldest.
func (t *Table) pushAll(steps []step, seed uint32) (evicting uint64) {
	l := t.geometry.layout
	for i := range steps {
		s := &steps[i]
		switch bit := uint64(s.Bucket) * l.Stride; {
		case l.OneWord:
			var change uint64
			change, s.Evicted = l.Lanes.Push(t.load(bit), s.FP)
			t.flip(bit, change)
		case l.SemiSorted:
			s.Evicted = l.PushSorted(t.data, bit, s.FP, (seed+uint32(i))*0x9e3779b1+s.FP*0x85ebca6b)
		default:
			if offset := t.inlineFirstEmpty()(bit); offset == noEmptySlot {
				s.Evicted = l.ShiftIn(t.data, bit, s.FP)
			} else {
				s.Evicted = 0
				t.flip(bit+offset, uint64(s.FP))
			}
		}
		evicting |= (uint64(s.Evicted) + 1<<32 - 1) >> 32 << (i & 63) // 1 unless it is zero
	}
	return evicting
}

// search places the entry of a step by a breadth-first search, in a table that has the given number of
// entries. It adds its moves to the journal.
func (k *Bulk) search(s step, entries int) bool {
	t, g := k.table, k.table.geometry
	record := func(b uint64, from, to uint32) {
		t.ReplaceSlot(b, from, to)
		k.steps, k.made = append(k.steps, step{FP: to, Bucket: uint32(b), Evicted: from}), k.made+1
	}
	e := Entry{s.FP, uint64(s.Bucket), g.Alternate(uint64(s.Bucket), s.FP)}
	for _, b := range [...]uint64{e.First, e.Second} {
		if g.layout.Count(t.data, g.BitOffset(b), emptySlot) > 0 {
			record(b, emptySlot, e.FP)
			return true
		}
	}
	search := AcquireSearch()
	defer search.Release()
	moves, _ := search.FindMoves(g, t, e, SearchLimits{Entries: entries})
	if moves == nil || k.effortLeft < uint64(len(search.queue)) {
		return false
	}
	k.effortLeft -= uint64(len(search.queue))
	var vacated uint32
	for _, m := range moves {
		record(m.To, vacated, m.FP)
		vacated = m.FP
	}
	record(moves[len(moves)-1].From, vacated, e.FP)
	return true
}

// undo gives each bucket the entries that it had before some steps, though not in their old order.
func (t *Table) undo(steps []step) {
	for _, s := range slices.Backward(steps) {
		t.ReplaceSlot(uint64(s.Bucket), s.FP, s.Evicted)
	}
}
