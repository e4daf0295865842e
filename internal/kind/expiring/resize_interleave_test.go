//go:build interleave

package expiring

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/pairing"
)

// A key is in its last epoch. One goroutine resizes the table. Another renews the key, adds a
// second, and moves the clock on, in every order with few preemptions. A reader must find the key
// throughout, so it must not judge it by the old buckets.
func TestAKeyIsRenewedDuringAResize(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for _, c := range []struct {
		shape    bucket.Shape
		capacity int
	}{
		{bucket.Shape{Slots: 4, Width: 13, SemiSorted: true}, 20}, // grows
		{bucket.Shape{Slots: 8, Width: 13}, 3},                    // shrinks
	} {
		g, total := core.NewGeometry(c.shape, 4, pairing.XOR{}), 0
		for name, read := range readers {
			dead, key, added := r.Uint64(), r.Uint64(), r.Uint64()
			orders, err := atomics.ExploreThreads(30_000, func() ([]func(), func() error) {
				s := newScene(g)
				s.play(step{0, dead}, step{4, key}, step{epochsPerTTL, ^key})
				var found, stored bool
				var resizeErr error
				threads := []func(){
					func() { found = read(s.Table, key) },
					func() { resizeErr = s.Resize(c.capacity) },
					func() { stored = s.play(step{0, key}) && s.play(step{1, added}) },
				}
				return threads, func() error {
					if !found || !stored || !read(s.Table, key) || !read(s.Table, added) || read(s.Table, dead) || s.Len() != 3 {
						resizeErr = errors.Join(resizeErr, fmt.Errorf("found: %t; stored: %t; Len is %d; or a key is wrong afterwards", found, stored, s.Len()))
					}
					return resizeErr
				}
			})
			if total += orders; err != nil {
				t.Fatalf("%+v, %s: %v", c.shape, name, err)
			}
		}
		t.Logf("%+v: %d orders", c.shape, total)
	}
}
