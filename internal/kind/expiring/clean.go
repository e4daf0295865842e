package expiring

import "github.com/cuckoo/cuckoo/internal/core"

// freshEpochs is for how many epochs a group stays fresh, counting the one in which it is cleaned.
const freshEpochs = tags - epochsPerTTL

func (t *Table) groupBase(b uint64) uint32 { return t.bases[b/core.GroupBuckets].Load() }

func (t *Table) inFreshGroups(e core.Entry, s *clockState) bool {
	return (s.epoch-t.groupBase(e.First))|(s.epoch-t.groupBase(e.Second)) < tags
}

// setAllBases gives every group the same base, which must suit its entries. Nobody else may write.
func (t *Table) setAllBases(base uint32) {
	for i := range t.bases {
		t.bases[i].Store(base)
	}
	for i := range t.groupCounts {
		t.groupCounts[i].Store(uint64(base) << 32)
	}
	t.groupCounts[base%freshEpochs].Add(uint64(len(t.bases)))
}

// clean removes the dead entries from bucket b's group if it is stale. The caller holds its lock.
func (t *Table) clean(b uint64, s *clockState) {
	group, newBase := b/core.GroupBuckets, s.epoch-epochsPerTTL
	base := t.bases[group].Load()
	if !s.isStale(base) {
		return
	}
	s.table.RemoveHeads(group, s.deadTags(base))
	t.bases[group].Store(newBase)
	for count, done := &t.groupCounts[newBase%freshEpochs], false; !done; {
		old := count.Load()
		next := old + 1
		if uint32(old>>32) != newBase {
			next = uint64(newBase)<<32 + 1
		}
		done = count.CompareAndSwap(old, next)
	}
}

// allFresh reports whether every group is known to be fresh. A writer that is several epochs late
// can make a count too low, but never too high.
func (t *Table) allFresh(s *clockState) bool {
	groups := 0
	for i := range t.groupCounts {
		if count := t.groupCounts[i].Load(); !s.isStale(uint32(count >> 32)) {
			groups += int(uint32(count))
		}
	}
	return groups == len(t.bases)
}
