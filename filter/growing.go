package filter

import (
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
)

// Growing is a cuckoo filter for an unknown number of keys. It grows by splitting one small table
// at a time, so it never needs the original keys, and no insert pauses for long.
//
// At a false positive rate of 0.1 %, it takes about twice the memory of a [Filter] of the right
// size. The worst case is 3.3 times as much from 10,000 keys up, and 7.5 times at 1,000 keys. Only
// [Growing.Compact] and [Growing.Reset] release memory.
//
// Each time the filter grows 128-fold, a lookup has to read two more buckets.
//
// It is safe for concurrent use. Lookups take no lock. Writers lock only the small tables that they
// use, so they run in parallel. Each operation on one key is atomic, but a batch as a whole is not.
// The zero Growing is empty, and its inserts return [ErrInvalid].
type Growing[T hashing.Hashable] struct {
	multiset[T, *growing.Tree]
}

type growingState[T any] = state[T, *growing.Tree]

func newGrowingState[T any](h *keyhash.Hasher[T], tree *growing.Tree) *growingState[T] {
	return &growingState[T]{h, tree.Geometry(), tree, growing.ContainsFunc(tree, h), tree.Image}
}

// NewGrowing returns an empty filter that starts with room for initialCapacity keys, or for about
// 4,000 if that is more. Its false positive rate never exceeds rate, which must be at least 1.3e-7
// with the default bucket size.
//
// Options can set the hasher, the pairing, the bucket size, semi-sorting, a label and
// [WithMaxBytes]. It returns [ErrInvalid] if the request cannot be met.
func NewGrowing[T hashing.Hashable](initialCapacity int, rate float64, opts ...Option) (*Growing[T], error) {
	c, hasher, err := newConfig[T](config.Growing, opts)
	if err != nil {
		return nil, err
	}
	tree, err := growing.New(*c, initialCapacity, rate)
	if err != nil {
		return nil, err
	}
	g := new(Growing[T])
	g.state.Store(newGrowingState(hasher, tree))
	return g, nil
}

// Insert adds key to the filter. Inserting a key again stores another copy, so each Insert can be
// undone by one Delete. With the default bucket size, Insert returns [ErrTooManyCopies] once a key
// has 8 copies. If its buckets are crowded, that can happen after as few as 4. If many keys have
// several copies, the filter takes much more memory per entry.
//
// Insert returns [ErrFull] at the limit of [WithMaxBytes], or when the 64 bits of the hash are used
// up. That takes about 10^12 keys at a false positive rate of 0.1 %, and 250 million keys at the
// lowest rate.
func (g *Growing[T]) Insert(key T) error {
	_, err := g.state.Load().pipeline().Apply(core.OpInsert, key)
	return err
}

// InsertUnique stores key unless the filter appears to contain it, and reports whether it did. On a
// false positive it reports a new key as already present, so do not delete keys that were inserted
// this way. Of many concurrent calls with one key, at most one adds it. If the key is already
// present, it takes no lock.
func (g *Growing[T]) InsertUnique(key T) (added bool, err error) {
	s := g.state.Load()
	if s == nil {
		return false, fault.ErrZeroValue
	}
	hash := s.hasher.InlineHash()(key)
	return s.table.Insert(core.OpInsertUnique, hash, s.locator.InlineLocate()(hash))
}

// Count returns how many copies of key are stored. False positives can make it too high, but it is
// never too low. A copy that another goroutine is moving may be counted twice.
func (g *Growing[T]) Count(key T) int {
	if s := g.state.Load(); s != nil {
		return s.table.Count(s.hasher.Hash(key))
	}
	return 0
}

// Len returns the number of keys stored, counting each copy of a repeated key. It may be off
// by the writes made during the call.
func (g *Growing[T]) Len() int { return getOrZero(g.state.Load(), (*growing.Tree).Len) }

// Compact releases the memory that deleted keys were using, down to the filter's initial size. It
// loses no key, later deletes are still safe, and the false positive rate stays within its limit.
// Writers wait while it runs, and lookups continue.
func (g *Growing[T]) Compact() {
	if s := g.state.Load(); s != nil {
		s.table.Compact()
	}
}

// Clone returns an independent copy of the filter as it was at one moment during the call, with
// the same limit from [WithMaxBytes]. Writers wait while the tables are copied; readers do not.
func (g *Growing[T]) Clone() *Growing[T] {
	clone := new(Growing[T])
	if s := g.state.Load(); s != nil {
		clone.state.Store(newGrowingState(s.hasher, s.table.Clone()))
	}
	return clone
}

// Reset empties the filter in one step, and returns it to its initial size.
func (g *Growing[T]) Reset() {
	g.reset(func(s *growingState[T]) *growingState[T] { return newGrowingState(s.hasher, s.table.Emptied()) })
}
