package expiring

import (
	"math/bits"
	"time"
)

const (
	tagBits      = 4
	tags         = 1 << tagBits
	epochsPerTTL = 12
	liveEpochs   = epochsPerTTL + 1 // for which an entry lives, counting that of its insert

	// minTTL keeps the rounding of an epoch to nanoseconds within an eighth of the TTL.
	minTTL = time.Microsecond
)

// A clockState is the latest epoch that any call has seen. It is immutable. It also has the table's
// storage, so that whoever checks for a new epoch also notices a resize.
type clockState struct {
	storage
	// epoch wraps around. If nothing writes to a group for 2^32 epochs, its dead entries
	// become false positives for one TTL.
	epoch     uint32
	oldestTag uint32 // that of the oldest living epoch, shifted to its place in a slot
	start     time.Time
	// The table's counters of entries are never reset. This has the difference of each tag's two
	// when the tag last came into use.
	countsAtStart [tags]int64
}

// deadTags returns the set of tags that are dead in a group with the given base.
func (s *clockState) deadTags(base uint32) uint16 {
	dead := min(max(s.epoch-base, epochsPerTTL)-epochsPerTTL, tags)
	return bits.RotateLeft16(uint16(uint32(1)<<dead-1), int(base%tags))
}

// deadTagsIfFresh returns the set of tags that are dead in any group that is not stale.
func (s *clockState) deadTagsIfFresh() uint16 { return s.deadTags(s.epoch - (tags - 1)) }

func (s *clockState) isStale(base uint32) bool { return s.epoch-base >= tags }

// stateAfter returns the state that comes the given number of epochs after s.
func (t *Table) stateAfter(s *clockState, epochs uint32, start time.Time) *clockState {
	next := &clockState{storage: s.storage, epoch: s.epoch + epochs, start: start, countsAtStart: s.countsAtStart}
	next.oldestTag = (next.epoch - epochsPerTTL) % tags << t.width
	for i := range min(epochs, tags) {
		tag := (next.epoch - i) % tags
		next.countsAtStart[tag] = t.entries.Sum(int(tag)) - t.entries.Sum(int(tags+tag))
	}
	return next
}

func (t *Table) readClock() time.Time {
	if t.clock == nil {
		return time.Now()
	}
	return t.clock()
}

// Tick reads the clock. Call it before a batch, Apply or Len.
func (t *Table) Tick() { t.tick() }

// tickIfSystemClock keeps the time that a long batch takes out of the lives of its later keys.
// A user's clock may be slow, so a batch reads that again only after waiting or cleaning.
func (t *Table) tickIfSystemClock() {
	if t.clock == nil {
		t.tick()
	}
}

func (t *Table) tick() *clockState {
	s := t.state.Load()
	if t.clock == nil && time.Since(s.start) < t.epochLength { // costs half as much as time.Now
		return s
	}
	return t.advance(t.readClock())
}

// advance returns a state whose epoch has not ended by now. Readers publish states too, so
// that a clock that goes back cannot revive what they saw expire.
func (t *Table) advance(now time.Time) *clockState {
	for {
		s := t.state.Load()
		start, epochs := s.start, uint32(0)
		for ; epochs < liveEpochs && now.Sub(start) >= t.epochLength; epochs++ {
			start = start.Add(t.epochLength)
		}
		if epochs == 0 {
			return s
		}
		if epochs == liveEpochs { // Nothing is alive, so the rest of the time need not be counted.
			start = now
		}
		next := t.stateAfter(s, epochs, start)
		if published := t.state.CompareAndSwap(s, next); published {
			return next
		}
	}
}

// rebase returns the time that is as far from "to" as t is from "from". It converts between the
// monotonic clock and the wall clock, which may have been set meanwhile.
func rebase(t, from, to time.Time) time.Time {
	if d := t.Sub(from); from.Add(d).Equal(t) {
		return to.Add(d)
	}
	return t // centuries away
}
