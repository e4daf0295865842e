//go:build interleave

package growing

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// Tables of three entries split, or begin a tier, every few inserts. After each step of a random
// history, two writers and a reader run in every order with few preemptions.
func TestTwoWriters(t *testing.T) {
	const histories, length = 3, 16
	for _, shape := range []bucket.Shape{{Slots: 4, Width: 13}, {Slots: 4, Width: 20}} {
		p, r := newPlan(core.NewGeometry(shape, 2, pairing.OddEven{}), 3, 1, 1), rand.New(rand.NewPCG(5, 6))
		total, grown := 0, 0
		for range histories {
			var history []change
			var live []uint64
			for len(history) < length {
				next := change{true, r.Uint64()}
				if len(live) > 8 && r.IntN(3) == 0 { // which leaves room in an upper tier
					next, live = change{false, live[0]}, live[1:]
				} else {
					live = append(live, next.hash)
				}
				history = append(history, next)
				key := r.Uint64()
				for name, second := range map[string]change{"the same key": {true, key}, "another key": {true, r.Uint64()}, "a delete": {false, live[0]}, "Compact": {}} {
					orders, grew, err := exploreWriters(p, history, live, key, second)
					if err != nil {
						t.Fatalf("%+v: InsertUnique of %d beside %s, after %+v: %v", shape, key, name, history, err)
					}
					total += orders
					if grew {
						grown++
					}
				}
			}
		}
		t.Logf("%+v: %d orders, and %d scenes in which the tree grew", shape, total, grown)
		if grown < 10*histories {
			t.Error("the tree grew in too few scenes")
		}
	}
}

// exploreWriters runs InsertUnique of key beside a second change, in which an insert is unique too.
func exploreWriters(p *plan, history []change, live []uint64, key uint64, second change) (orders int, grew bool, err error) {
	if !second.insert && second.hash != 0 {
		live = live[1:]
	}
	orders, err = atomics.ExploreThreads(10_000, func() ([]func(), func() error) {
		tree := p.tree()
		for _, c := range history {
			c.apply(tree)
		}
		tables, found := tree.Tables(), true
		var done [2]bool
		threads := []func(){
			func() { done[0], _ = tree.Apply(core.OpInsertUnique, key) },
			func() {
				if second.insert {
					done[1], _ = tree.Apply(core.OpInsertUnique, second.hash)
				} else {
					done[1] = second.apply(tree)
				}
			},
		}
		if second.hash == key {
			threads = append(threads, func() { found, _ = tree.Apply(core.OpContains, live[len(live)-1]) })
		}
		return threads, func() error {
			grew = grew || tree.Tables() > tables
			want := append(slices.Clone(live), key)
			if second.insert && second.hash != key {
				want = append(want, second.hash)
			}
			switch {
			case second.hash == key && done[0] == done[1]:
				return fmt.Errorf("both writers were told %t", done[0])
			case !found:
				return fmt.Errorf("the reader missed its key")
			case tree.Len() != len(want) || slices.ContainsFunc(want, func(hash uint64) bool { return tree.Count(hash) != 1 }):
				return fmt.Errorf("Len is %d of %d, or a key has not one copy", tree.Len(), len(want))
			}
			return nil
		}
	})
	return orders, grew, err
}
