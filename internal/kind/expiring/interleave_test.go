//go:build interleave

package expiring

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/pairing"
)

// A step lets some periods pass, and inserts a key.
type step struct {
	periods int
	key     uint64
}

// A scene is a table with a clock of its own.
type scene struct {
	*Table
	period int
}

func newScene(g *core.Geometry) *scene {
	s := new(scene)
	s.Table = newTable(g, epochsPerTTL*time.Second, func() time.Time { return time.Unix(int64(s.period), 0) }, nil, 0)
	return s
}

func (s *scene) play(steps ...step) (stored bool) {
	for _, step := range steps {
		s.period += step.periods
		s.Tick()
		_, err := s.Apply(core.OpInsert, hasher.Hash(step.key))
		stored = err == nil
	}
	return stored
}

var hasher = keyhash.XXH3[uint64](0)

var readers = map[string]func(*Table, uint64) bool{
	"Contains":     func(t *Table, key uint64) bool { return t.contains(t.locator.Locate(hasher.Hash(key))) },
	"ContainsFunc": func(t *Table, key uint64) bool { return ContainsFunc(t, hasher)(key) },
	"Probe": func(t *Table, key uint64) bool {
		e, b := t.locator.Locate(hasher.Hash(key)), core.Block{Len: 1}
		b.FP[0], b.First[0], b.Second[0] = uint64(e.FP), e.First, e.Second
		return t.ApplyBlock(core.OpContains, &b) == nil && b.Found[0]
	},
}

// A reader looks for one key during each step of a random history, in which the
// key is renewed, moved and cleaned away, and tags come round again. It must find a key that
// lives throughout, and no key that is dead throughout.
func TestInterleavings(t *testing.T) {
	const length, leastOrders = 30, 150_000
	for _, shape := range []bucket.Shape{{Slots: 4, Width: 13, SemiSorted: true}, {Slots: 4, Width: 14, SemiSorted: true}, {Slots: 2, Width: 20}, {Slots: 5, Width: 13}} {
		g, r := core.NewGeometry(shape, 4, pairing.XOR{}), rand.New(rand.NewPCG(1, 2))
		total, renewed, swept := 0, 0, 0
		for total < leastOrders || min(renewed, swept) < 10 {
			key, s, born := r.Uint64(), newScene(g), -liveEpochs
			var history []step
			for len(history) < length {
				next := step{[]int{0, 0, 0, 0, 1, 1, 2, 4, 9}[r.IntN(9)], []uint64{key, r.Uint64()}[min(r.IntN(8), 1)]}
				alive, dead := s.period+next.periods-born < liveEpochs, s.period-born >= liveEpochs && next.key != key
				if history = append(history, next); s.play(next) && next.key == key {
					born = s.period
				}
				switch {
				case !alive && !dead || born < 0:
					continue
				case next.periods > 0 && next.key == key:
					renewed++
				case next.periods > 0 && dead:
					swept++
				}
				for name, read := range readers {
					orders, failed := atomics.Explore(func() (func() bool, func()) {
						s, at := newScene(g), len(history)-1
						s.play(history[:at]...)
						return func() bool { return read(s.Table, key) == alive }, func() { s.play(history[at:]...) }
					})
					if total += orders; failed != nil {
						t.Fatalf("%+v: %s of %d is wrong in the order %v, during the last of %v", shape, name, key, failed, history)
					}
				}
			}
		}
		t.Logf("%+v: %d orders; %d scenes renew the key, and %d sweep while it is dead", shape, total, renewed, swept)
	}
}
