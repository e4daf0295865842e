package filter_test

import (
	"bytes"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/pairing"
)

const epoch = ttl / 12

// The clock jumps just after an insert has read it, as if cleaning had taken that long.
func TestTimeSpentCleaningDoesNotShortenALife(t *testing.T) {
	for name, insert := range map[string]func(*filter.Expiring[int, uint32], int) error{
		"Insert":       (*filter.Expiring[int, uint32]).Insert,
		"InsertUnique": func(e *filter.Expiring[int, uint32], key int) error { _, err := e.InsertUnique(key); return err },
		"InsertBatch": func(e *filter.Expiring[int, uint32], key int) error {
			_, err := e.InsertBatch(span(key, 100))
			return err
		},
	} {
		for _, delay := range []time.Duration{2 * time.Millisecond, ttl / 2, 5 * ttl} {
			now, jump := time.Unix(0, 0), time.Duration(0)
			e, err := filter.NewExpiring[int, uint32](1000, ttl, filter.WithClock(func() time.Time {
				read := now
				now, jump = now.Add(jump), 0
				return read
			}))
			must(t, err)
			keep(t, e, span(0, 1000))
			now = now.Add(11 * epoch)
			must(t, e.Insert(-1))
			now, jump = now.Add(7*epoch-time.Millisecond), delay
			must(t, insert(e, 5000))
			now = now.Add(ttl)
			if added, err := e.InsertUnique(5000); added || err != nil {
				t.Errorf("after %s with a delay of %v, a replay within the TTL gave %v and %v", name, delay, added, err)
			}
		}
	}
}

// A writer that is cleaning reads the clock while it has its locks, which lets this test hold it there.
func TestTimeSpentWaitingForALockDoesNotShortenALife(t *testing.T) {
	var now, reads atomic.Int64
	holding, waiting := make(chan struct{}), make(chan struct{})
	e, err := filter.NewExpiring[int, uint32](10, ttl, filter.WithClock(func() time.Time {
		read := time.Unix(0, now.Load())
		switch reads.Add(1) {
		case 4:
			close(holding)
			<-waiting
			time.Sleep(50 * time.Millisecond) // for the second writer to reach the lock
			now.Add(int64(2 * epoch))
		case 5:
			close(waiting)
		}
		return read
	}))
	must(t, err)
	now.Add(int64(8 * epoch))
	e.Len()
	now.Add(int64(8 * epoch))
	together(2, func(worker int) {
		if worker == 1 {
			<-holding
		}
		if err := e.Insert(worker); err != nil {
			t.Error(err)
		}
	})
	now.Add(int64(ttl))
	wantAll(t, e, []int{1})
}

// Tags repeat every 16 epochs. No old key may come back then, in a table that nobody has cleaned,
// that is partly cleaned, or that has been saved.
func TestNoKeyComesBackAndNoRoomIsLostWhileIdle(t *testing.T) {
	const n = 20_000
	for _, slots := range []int{2, 4, 8} {
		e, c := newExpiring(t, n, filter.WithBucketSize(slots))
		keep(t, e, span(0, n))
		for age := 1; age <= 34; age++ {
			c.add(epoch)
			must(t, e.Insert(-age))
			if age < 13 || age%4 != 1 {
				continue
			}
			loaded, err := filter.ReadExpiring[int, uint32](bytes.NewReader(marshal(t, e)), c.option())
			must(t, err)
			for _, e := range []*filter.Expiring[int, uint32]{e, loaded} {
				wantNone(t, e, span(0, n))
				wantAll(t, e, span(-age, 13))
				if e.Len() != 13 {
					t.Fatalf("%d slots, after %d epochs: Len is %d", slots, age, e.Len())
				}
			}
		}
		keep(t, e, span(n, n))
		wantAll(t, e, span(n, n))
	}
}

func TestAClockThatPanicsLeavesNothingLocked(t *testing.T) {
	now, reads := time.Unix(0, 0), 0
	e, err := filter.NewExpiring[int, uint32](10, ttl, filter.WithClock(func() time.Time {
		reads++
		if reads == 4 { // the reading after cleaning
			panic("no time")
		}
		now = now.Add(8 * epoch)
		return now
	}))
	must(t, err)
	e.Len()
	func() {
		defer func() {
			if recover() == nil {
				t.Error("the clock was not read after cleaning")
			}
		}()
		must(t, e.Insert(1))
	}()
	must(t, e.Insert(1))
}

// slowPairing counts its calls, and refuses a fingerprint of zero.
type slowPairing struct {
	pairing.OddEven
	calls *atomic.Int64
}

func (p slowPairing) Alternate(b uint64, fp uint32, t pairing.Table) uint64 {
	if fp == 0 {
		panic("a fingerprint of zero")
	}
	p.calls.Add(1)
	return p.OddEven.Alternate(b, fp, t)
}

func TestTimeSpentSearchingDoesNotShortenALife(t *testing.T) {
	p, searched := slowPairing{calls: new(atomic.Int64)}, false
	// Locating a key calls the pairing once, so only a search moves this clock.
	e, err := filter.NewExpiring[int, uint32](1000, ttl, filter.WithPairing(p), filter.WithClock(func() time.Time {
		searched = searched || p.calls.Swap(0) > 4
		if searched {
			return time.Unix(0, 0).Add(2 * ttl)
		}
		return time.Unix(0, 0)
	}))
	must(t, err)
	searched = false // The check of the pairing has moved the clock, so start again.
	e.Reset()
	for key := 0; !searched; key++ {
		must(t, e.Insert(key))
		if !e.Contains(key) {
			t.Fatalf("key %d had expired when Insert returned", key)
		}
	}
}
