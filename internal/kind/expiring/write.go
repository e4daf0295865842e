package expiring

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
)

// Apply implements [core.HashSet], for the keys of a short batch. OpInsert renews a hash that is alive. OpInsertUnique leaves
// it as it is, and takes no lock.
func (t *Table) Apply(op core.Op, hash uint64) (bool, error) {
	return t.apply(op, t.locator.InlineLocate()(hash), t.tickIfSystemClock)
}

// ApplyNow is Apply for a call with one key. It reads the clock itself, while the buckets arrive
// from memory.
func (t *Table) ApplyNow(op core.Op, hash uint64) (bool, error) {
	e := t.locator.InlineLocate()(hash)
	if table := t.state.Load().table; table.Bytes() > 2*core.CachedBytes {
		core.Prefetch([]uintptr{table.Address(e.First), table.Address(e.Second)})
	}
	t.tick()
	return t.apply(op, e, t.Tick)
}

// PrepareBlock implements [core.HashSet].
func (t *Table) PrepareBlock(b *core.Block) { t.state.Load().table.PrepareBlock(b) }

// ApplyBlock implements [core.HashSet].
func (t *Table) ApplyBlock(op core.Op, b *core.Block) error {
	if op == core.OpContains {
		t.containsBlock(b)
		return nil
	}
	t.tickIfSystemClock()
	return core.ApplyEach(b, func(i int) (bool, error) { return t.apply(op, core.EntryAt(b, i), t.tickIfSystemClock) })
}

// apply calls afterSearch, which may read the clock, after each search for an eviction.
func (t *Table) apply(op core.Op, e core.Entry, afterSearch func()) (bool, error) {
	if op == core.OpContains {
		return t.inlineContains()(e, t.state.Load()), nil
	}
	if core.Invariants {
		defer t.checkInvariants()
	}
	s := t.state.Load()
	if s.geometry.CanGrow() {
		t.writers.GrowIfAtCapacity(s.geometry, core.OpInsertUnique, e) // A renewal adds no copy either.
		s = t.state.Load()
	}
	// If the first try finds a stale group, it cleans the group and a second try follows.
	for tries := 0; s.liveLayout != nil && s.liveLayout.Sorted.FitsOneLoad && tries < 2; s, tries = t.state.Load(), tries+1 {
		first, second := s.table.FirstBits(e.First), s.table.FirstBits(e.Second)
		if s.liveLayout.InlineMatchSorted()(first, second, e.FP|s.oldestTag) != 0 {
			break
		}
		added, cleaned := t.insertWithOneLock(e, s, first, second)
		if added {
			return true, nil
		}
		if !cleaned {
			break
		}
	}
	if op == core.OpInsertUnique && t.inlineContains()(e, t.state.Load()) {
		return false, nil
	}
	if added, done := t.insertIfRoom(op, e); done {
		return added, nil
	}
	return t.writers.EvictAndInsert(op, e, afterSearch)
}

// insertWithOneLock is the usual insert of a new entry. It takes the contents of e's buckets,
// which must be semi-sorted and fit one load, and gives up if anything is in its way. If that
// was a stale group, it has cleaned it.
func (t *Table) insertWithOneLock(e core.Entry, s *clockState, first, second uint64) (added, cleaned bool) {
	const bitCounts = 0x4332_3221_3221_2110 // of the numbers 0 to 15
	l, tag := s.liveLayout, s.epoch%tags
	freeA, freeB := l.ReusableSlots(first, s.oldestTag), l.ReusableSlots(second, s.oldestTag)
	side, free := bucket.HigherScore(0, bitCounts>>(4*freeA&63)&15, 1, bitCounts>>(4*freeB&63)&15)
	if free == 0 {
		return false, false
	}
	b := [2]uint64{e.First, e.Second}[side&1]
	// Only the group that is written has to be fresh, since a miss is certain in any group.
	if s.isStale(t.groupBase(b)) {
		t.lock(b, b)
		t.writers.Unlock(b, b)
		return false, true
	}
	change := l.OverwriteLast([2]uint64{first, second}[side&1], [2]uint64{freeA, freeB}[side&1], e.FP|tag<<(t.width&31))
	lock := t.writers.InlineTryLockOne()(e, b)
	if lock == nil {
		return false, false
	}
	// Another writer may change the other bucket while it is read, and the slots of a semi-sorted
	// bucket shift, so this needs the seqlock.
	read := s.table.BeginRead(e)
	if s.table.FirstBits(e.First) == first && s.table.FirstBits(e.Second) == second && !s.isStale(t.groupBase(b)) && read.Valid() && t.state.Load() == s {
		s.table.FlipSorted(b, change, 0, core.Unguarded)
		t.entries.Add(int(tag), 1)
		added = true
	}
	lock.Unlock()
	return added, false
}

