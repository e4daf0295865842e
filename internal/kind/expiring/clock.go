package expiring

import (
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
)

const (
	epochBits  = 4
	epochs     = 1 << epochBits
	periods    = 12                  // in a ttl
	liveEpochs = periods + 1         // an entry's, counting the period in which it came
	deadEpochs = epochs - liveEpochs // periods between the death of a epoch and its next use

	// minTTL keeps the rounding of a period to nanoseconds within an eighth of the ttl.
	minTTL = time.Microsecond
)

// A clockState is the latest period that the clock has shown to anyone.
type clockState struct {
	start time.Time
	epoch uint32 // of the period of the last write
	idle  uint32 // periods since then, up to lives
	alive uint32 // a bit for each epoch
	// In view, a slot that has the epoch oldest matches one with any living epoch.
	view   core.SharedTable
	oldest uint32 // shifted to its place in a slot
	// due is how many groups the sweep should have done in this period.
	due atomic.Int64
}

func (t *Table) newClockState(start time.Time, epoch, idle uint32) *clockState {
	living, oldest := liveEpochs-idle, (epoch+idle+deadEpochs+1)%epochs
	m := &clockState{start: start, epoch: epoch, idle: idle, oldest: oldest << t.shape.Width, view: t.table}
	m.alive = (1<<living - 1) << oldest
	m.alive = (m.alive | m.alive>>epochs) % (1 << epochs)
	if t.shape.SemiSorted {
		m.view = t.table.WithHeadRange(int(living))
	}
	return m
}

func (m *clockState) viewed(e core.Entry) core.Entry {
	e.FP |= m.oldest
	return e
}

func (t *Table) read() time.Time {
	if t.clock == nil {
		return time.Now()
	}
	return t.clock()
}

// Tick reads the clock, which must come before any call but a lookup by ContainsFunc. For one that may
// write, it also sets the pace of the sweep.
func (t *Table) Tick(writing bool) { t.tick(writing) }

func (t *Table) tick(writing bool) *clockState {
	var now time.Time
	m, into := t.now.Load(), t.period
	if t.clock == nil {
		into = time.Since(m.start) // costs half of what time.Now does
	}
	if into >= t.period {
		now = t.read()
		into = now.Sub(m.start)
	}
	if into >= t.period {
		m = t.advance(now)
		into = now.Sub(m.start)
	}
	if writing && into > 0 {
		if due := int64(float64(t.third) * float64(into) / float64(t.period)); due > m.due.Load() {
			m.due.Store(due)
		}
	}
	return m
}

// advance returns a clockState that has not ended by now. Readers publish one too, so
// that a clock that goes back cannot revive what they saw expire.
func (t *Table) advance(now time.Time) *clockState {
	for {
		m := t.now.Load()
		if now.Sub(m.start) < t.period {
			return m
		}
		start, idle := m.start, m.idle
		for ; idle < liveEpochs && now.Sub(start) >= t.period; idle++ {
			start = start.Add(t.period)
		}
		if idle == liveEpochs { // Nothing lives, so the rest of the spell need not be counted.
			start = now
		}
		t.now.CompareAndSwap(m, t.newClockState(start, m.epoch, idle))
	}
}

// rebase returns the time that stands to "to" as t stands to "from". It takes a time
// between the monotonic clock and the wall clock, which may have been set meanwhile.
func rebase(t, from, to time.Time) time.Time {
	if d := t.Sub(from); from.Add(d).Equal(t) {
		return to.Add(d)
	}
	return t // centuries away
}
