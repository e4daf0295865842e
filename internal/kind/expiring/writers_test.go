//go:build interleave

package expiring

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// Two writers call InsertUnique after a random history, in every order with few preemptions. The
// second moves the clock on first, so an epoch ends during the other's call. In some scenes the
// first must move an entry, and in some the new epoch makes the group stale.
func TestTwoWriters(t *testing.T) {
	const scenesOfEachKind = 4
	for _, shape := range []bucket.Shape{{Slots: 4, Width: 13, SemiSorted: true}, {Slots: 4, Width: 14, SemiSorted: true}, {Slots: 2, Width: 20}} {
		g, r, total := core.NewGeometry(shape, 4, pairing.XOR{}), rand.New(rand.NewPCG(7, 8)), 0
		for _, want := range []string{"plain", "evicts", "cleans"} {
			for scenes := 0; scenes < scenesOfEachKind; {
				history := make([]step, 1+r.IntN(4*shape.Slots))
				for i := range history {
					history[i] = step{[]int{0, 0, 0, 1, 1, 3}[r.IntN(6)], r.Uint64()}
				}
				first := g.Locate(r.Uint64())
				if kindOfScene(g, history, first) != want {
					continue
				}
				scenes++
				// The same entry with its buckets swapped, and another entry.
				for _, second := range []core.Entry{{FP: first.FP, First: first.Second, Second: first.First}, g.Locate(r.Uint64())} {
					orders, err := exploreWriters(g, history, [2]core.Entry{first, second})
					if err != nil {
						t.Fatalf("%+v: InsertUnique of %v and %v, after %v: %v", shape, first, second, history, err)
					}
					total += orders
				}
			}
		}
		t.Logf("%+v: %d orders", shape, total)
	}
}

func kindOfScene(g *core.Geometry, history []step, e core.Entry) string {
	s := newScene(g)
	s.play(history...)
	s.period++
	switch {
	case s.tick().isStale(s.groupBase(0)):
		return "cleans"
	case (*liveTable)(s.Table).FreeMask([]uint64{e.First, e.Second}) == 0:
		return "evicts"
	}
	return "plain"
}

func exploreWriters(g *core.Geometry, history []step, entries [2]core.Entry) (orders int, err error) {
	// The keys that must outlive the epoch's end are those that do when nobody writes.
	idle := newScene(g)
	idle.play(history...)
	idle.period++
	idle.Tick()
	var survivors []core.Entry
	for _, step := range history {
		if e := g.Locate(hasher.Hash(step.key)); idle.contains(e) {
			survivors = append(survivors, e)
		}
	}
	return atomics.ExploreThreads(10_000, func() ([]func(), func() error) {
		s := newScene(g)
		s.play(history...)
		var added [2]bool
		var errs [2]error
		writer := func(i int) func() {
			return func() {
				s.period += i
				s.Tick()
				added[i], errs[i] = s.apply(core.OpInsertUnique, entries[i], s.Tick)
			}
		}
		return []func(){writer(0), writer(1)}, func() error {
			want := idle.Len()
			for i, e := range entries {
				if errs[i] == nil && !s.contains(e) {
					return fmt.Errorf("the key of writer %d is missing", i)
				}
				if added[i] {
					want++
				}
			}
			for _, e := range survivors {
				if !s.contains(e) {
					return fmt.Errorf("%v is lost", e)
				}
			}
			if added[0] && added[1] && entries[0].FP == entries[1].FP || s.Len() != want {
				return fmt.Errorf("the writers were told %v, and Len is %d of %d", added, s.Len(), want)
			}
			return nil
		}
	})
}