// lock locks the stripes of two buckets and cleans their groups if they are stale. It returns
// the state in which to write.
func (t *Table) lock(a, b uint64) *clockState {
	waited := t.writers.Lock(a, b)
	// Any state that an earlier holder of the locks used has been published by now.
	s := t.state.Load()
	if waited || !t.inFreshGroups(core.Entry{First: a, Second: b}, s) {
		return t.catchUp(a, b, s)
	}
	return s
}

// catchUp cleans the groups of two locked buckets, and reads the clock again.
func (t *Table) catchUp(a, b uint64, s *clockState) (now *clockState) {
	defer func() {
		if now == nil { // A user's clock has panicked.
			t.writers.Unlock(a, b)
		}
	}()
	t.clean(a, s)
	t.clean(b, s)
	now = t.tick()
	t.clean(a, now)
	t.clean(b, now)
	return now
}

// insertIfRoom stores or renews e. It is not done if both buckets are full of living entries.
func (t *Table) insertIfRoom(op core.Op, e core.Entry) (added, done bool) {
	s := t.lock(e.First, e.Second)
	dead, tag := s.deadTagsIfFresh(), s.epoch%tags
	tagged, buckets := e.FP|tag<<(t.width&31), [2]uint64{e.First, e.Second}
	var contents [2]bucket.Contents
	s.table.ReadBucket(&contents[0], e.First)
	s.table.ReadBucket(&contents[1], e.Second)
	for side, b := range buckets {
		if slot := t.findAlive(contents[side][:s.slots], e.FP, dead); slot != 0 {
			if op == core.OpInsert && slot != tagged {
				s.table.ReplaceSlot(b, slot, tagged, core.Unguarded)
				t.entries.Add(int(tags+t.tagOf(slot)), 1) // This comes first, so that Len is never too high.
				t.entries.Add(int(tag), 1)
			}
			t.writers.Unlock(e.First, e.Second)
			return false, true
		}
	}
	freeA, slotA := t.freeSlots(contents[0][:s.slots], dead)
	freeB, slotB := t.freeSlots(contents[1][:s.slots], dead)
	side, free := bucket.HigherScore(0, freeA, 1, freeB)
	if free > 0 {
		s.table.ReplaceSlot(buckets[side&1], [2]uint32{slotA, slotB}[side&1], tagged, core.Unguarded)
		t.entries.Add(int(tag), 1)
	}
	t.writers.Unlock(e.First, e.Second)
	return free > 0, free > 0
}

// freeSlots returns how many slots of a bucket are empty or dead, and the value of one of them.
// It prefers a dead one, which saves cleaning it later.
func (t *Table) freeSlots(slots []uint32, deadTags uint16) (count uint64, best uint32) {
	for _, slot := range slots {
		free := uint32(deadTags>>t.tagOf(slot)&1) | uint32((uint64(slot)-1)>>63)
		count, best = count+uint64(free), max(best, slot&-free)
	}
	return count, best
}
