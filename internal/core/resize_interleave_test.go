//go:build interleave

package core

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// A resize overlaps a write and a lookup, in every order with few preemptions. In half the scenes
// it is explicit, and grows or shrinks the table. In the others, two inserts find the table at its capacity.
func TestWritesAndLookupsDuringAResize(t *testing.T) {
	for _, name := range []string{"slots span words", "semi-sorted", "overlapping loads", "two stripes"} {
		t.Run(name, func(t *testing.T) {
			class, r, total := tableClasses[name], rand.New(rand.NewPCG(5, 6)), 0
			for i := range 12 {
				s, e := drawWriterScene(NewGeometry(class.Shape, class.buckets, class.Pairing), r, i%2 == 0)
				first := write{OpInsertUnique, e}
				other := func(t *ConcurrentTable) error { return t.Resize(2 * s.start.entries) }
				switch i / 2 {
				case 0:
					first = write{OpDelete, s.key}
				case 1: // The keys of a wider table have to move when it shrinks.
					s.start.geometry = s.g
					s.start.grow(s.start.entries*3/2, NoRoom)
					s.g = s.start.geometry
					other = func(t *ConcurrentTable) error { return t.shrinkTo(class.Slots + 1) }
				case 2:
				default:
					s.g = ResizePlanner{}.WithSettings(s.g.WithCapacity(s.start.entries), Settings{AutoResize: true})
					other = nil
				}
				orders, err := s.exploreResize(first, other)
				if err != nil {
					t.Fatalf("scene %d, %+v, with %v: %v", i, first, s, err)
				}
				total += orders
			}
			t.Logf("%d orders", total)
		})
	}
}

// shrinkTo is Resize without the planner, whose margins rule out so full a table.
func (t *ConcurrentTable) shrinkTo(slots int) (err error) {
	t.WithAllLocks(func() { err = t.replaceBuckets(ResizePlanner{}.withSlots(t.Geometry(), slots, 0)) })
	if errors.Is(err, fault.ErrFull) {
		return nil
	}
	return err
}

// exploreResize runs w against resize or, if that is nil, against the same write.
func (s *scene) exploreResize(w write, resize func(*ConcurrentTable) error) (orders int, err error) {
	before := copiesIn(s.table())
	stays := before[identity(s.key)] > 1 || before[identity(s.key)] == 1 && w.op != OpDelete
	return atomics.ExploreThreads(10_000, func() ([]func(), func() error) {
		table, found, changes := s.table(), true, 0
		var resizeErr error
		writer := func() {
			if done, _ := table.apply(w.op, w.entry); done { // A refusal must change nothing.
				changes++
			}
		}
		threads := []func(){writer, writer, func() { found = !stays || table.Contains(s.key) }}
		if resize != nil {
			threads[1] = func() { resizeErr = resize(table) }
		}
		return threads, func() error {
			want := maps.Clone(before)
			if changes > 1 || resize == nil && changes == 0 {
				return fmt.Errorf("%d writes succeeded", changes)
			}
			if w.op == OpDelete {
				changes = -changes
			}
			want[identity(w.entry)] += changes
			maps.DeleteFunc(want, func(_ Entry, n int) bool { return n == 0 })
			if resizeErr != nil || !found || table.Len() != s.start.entries+changes || !maps.Equal(copiesIn(table), want) {
				return errors.Join(resizeErr, fmt.Errorf("the reader found its key: %t; Len is %d; or the entries differ", found, table.Len()))
			}
			if resize == nil && table.Geometry().Capacity() <= s.start.entries {
				return errors.New("the table did not grow")
			}
			return nil
		}
	})
}
