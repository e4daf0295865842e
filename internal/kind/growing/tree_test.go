package growing

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// Tiny tables with narrow fingerprints reach every tier within a few thousand
// hashes, and make many a hash match a stranger in another.
func TestDeleteNeverLosesAnotherHash(t *testing.T) {
	for _, p := range []pairing.Pairing{pairing.OddEven{}, pairing.Reflect{}, pairing.XOR{}, pairing.AddSub{}} {
		for _, shape := range []bucket.Shape{{Slots: 4, Width: 4}, {Slots: 4, Width: 5, SemiSorted: true}, {Slots: 2, Width: 6}, {Slots: 8, Width: 4}} {
			tree, r := newPlan(core.NewGeometry(shape, 8, p), 5*shape.Slots, 3, 2).tree(), rand.New(rand.NewPCG(1, 2))
			var live []uint64
			var deepest int64
			for round := range 24 {
				for range 300 * shape.Slots {
					hash := r.Uint64()
					if added, _ := tree.Apply(core.OpInsert, hash); added {
						live = append(live, hash)
					}
				}
				r.Shuffle(len(live), func(i, j int) { live[i], live[j] = live[j], live[i] })
				deepest = max(deepest, tree.entries.Sum(tiers-1))
				for i := range len(live) * []int{1, 1, 1, 1, 1, 3}[round%6] / 4 {
					if round >= 12 && i%500 == 0 {
						tree.Compact()
					}
					if found, _ := tree.Apply(core.OpDelete, live[0]); !found {
						t.Fatalf("%s, %+v: Delete found nothing", p.Name(), shape)
					}
					live = live[1:]
				}
				if tree.Len() != len(live) || slices.ContainsFunc(live, func(hash uint64) bool { return tree.Count(hash) == 0 }) {
					t.Fatalf("%s, %+v: a hash is lost", p.Name(), shape)
				}
			}
			if deepest == 0 {
				t.Errorf("%s, %+v: the last tier was not reached", p.Name(), shape)
			}
			for _, hash := range live {
				_, _ = tree.Apply(core.OpDelete, hash)
			}
			if tree.Compact(); tree.Bytes() != tree.Emptied().Bytes() || tree.Tables() != 3 {
				t.Errorf("%s, %+v: emptied, it has %d tables", p.Name(), shape, tree.Tables())
			}
		}
	}
}

func TestTheStatedLimits(t *testing.T) {
	for _, c := range []struct {
		initial    int
		rate, keys float64
	}{{1000, 0.001, 1e12}, {1_000_000, 0.001, 1e12}, {1000, 1.3e-7, 250e6}} {
		tree, err := New(config.Config{}, c.initial, c.rate)
		if err != nil {
			t.Fatal(err)
		}
		if last := math.Ldexp(float64(tree.roots)*float64(tree.capacity), tiers*tree.spare); last < c.keys {
			t.Errorf("%+v: the last tier holds %g keys", c, last)
		}
	}
}

func TestANodeIsTwoCacheLines(t *testing.T) {
	if size := reflect.TypeFor[node]().Size(); size > nodeBytes {
		t.Errorf("a node takes %d bytes", size)
	}
}
