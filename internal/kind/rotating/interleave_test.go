//go:build interleave

package rotating

import (
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// A reader looks for one key during each few steps of a random history, in
// which the key is renewed, others come, and generations are cleared.
func TestInterleavings(t *testing.T) {
	const length, leastOrders = 12, 400_000
	rotation := core.Entry{}
	for name, c := range map[string]struct {
		bucket.Shape
		buckets             uint64
		window, generations int
		steps               int
		spills              bool
	}{
		"generations share words": {bucket.Shape{Slots: 4, Width: 8}, 2, 4, 3, 3, false},
		"generations span words":  {bucket.Shape{Slots: 4, Width: 13}, 2, 3, 2, 3, false},
		"wide":                    {bucket.Shape{Slots: 2, Width: 31}, 2, 2, 2, 2, false},
		"semi-sorted":             {bucket.Shape{Slots: 4, Width: 13, SemiSorted: true}, 2, 3, 2, 2, false},
		"spilling":                {bucket.Shape{Slots: 2, Width: 13}, 1, 5, 2, 3, true},
	} {
		t.Run(name, func(t *testing.T) {
			g, r := core.NewGeometry(c.Shape, c.buckets, pairing.XOR{}), rand.New(rand.NewPCG(1, 2))
			play := func(ring *Ring, steps []core.Entry) {
				for _, e := range steps {
					if e == rotation {
						ring.Rotate()
					} else {
						ring.insert(e)
					}
				}
			}
			total, scenes, spilled := 0, 0, false
			for total < leastOrders {
				key, ring := g.Locate(r.Uint64()), newRing(g, c.window, c.generations, nil)
				var history []core.Entry
				// The key is promised until the rotation that clears its last generation.
				for age, promised := c.generations, 0; len(history) < length && total < leastOrders; {
					e := []core.Entry{key, key, rotation, g.Locate(r.Uint64()), g.Locate(r.Uint64())}[r.IntN(5)]
					before := ring.current
					history = append(history, e)
					if play(ring, []core.Entry{e}); ring.current != before {
						age++
					}
					if promised++; age >= c.generations {
						promised = 0
					}
					if e == key {
						age = 0
					}
					if spilled = spilled || ring.spill.contains(key); promised < c.steps {
						continue
					}
					scenes++
					at := len(history) - c.steps
					for name, read := range map[string]func(*Ring) bool{
						"Contains": func(ring *Ring) bool { return ring.Contains(key) },
						"Probe": func(ring *Ring) bool {
							b := core.Block{Len: 1}
							b.FP[0], b.First[0], b.Second[0] = uint64(key.FP), key.First, key.Second
							return ring.ApplyBlock(core.OpContains, &b) == nil && b.Found[0]
						},
					} {
						orders, failed := atomics.Explore(func() (func() bool, func()) {
							ring := newRing(g, c.window, c.generations, nil)
							play(ring, history[:at])
							return func() bool { return read(ring) }, func() { play(ring, history[at:]) }
						})
						if total += orders; failed != nil {
							t.Fatalf("%s misses %v in the order %v, during the last %d of %v", name, key, failed, c.steps, history)
						}
					}
				}
			}
			if t.Logf("%d orders of %d scenes", total, scenes); c.spills && !spilled {
				t.Error("the key was never spilled")
			}
		})
	}
}
