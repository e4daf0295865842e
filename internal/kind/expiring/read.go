package expiring

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// ContainsFunc returns the lookup of t. Only a hit needs the clock, since the passing of time
// cannot turn a miss into a hit. Like [core.ContainsFunc], it must not be inlined.
//
//go:noinline
func ContainsFunc[T any](t *Table, h *keyhash.Hasher[T]) func(T) bool {
	g := t.locator
	return func(key T) bool {
		e, s := g.InlineLocate()(h.InlineHash()(key)), t.state.Load()
		if found := t.inlineContains()(e, s); !found {
			return false
		}
		now := t.tick()
		return now == s || t.contains(e)
	}
}

// inlineContains reports whether e is alive, in state s or a later one. It handles the usual
// case, buckets in fresh groups, without unpacking them.
func (t *Table) inlineContains() func(e core.Entry, s *clockState) bool {
	return func(e core.Entry, s *clockState) bool {
		read := s.table.BeginRead(e)
		var found, hasLivingTag bool
		if s.liveLayout != nil {
			found = s.table.InlineMatchSorted(s.liveLayout)(core.Entry{FP: e.FP | s.oldestTag, First: e.First, Second: e.Second})
			hasLivingTag = true
		} else {
			slot := s.table.FindPacked(e)
			found, hasLivingTag = slot != 0, (slot-s.oldestTag)>>(t.width&31)%tags < liveEpochs
		}
		certain := !found || hasLivingTag && t.inFreshGroups(e, s)
		if !read.Valid() || t.state.Load() != s {
			atomics.Retry(0)
		} else if certain {
			return found
		}
		return t.contains(e)
	}
}

// contains reports whether e is alive, as of the last reading of the clock.
func (t *Table) contains(e core.Entry) bool {
	var first, second bucket.Contents
	for tries := 0; ; tries++ {
		s := t.state.Load()
		read := s.table.BeginRead(e)
		s.table.ReadBucket(&first, e.First)
		s.table.ReadBucket(&second, e.Second)
		slot := t.findAlive(first[:s.slots], e.FP, s.deadTags(t.groupBase(e.First))) | t.findAlive(second[:s.slots], e.FP, s.deadTags(t.groupBase(e.Second)))
		if read.Valid() && t.state.Load() == s {
			return slot != 0
		}
		atomics.Retry(tries)
	}
}

// findAlive returns the slot of a bucket that has fp and is alive, or zero.
func (t *Table) findAlive(slots []uint32, fp uint32, deadTags uint16) uint32 {
	for _, slot := range slots {
		if slot&(1<<(t.width&31)-1) == fp && !t.hasTagIn(slot, deadTags) {
			return slot
		}
	}
	return 0
}

func (t *Table) tagOf(slot uint32) uint32 { return slot >> (t.width & 31) % tags }

func (t *Table) hasTagIn(slot uint32, set uint16) bool { return set>>t.tagOf(slot)&1 != 0 }

// containsBlock looks up each entry of a located block.
func (t *Table) containsBlock(b *core.Block) {
	s, unsure := t.state.Load(), uint64(1)<<b.Len-1
	if s.liveLayout != nil {
		// The kernel goes by tags alone, so its answers hold only in fresh groups. Cleaning makes a
		// group fresh, so the groups are checked first.
		stale := t.staleEntries(b, s)
		b.ExtraBits = uint64(s.oldestTag)
		if valid := s.table.Probe(b, s.liveLayout); valid && t.state.Load() == s {
			for unsure = 0; stale != 0; stale &= stale - 1 {
				if b.Found[bits.TrailingZeros64(stale)%core.BlockSize] {
					unsure |= stale & -stale
				}
			}
		}
		b.ExtraBits = 0
	} else if valid := s.table.Probe(b, s.anyTagLayout); valid && t.state.Load() == s {
		// The kernel ignores tags, so its misses are certain and its hits may be dead.
		unsure = 0
		for i, found := range b.Found[:b.Len] {
			var bit uint64 // Written so, it compiles to no branch.
			if found {
				bit = 1
			}
			unsure |= bit << (i & 63)
		}
	}
	for ; unsure != 0; unsure &= unsure - 1 {
		i := bits.TrailingZeros64(unsure)
		b.Found[i] = t.inlineContains()(core.EntryAt(b, i), t.state.Load())
	}
}

// staleEntries sets bit i of its result if entry i of a block has a bucket in a stale group.
// Skipping that when no group is stale makes a batch of lookups 1.15 times as fast.
func (t *Table) staleEntries(b *core.Block, s *clockState) (stale uint64) {
	if t.allFresh(s) {
		return 0
	}
	for i := range b.Len {
		if !t.inFreshGroups(core.EntryAt(b, i), s) {
			stale |= 1 << i
		}
	}
	return stale
}
