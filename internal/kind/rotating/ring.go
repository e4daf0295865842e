// Package rotating keeps the hashes of the latest inserts in a ring of tables,
// one for each generation. Inserts go to the current one, and when that has had
// its number of inserts, the oldest is emptied and becomes current.
//
// # Why a reader cannot miss
//
// An entry leaves a generation, or the spill, only at a rotation. That is counted
// before anything is cleared, and a reader tries again if the count changes. So
// a read that is not retried has overlapped the clearing of one generation at most, whose
// keys were due to be forgotten before it began. Any other key stayed in its
// generation, where core.SharedTable finds it. Clearing masks whole words, and
// leaves the bits of other generations as they are.
package rotating

import (
	"fmt"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

const (
	defaultGenerations = 4
	minGenerations     = 2
	maxGenerations     = 256
)

// A Ring is safe for concurrent use. Writes are serialized; readers take no lock.
type Ring struct {
	geometry    *core.Geometry // of one generation
	window      int
	generations core.Interleaved
	spill       spill
	rotations   atomics.Uint64

	_       [64]byte // keeps writers off the cache line that readers need
	writer  atomics.Mutex
	entries []atomics.Int64 // of each generation
	current int
	inserts int // into the current generation, including repeats
}

// New returns an empty ring whose fingerprints have at most maxWidth bits.
func New(c config.Config, window, maxWidth int) (*Ring, error) {
	n := c.Generations.Or(defaultGenerations)
	switch {
	case window < 1:
		return nil, fault.Invalid("the window is %d inserts and must be positive", window)
	case n < minGenerations || n > maxGenerations:
		return nil, fault.Invalid("a filter cannot have %d generations: use %d to %d", n, minGenerations, maxGenerations)
	}
	c.Tables = n
	_, g, err := c.Size(insertsPerGeneration(window, n), maxWidth)
	if err != nil {
		return nil, explain(err, c, insertsPerGeneration(window, n), maxWidth)
	}
	if limit := sizing.MaxBucketsFor(g.Shape()); g.Buckets()*uint64(n) > limit {
		return nil, fault.Invalid("%d generations of %d buckets are more than the %d that a table may have: use a smaller window", n, g.Buckets(), limit)
	}
	if err := c.CheckMaxBytes(core.InterleavedBytes(g, n)); err != nil {
		return nil, err
	}
	return newRing(core.ResizePlanner{}.WithSettings(g, c.Settings()), window, n, nil), nil
}

// explain adds the number of generations to an error from planning one of them, if that number
// helps to understand the error.
func explain(err error, c config.Config, capacity, maxWidth int) error {
	if c.CanHold(capacity, maxWidth) {
		return fmt.Errorf("%w (the rate covers all %d generations together)", err, c.Tables)
	}
	if c.CanHold(1, maxWidth) {
		return fmt.Errorf("%w (each of the %d generations must hold %d keys)", err, c.Tables, capacity)
	}
	return err
}

// insertsPerGeneration returns the inserts in a generation. The current one may have only just
// begun, so the others must cover the window.
func insertsPerGeneration(window, generations int) int { return (window-1)/(generations-1) + 1 }

// newRing returns a ring whose buckets are in data, or an empty one if data is nil.
func newRing(g *core.Geometry, window, generations int, data []byte) *Ring {
	return &Ring{geometry: g.WithCapacity(insertsPerGeneration(window, generations)), window: window, generations: core.NewInterleaved(g, generations, data), entries: make([]atomics.Int64, generations)}
}

// Geometry returns the geometry of one generation.
func (r *Ring) Geometry() *core.Geometry { return r.geometry }

// InsertsPerGeneration returns how many inserts make a generation.
func (r *Ring) InsertsPerGeneration() int { return r.geometry.Capacity() }

// Emptied returns an empty ring of the same plan.
func (r *Ring) Emptied() *Ring { return newRing(r.geometry, r.window, r.generations.Len(), nil) }

// Contains reports whether any generation holds e.
func (r *Ring) Contains(e core.Entry) bool {
	for {
		// A key may be renewed where this has looked, and dropped from where it has not.
		rotations := r.rotations.Load()
		spilled := r.spill.contains(e)
		found := r.generations.Contains(e)
		if r.rotations.Load() == rotations {
			return spilled || found
		}
		atomics.Retry(0)
	}
}

// Apply implements [core.HashSet]. Any op but Contains renews the hash, and says
// whether it was new.
func (r *Ring) Apply(op core.Op, hash uint64) (bool, error) {
	e := r.geometry.Locate(hash)
	if op == core.OpContains {
		return r.Contains(e), nil
	}
	r.writer.Lock()
	defer r.writer.Unlock()
	return r.insert(e), nil
}

// PrepareBlock implements [core.HashSet].
func (r *Ring) PrepareBlock(b *core.Block) { r.generations.PrepareBlock(b) }

// ApplyBlock implements [core.HashSet].
func (r *Ring) ApplyBlock(op core.Op, b *core.Block) error {
	do := r.Contains
	if op != core.OpContains {
		r.writer.Lock()
		defer r.writer.Unlock()
		do = r.insert
	} else {
		rotations, answered := r.rotations.Load(), false
		if r.spill.len.Load() == 0 {
			answered = r.generations.Probe(b)
		}
		if answered && r.rotations.Load() == rotations {
			return nil
		}
		atomics.Retry(0)
	}
	return core.ApplyEach(b, func(i int) (bool, error) { return do(core.EntryAt(b, i)), nil })
}

func (r *Ring) insert(e core.Entry) (added bool) {
	added = !r.Contains(e)
	if r.inserts == r.InsertsPerGeneration() {
		r.rotate()
	}
	r.inserts++
	table, entries := r.generations.Table(r.current), &r.entries[r.current]
	if !added && table.Contains(e) {
		return false
	}
	if err := table.Insert(e, core.SearchLimits{Entries: int(entries.Load())}); err != nil {
		r.spill.add(e, r.current)
	} else {
		entries.Add(1)
		table.CheckInvariants(int(entries.Load()))
	}
	return added
}

// Rotate ends the current generation and forgets the oldest.
func (r *Ring) Rotate() {
	r.writer.Lock()
	defer r.writer.Unlock()
	r.rotate()
}

func (r *Ring) rotate() {
	r.current, r.inserts = (r.current+1)%r.generations.Len(), 0
	r.rotations.Add(1)
	r.generations.Table(r.current).Clear()
	r.entries[r.current].Store(0)
	r.spill.drop(r.current)
}

// Len returns the entries of all generations.
func (r *Ring) Len() int {
	n := int(r.spill.len.Load())
	for i := range r.entries {
		n += int(r.entries[i].Load())
	}
	return n
}

// Stats returns the ring's statistics. The false positive rate is that of all generations together.
func (r *Ring) Stats() core.Stats {
	n, spilled := r.Len(), int(r.spill.len.Load())
	return core.Stats{
		Len: n, Cap: r.window, MaxCap: r.window, Bytes: r.Bytes(), LoadFactor: r.geometry.LoadFactor(max(n-spilled, 0)) / float64(r.Generations()),
		FalsePositiveRate: r.geometry.FalsePositiveRate(n), Rotations: int(r.rotations.Load()), Spilled: spilled,
	}
}

// WorstRate returns the false positive rate when every generation is full.
func (r *Ring) WorstRate() float64 {
	return r.geometry.FalsePositiveRate(r.InsertsPerGeneration() * r.Generations())
}

// Bytes returns the bytes that the tables take.
func (r *Ring) Bytes() int { return r.generations.Table(0).Bytes() }
