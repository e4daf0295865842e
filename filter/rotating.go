package filter

import (
	"iter"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/rotating"
)

// Rotating is a cuckoo filter that remembers the most recent inserts of an endless stream. The
// number of inserts that it remembers is called its window.
//
// It has several tables, called generations. New keys go into the current generation until it has
// had window/(generations-1) inserts. The next insert clears the oldest generation, which becomes
// the current one. So every key of the last window inserts is found. With the default of four
// generations, a key is forgotten within 4/3 of a window.
//
// Its memory is fixed, unless a key finds no free slot. That is very rare with a good hasher, and
// the key is then kept in an overflow map.
//
// It is safe for concurrent use. Lookups take no lock while the overflow map is empty. Writes are
// serialized, and wait while a generation is cleared. The zero Rotating is empty and, like a nil
// map, panics on an insert.
type Rotating[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	shared[T, *rotating.Ring]
}

type rotatingState[T any] = state[T, *rotating.Ring]

func newRotatingState[T any](h *keyhash.Hasher[T], ring *rotating.Ring) *rotatingState[T] {
	contains := func(key T) bool { return ring.Contains(ring.Geometry().Locate(h.Hash(key))) }
	return &rotatingState[T]{h, ring.Geometry(), ring, contains, ring.Image}
}

// NewRotating returns an empty filter that finds every key of the last window inserts. It allocates
// all its tables at once. [WithFalsePositiveRate] applies to all generations together, but
// [WithBuckets] and [WithPlan] set the size of one generation. It returns [ErrInvalid] if the
// request cannot be met.
func NewRotating[T hashing.Hashable, F fingerprint.Fingerprint](window int, opts ...Option) (*Rotating[T, F], error) {
	c, hasher, err := newConfig[T](config.Rotating, opts)
	if err != nil {
		return nil, err
	}
	ring, err := rotating.New(*c, window, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	r := new(Rotating[T, F])
	r.state.Store(newRotatingState(hasher, ring))
	return r, nil
}

func (r *Rotating[T, F]) writable() core.Pipeline[T] {
	s := r.state.Load()
	if s == nil {
		panic(fault.ErrZeroValue)
	}
	return s.pipeline()
}

// Insert adds key, or makes it recent again if it is already present. Either way, it counts as one
// insert of the window. It never fails, because a key that finds no free slot is stored in an
// overflow map.
func (r *Rotating[T, F]) Insert(key T) { r.InsertUnique(key) }

// InsertUnique inserts or renews key, as [Rotating.Insert] does, and reports whether the key
// was new. A repeat counts as an insert too. On a false positive it reports a new key as a
// repeat. Of many concurrent calls with one key, at most one reports it as new.
func (r *Rotating[T, F]) InsertUnique(key T) bool {
	added, _ := r.writable().Apply(core.OpInsertUnique, key)
	return added
}

// InsertBatch inserts or renews each key in turn, as [Rotating.Insert] does, but faster.
func (r *Rotating[T, F]) InsertBatch(keys []T) { _, _ = r.writable().Insert(keys) }

// InsertSeq inserts or renews each key in turn, as [Rotating.Insert] does. The sequence may
// reuse its buffer.
func (r *Rotating[T, F]) InsertSeq(keys iter.Seq[T]) {
	_, _ = core.InsertSeq(keys, func(key T) error { r.Insert(key); return nil })
}

// InsertUniqueBatch inserts or renews each key in turn, as [Rotating.InsertUnique] does, and
// appends to dst whether each was new.
func (r *Rotating[T, F]) InsertUniqueBatch(dst []bool, keys []T) []bool {
	dst, _ = r.writable().InsertUnique(dst, keys)
	return dst
}

// Rotate ends the current generation early, and clears the oldest. With G generations, a key
// survives G-1 rotations, whether Rotate or the number of inserts causes them. So even if you call
// Rotate on a timer, heavy traffic makes keys disappear sooner. To expire keys by time, use
// [Expiring].
func (r *Rotating[T, F]) Rotate() {
	if s := r.state.Load(); s != nil {
		s.table.Rotate()
	}
}

// Len returns the number of fingerprints stored. A key counts once for each
// generation in which it was inserted.
func (r *Rotating[T, F]) Len() int { return getOrZero(r.state.Load(), (*rotating.Ring).Len) }

// Generations returns how many generations the filter keeps.
func (r *Rotating[T, F]) Generations() int {
	return getOrZero(r.state.Load(), (*rotating.Ring).Generations)
}

// Reset empties the filter in one step, by giving it new tables.
func (r *Rotating[T, F]) Reset() {
	r.reset(func(s *rotatingState[T]) *rotatingState[T] { return newRotatingState(s.hasher, s.table.Emptied()) })
}
