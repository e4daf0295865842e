//go:build interleave

package core

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
)

// identity is the same for an entry whichever of its buckets comes first.
func identity(e Entry) Entry { return Entry{e.FP, min(e.First, e.Second), max(e.First, e.Second)} }

// A write is one operation of a writer.
type write struct {
	op    Op
	entry Entry
}

// writerPairs draws what two writers do in a scene. The second InsertUnique of an entry has its
// buckets swapped, as another key with that entry may, so that the two choose different buckets.
var writerPairs = map[string]func(s *scene, r *rand.Rand) [2]write{
	"the same key": func(s *scene, r *rand.Rand) [2]write {
		e := s.newEntry(r)
		return [2]write{{OpInsertUnique, e}, {OpInsertUnique, Entry{e.FP, e.Second, e.First}}}
	},
	"keys that share a bucket": func(s *scene, r *rand.Rand) [2]write {
		return [2]write{{OpInsertUnique, s.newEntry(r)}, {OpInsert, s.newEntry(r)}}
	},
	"an insert and a delete": func(s *scene, r *rand.Rand) [2]write {
		return [2]write{{OpInsert, s.newEntry(r)}, {OpDelete, s.key}}
	},
	"a repeat of a key that is moved": func(s *scene, r *rand.Rand) [2]write {
		return [2]write{{OpInsert, s.newEntry(r)}, {OpInsertUnique, s.key}}
	},
}

// newEntry returns an entry that shares a bucket with the key. Inserting it may move the key.
func (s *scene) newEntry(r *rand.Rand) Entry {
	return entryIn(s.g, s.key.First, 1+r.Uint32N(s.g.layout.MaxFingerprint()))
}

func copiesIn(t *ConcurrentTable) map[Entry]int {
	copies := map[Entry]int{}
	for e := range t.table.Entries() {
		copies[identity(e)]++
	}
	return copies
}

// Two writers and a reader run in every order with few preemptions. Afterwards the table
// must hold exactly what the writers were told that it does.
func TestTwoWriters(t *testing.T) {
	const scenes = 6
	for name, class := range tableClasses {
		t.Run(name, func(t *testing.T) {
			g, r := NewGeometry(class.Shape, class.buckets, class.Pairing), rand.New(rand.NewPCG(3, 4))
			total, withMoves := 0, 0
			for _, pair := range slices.Sorted(maps.Keys(writerPairs)) {
				for i := range scenes {
					s := drawScene(g, r)
					writes := writerPairs[pair](s, r)
					// Every other scene needs an eviction.
					for table := s.table(); table.FreeMask([]uint64{writes[0].entry.First, writes[0].entry.Second}) == 0 != (i%2 == 0); table = s.table() {
						s = drawScene(g, r)
						writes = writerPairs[pair](s, r)
					}
					orders, err := s.exploreWriters(writes, i < 2)
					if err != nil {
						t.Fatalf("%s, %+v, with %v: %v", pair, writes, s, err)
					}
					total, withMoves = total+orders, withMoves+1-i%2
				}
			}
			t.Logf("%d orders; %d scenes need an eviction", total, withMoves)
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
