package expiring

import (
	"sync/atomic"
	"time"

	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/lockfree"
)

const (
	nameBits = 4
	names    = 1 << nameBits
	periods  = 12            // in a ttl
	lives    = periods + 1   // an entry's, counting the period in which it came
	fallow   = names - lives // periods between the death of a name and its next use

	// minTTL keeps the rounding of a period to nanoseconds within an eighth of the ttl.
	minTTL = time.Microsecond
)

// A moment is the latest period that the clock has shown to anyone.
type moment struct {
	start time.Time
	name  uint32 // of the period of the last write
	idle  uint32 // periods since then, up to lives
	alive uint32 // a bit for each name
	// In view, a slot that has the name oldest matches one with any living name.
	view   lockfree.Table
	oldest uint32 // shifted to its place in a slot
	// due is how many groups the sweep should have done in this period.
	due atomic.Int64
}

func (t *Table) newMoment(start time.Time, name, idle uint32) *moment {
	living, oldest := lives-idle, (name+idle+fallow+1)%names
	m := &moment{start: start, name: name, idle: idle, oldest: oldest << t.base.Width, view: t.table}
	m.alive = (1<<living - 1) << oldest
	m.alive = (m.alive | m.alive>>names) % (1 << names)
	if t.base.SemiSorted {
		g := *t.table.Geometry
		g.Layout = g.Spanning(int(living))
		m.view.Geometry = &g
	}
	return m
}

func (m *moment) viewed(e geometry.Entry) geometry.Entry {
	e.FP |= m.oldest
	return e
}

func (t *Table) read() time.Time {
	if t.clock == nil {
		return time.Now()
	}
	return t.clock()
}

// Tick reads the clock, which must come before any call but that of Inline. For one that may
// write, it also sets the pace of the sweep.
func (t *Table) Tick(writing bool) { t.tick(writing) }

func (t *Table) tick(writing bool) *moment {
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

// advance returns a moment that has not ended by now. Readers publish one too, so
// that a clock that goes back cannot revive what they saw expire.
func (t *Table) advance(now time.Time) *moment {
	for {
		m := t.now.Load()
		if now.Sub(m.start) < t.period {
			return m
		}
		start, idle := m.start, m.idle
		for ; idle < lives && now.Sub(start) >= t.period; idle++ {
			start = start.Add(t.period)
		}
		if idle == lives { // Nothing lives, so the rest of the spell need not be counted.
			start = now
		}
		t.now.CompareAndSwap(m, t.newMoment(start, m.name, idle))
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
