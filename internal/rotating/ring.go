// Package rotating keeps the hashes of the latest inserts in a ring of tables,
// one for each generation. Inserts go to the current one, and when that has had
// its share the oldest is emptied and takes over.
//
// # Why a reader cannot miss
//
// An entry leaves a generation, or the spill, only at a rotation. That is counted
// before anything is cleared, and a reader tries again if the count changes. So
// a read that stands has overlapped the clearing of one generation at most, whose
// keys were due to be forgotten before it began. Any other key stayed in its
// generation, for which package shared vouches. Clearing masks whole words, and
// leaves the bits of other generations as they are.
package rotating

import (
	"fmt"
	"sync"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/shared"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

const (
	defaultGenerations = 4
	minGenerations     = 2
	maxGenerations     = 256
)

// A Ring is safe for concurrent use. Writers take turns; readers take no lock.
type Ring struct {
	geometry.Geometry // of one generation
	window            int
	generations       []shared.Table
	spill             spill
	rotations         atomics.Uint64

	_       [64]byte // keeps writers off the cache line that readers need
	writer  sync.Mutex
	writes  atomics.Uint64 // odd while the writer is changing the tables
	current int
	inserts int // into the current generation, be they new keys or not
}

// New returns an empty ring whose fingerprints have at most maxWidth bits.
func New(c config.Config, window, maxWidth int) (*Ring, error) {
	n, overall := c.Generations.Or(defaultGenerations), c.Rate.Value
	lowest := fingerprint.FalsePositiveRate(bucket.MaxWidth, c.BucketSize(), float64(n))
	switch {
	case window < 1:
		return nil, fault.Invalid("the window is %d inserts and must be positive", window)
	case n < minGenerations || n > maxGenerations:
		return nil, fault.Invalid("a filter cannot have %d generations: use %d to %d", n, minGenerations, maxGenerations)
	case c.Rate.Given && !(lowest <= overall && overall < 1):
		return nil, fault.Invalid("%d generations cannot have a false positive rate of %g: ask for a rate from %.2g to just under 1", n, overall, lowest*1.05)
	case c.Rate.Given:
		c.Rate.Set(overall / float64(n))
	}
	c.Generations = config.Setting[int]{}
	_, g, err := c.Size(share(window, n), maxWidth)
	if err != nil {
		return nil, fmt.Errorf("%w (each of %d generations takes %d inserts and an equal part of the rate)", err, n, share(window, n))
	}
	if limit := sizing.Limit(g.Shape); g.Buckets*uint64(n) > limit {
		return nil, fault.Invalid("%d generations of %d buckets are more than the %d that a table may have: use a smaller window", n, g.Buckets, limit)
	}
	return newRing(g, window, n), nil
}

// share returns the inserts in a generation. The current one may have only just
// begun, so the others must cover the window.
func share(window, generations int) int { return (window-1)/(generations-1) + 1 }

func newRing(g geometry.Geometry, window, generations int) *Ring {
	r := &Ring{Geometry: g, window: window}
	// To a kernel, the generations of a packed bucket are one long bucket.
	r.Params.Stride, r.Params.Loads = g.Stride*uint64(generations), uint64(g.Loads*generations)
	r.generations = shared.Planes(&r.Geometry, generations)
	return r
}

// Share returns how many inserts make a generation.
func (r *Ring) Share() int { return share(r.window, len(r.generations)) }

// Emptied returns an empty ring of the same plan.
func (r *Ring) Emptied() *Ring { return newRing(r.Geometry, r.window, len(r.generations)) }

// KernelView returns the bytes to prefetch from, or nil.
func (r *Ring) KernelView() []byte { return r.generations[0].KernelView() }

// Holds reports whether any generation holds e.
func (r *Ring) Holds(e geometry.Entry) bool {
	for {
		// A key may be renewed where this has looked, and dropped from where it has not.
		rotations := r.rotations.Load()
		spilled := r.spill.holds(e)
		found := r.generations[0].Holds(e)
		if r.rotations.Load() == rotations {
			return spilled || found
		}
		atomics.Retry(0)
	}
}

// Probe is Holds for each entry of a located block. It trusts the vector kernel
// only if nothing was written while that ran.
func (r *Ring) Probe(b *kernel.Block) []bool {
	writes := r.writes.Load()
	if writes%2 == 0 && !r.SemiSorted && r.spill.len.Load() == 0 && r.Path.Probe(b, &r.Params, r.KernelView()) && r.writes.Load() == writes {
		return b.Found[:b.Len]
	}
	atomics.Retry(0)
	for i := range b.Len {
		b.Found[i] = r.Holds(geometry.EntryAt(b, i))
	}
	return b.Found[:b.Len]
}

func (r *Ring) beginWrite() {
	r.writer.Lock()
	r.writes.Add(1)
}

func (r *Ring) endWrite() {
	r.writes.Add(1)
	r.writer.Unlock()
}

// Insert renews e, and reports whether it was new.
func (r *Ring) Insert(e geometry.Entry) (added bool) {
	r.beginWrite()
	defer r.endWrite()
	return r.insert(e)
}

// InsertBlock is Insert for each entry of a located block.
func (r *Ring) InsertBlock(b *kernel.Block) (added []bool) {
	r.beginWrite()
	defer r.endWrite()
	for i := range b.Len {
		b.Found[i] = r.insert(geometry.EntryAt(b, i))
	}
	return b.Found[:b.Len]
}

func (r *Ring) insert(e geometry.Entry) (added bool) {
	added = !r.Holds(e)
	if r.inserts == r.Share() {
		r.rotate()
	}
	r.inserts++
	if _, err := r.generations[r.current].Insert(e, !added); err != nil {
		r.spill.add(e, r.current)
	}
	return added
}

// Rotate ends the current generation and forgets the oldest.
func (r *Ring) Rotate() {
	r.beginWrite()
	defer r.endWrite()
	r.rotate()
}

func (r *Ring) rotate() {
	r.current, r.inserts = (r.current+1)%len(r.generations), 0
	r.rotations.Add(1)
	r.generations[r.current].Clear()
	r.spill.drop(r.current)
}

// Len returns the entries of all generations.
func (r *Ring) Len() int {
	n := int(r.spill.len.Load())
	for i := range r.generations {
		n += r.generations[i].Len()
	}
	return n
}

// Footprint returns the bytes that the tables take.
func (r *Ring) Footprint() int { return r.generations[0].Footprint() }
