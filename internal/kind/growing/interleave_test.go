//go:build interleave

package growing

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// A change inserts or deletes a hash. The zero change compacts.
type change struct {
	insert bool
	hash   uint64
}

func (c change) apply(t *Tree) bool {
	if c == (change{}) {
		t.Compact()
		return false
	}
	done, _ := t.Apply(map[bool]core.Op{true: core.OpInsert, false: core.OpDelete}[c.insert], c.hash)
	return done
}

// Tables of three entries split, or begin a tier, every few inserts. A reader
// looks for one hash during each three changes of a random history, many of
// which add and remove its copies, in whichever tiers have room. Late in
// the history the others go, and the tree is compacted.
func TestInterleavings(t *testing.T) {
	const histories, length = 60, 36
	for _, shape := range []bucket.Shape{{Slots: 4, Width: 4}, {Slots: 4, Width: 12}, {Slots: 4, Width: 9, SemiSorted: true}} {
		p, r := newPlan(core.NewGeometry(shape, 2, pairing.OddEven{}), 3, 1, 1), rand.New(rand.NewPCG(1, 2))
		total, grown, shrunk := 0, 0, 0
		for range histories {
			key, tree := r.Uint64(), p.tree()
			var history []change
			var live []uint64
			var copies, sizes []int // before each change
			for held := 0; len(history) < length; {
				c := change{true, r.Uint64()}
				switch draw, late := r.IntN(8), len(history) >= length*2/3; {
				case late && draw == 7 || late && draw == 6 && len(live) < 6:
					c = change{}
				case draw < 2:
					c.hash = key
				case draw < 4 && held > 1:
					c = change{false, key}
				case (draw == 4 || late) && len(live) > 0:
					c.insert, c.hash, live = false, live[0], live[1:]
				}
				history, copies, sizes = append(history, c), append(copies, held), append(sizes, tree.Bytes())
				switch done := c.apply(tree); {
				case done && c.hash == key && c.insert:
					held++
				case done && c.hash == key:
					held--
				case done && c.insert:
					live = append(live, c.hash)
				}
			}
			for at := range length - 3 {
				least := slices.Min(copies[at : at+4])
				if least == 0 {
					continue
				}
				if sizes[at+3] > sizes[at] {
					grown++
				} else if sizes[at+3] < sizes[at] {
					shrunk++
				}
				for name, read := range map[string]func(*Tree) bool{
					"Contains": func(t *Tree) bool { found, _ := t.Apply(core.OpContains, key); return found },
					"Batch": func(t *Tree) bool {
						b := core.Block{Len: 1}
						b.Hash[0] = key
						t.PrepareBlock(&b)
						return t.ApplyBlock(core.OpContains, &b) == nil && b.Found[0]
					},
					"Copies": func(t *Tree) bool { return t.Count(key) >= least },
				} {
					orders, failed := atomics.Explore(func() (func() bool, func()) {
						tree := p.tree()
						play := func(changes []change) {
							for _, c := range changes {
								c.apply(tree)
							}
						}
						play(history[:at])
						return func() bool { return read(tree) }, func() { play(history[at : at+3]) }
					})
					if total += orders; failed != nil {
						t.Fatalf("%+v: %s of %d is wrong in the order %v, during the last three of %+v", shape, name, key, failed, history[:at+3])
					}
				}
			}
		}
		if t.Logf("%+v: %d orders, %d scenes with growth and %d with shrinking", shape, total, grown, shrunk); min(grown, shrunk) < histories {
			t.Error("too few scenes changed the tree")
		}
	}
}
