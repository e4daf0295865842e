//go:build interleave

package core

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/pairing"
)

// identity is the same for an entry whichever of its buckets comes first.
func identity(e Entry) Entry { return Entry{e.FP, min(e.First, e.Second), max(e.First, e.Second)} }

// A write is one operation of a writer.
type write struct {
	op    Op
	entry Entry
}

// secondWrites has what a second writer does while the first calls InsertUnique with e. Another
// key with the same entry may have its buckets swapped, so that the two choose different buckets.
var secondWrites = map[string]func(s *scene, e Entry, r *rand.Rand) write{
	"the same key": func(_ *scene, e Entry, _ *rand.Rand) write {
		return write{OpInsertUnique, Entry{e.FP, e.Second, e.First}}
	},
	"a key in the same bucket": func(s *scene, _ Entry, r *rand.Rand) write { return write{OpInsert, s.newEntry(r)} },
	"a delete":                 func(s *scene, _ Entry, _ *rand.Rand) write { return write{OpDelete, s.key} },
	"a repeat":                 func(s *scene, _ Entry, _ *rand.Rand) write { return write{OpInsertUnique, s.key} },
}

// drawWriterScene returns a scene, and an absent entry to insert. If evicts is set, the insert
// moves the scene's key from its second bucket to its first, which a reader looks at first.
// If not, the entry's buckets have the same room, and lie in different stripes if there are two.
func drawWriterScene(g *Geometry, r *rand.Rand, evicts bool) (*scene, Entry) {
	for {
		s := drawScene(g, r)
		e, table := s.newEntry(r), s.table()
		moves, _ := new(Search).FindMoves(g, table.Buckets(), e, SearchLimits{})
		full := table.FreeMask([]uint64{e.First, e.Second}) == 0
		switch {
		case table.Contains(e):
		case evicts && full && moves != nil:
			s.key = Entry{moves[0].FP, moves[0].To, moves[0].From}
			return s, e
		case !evicts && !full && (g.buckets <= GroupBuckets || e.First/GroupBuckets != e.Second/GroupBuckets):
			var first, second bucket.Contents
			table.Buckets().ReadBucket(&first, e.First)
			table.Buckets().ReadBucket(&second, e.Second)
			if slices.Index(first[:g.layout.Slots], 0) == slices.Index(second[:g.layout.Slots], 0) && table.table.Load().countIn(e.First, 0) == table.table.Load().countIn(e.Second, 0) {
				return s, e
			}
		}
	}
}

// newEntry returns an entry that shares a bucket with the key. Inserting it may move the key.
func (s *scene) newEntry(r *rand.Rand) Entry {
	return entryIn(s.g, s.key.First, 1+r.Uint32N(s.g.layout.MaxFingerprint()))
}

func copiesIn(t *ConcurrentTable) map[Entry]int {
	copies := map[Entry]int{}
	for e := range t.table.Load().Entries() {
		copies[identity(e)]++
	}
	return copies
}

// Two writers and a reader run in every order with few preemptions. Afterwards the table
// must hold exactly what the writers were told that it does.
func TestTwoWriters(t *testing.T) {
	const scenes = 4 // half need an eviction, and half of each have a reader
	for name, class := range tableClasses {
		t.Run(name, func(t *testing.T) {
			g, r, total := NewGeometry(class.Shape, class.buckets, class.Pairing), rand.New(rand.NewPCG(3, 4)), 0
			for _, second := range slices.Sorted(maps.Keys(secondWrites)) {
				for i := range scenes {
					s, e := drawWriterScene(g, r, i%2 == 0)
					writes := [2]write{{OpInsertUnique, e}, secondWrites[second](s, e, r)}
					orders, err := s.exploreWriters(writes, i < 2)
					if err != nil {
						t.Fatalf("%s, %+v, with %v: %v", second, writes, s, err)
					}
					total += orders
				}
			}
			t.Logf("%d orders", total)
		})
	}
}

func (s *scene) exploreWriters(writes [2]write, withReader bool) (orders int, err error) {
	before := copiesIn(s.table())
	stays := before[identity(s.key)] > 1 || before[identity(s.key)] == 1 && writes[1].op != OpDelete
	return atomics.ExploreThreads(10_000, func() ([]func(), func() error) {
		table, found := s.table(), true
		var done [2]bool
		var errs [2]error
		threads := []func(){
			func() { done[0], errs[0] = table.apply(writes[0].op, writes[0].entry) },
			func() { done[1], errs[1] = table.apply(writes[1].op, writes[1].entry) },
		}
		if withReader && stays {
			threads = append(threads, func() { found = table.Contains(s.key) })
		}
		return threads, func() error {
			want, total := maps.Clone(before), s.start.entries
			for i, w := range writes {
				change := map[Op]int{OpInsert: 1, OpInsertUnique: 1, OpDelete: -1}[w.op]
				if done[i] {
					want[identity(w.entry)] += change
					total += change
				}
			}
			for i, w := range writes {
				id := identity(w.entry)
				switch other := writes[1-i]; {
				case w.op == OpInsertUnique && done[i] && want[id] > 1 && (other.op != OpInsert || identity(other.entry) != id):
					return fmt.Errorf("InsertUnique made copy %d", want[id])
				case w.op == OpInsertUnique && errs[i] == nil && want[id] == 0, w.op == OpDelete && !done[i] && before[id] > 0:
					return fmt.Errorf("writer %d was wrong about whether its key is there", i)
				}
			}
			maps.DeleteFunc(want, func(_ Entry, n int) bool { return n == 0 })
			if !found || table.Len() != total || !maps.Equal(copiesIn(table), want) {
				return fmt.Errorf("the reader found its key: %t; Len is %d of %d; or the entries differ", found, table.Len(), total)
			}
			return nil
		}
	})
}

// A writer that is descheduled while it adds up the count must not take the table for fuller than
// it ever was, or it would grow the table or shorten its search.
func TestADescheduledReaderOfTheCount(t *testing.T) {
	g := NewGeometry(bucket.Shape{Slots: 4, Width: 16}, 64, pairing.OddEven{})
	const entries = 8
	orders, err := atomics.ExploreThreads(10_000, func() ([]func(), func() error) {
		table := NewConcurrentTable(ResizePlanner{}.WithSettings(g.WithCapacity(entries+2), Settings{AutoResize: true}), Table{})
		table.counts = NewCounters(concurrentCounts, 2)
		key := func(i int) Entry { return entryIn(g, uint64(i), uint32(i+1)) }
		for i := range entries {
			_, _ = table.Insert(OpInsert, key(i))
		}
		before, counted := table.Geometry(), 0
		// Deletes go to the first shard and inserts to the second, as those of two goroutines may.
		replacer := func() {
			for i := range 3 {
				table.Delete(key(i))
				atomics.SetGoroutineHint(1)
				_, _ = table.Insert(OpInsert, key(entries+i))
				atomics.SetGoroutineHint(0)
			}
		}
		return []func(){replacer, func() {
				counted = table.Len()
				_, _ = table.Insert(OpInsert, key(40))
			}}, func() error {
				if counted > entries || table.Geometry() != before {
					return fmt.Errorf("a count of %d was seen, of at most %d; the table grew: %t", counted, entries, table.Geometry() != before)
				}
				return nil
			}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d orders", orders)
}
