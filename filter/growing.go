package filter

import (
	"iter"
	"sync"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
)

// Growing is a filter for when the number of keys is not known. It grows by
// splitting one small table at a time, so it never needs old keys again and
// never stops for long. At a rate of 0.1 % it takes about twice the memory of a
// [Filter] that was planned for its size: 3.3 times at worst from 10,000 keys on, and
// 7.5 times at 1,000. Only [Growing.Compact] and Reset give memory back.
//
// It is safe for concurrent use. Lookups take no lock, and writers lock only the
// small tables that they use, so they run in parallel. A
// batch is one atomic operation for each key in turn. The zero Growing is empty,
// and refuses inserts with [ErrInvalid].
type Growing[T hashing.Hashable] struct {
	jsonNeedsPointer
	state  atomic.Pointer[growingState[T]]
	saving sync.Mutex // see saveFileInOrder
}

type growingState[T any] = state[T, *growing.Tree]

func newGrowingState[T any](h *keyhash.Hasher[T], tree *growing.Tree) *growingState[T] {
	return &growingState[T]{h, tree.Geometry(), tree, growing.ContainsFunc(tree, h)}
}

// NewGrowing returns an empty filter that starts with room for initialCapacity
// keys, or about 4,000 if that is more. Its false positive rate stays at or
// under rate, which must be at least 1.3e-7 with the default bucket size.
//
// Options may set the hasher, pairing, bucket size, semi-sorting and [WithMaxBytes]. A request
// that cannot be met gets [ErrInvalid].
func NewGrowing[T hashing.Hashable](initialCapacity int, rate float64, opts ...Option) (*Growing[T], error) {
	c := config.FromOptions(opts)
	hasher, err := config.Hasher[T](c)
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

// Insert stores one more copy of key. A repeated key does not keep the filter
// growing: past two buckets' worth of copies, or one where they are crowded, it
// gets [ErrTooManyCopies]. Many keys with several copies each fill tables poorly.
//
// It returns [ErrFull] at the limit of [WithMaxBytes], or where the hash's bits run out. At a rate of 0.1 %
// that takes about 10^12 keys, and at the lowest rate 250 million.
func (g *Growing[T]) Insert(key T) error {
	_, err := g.state.Load().pipeline().Apply(core.OpInsert, key)
	return err
}

// InsertUnique stores key unless the filter appears to contain it, and reports whether it did.
// On a false positive it reports a new key as already present, so do not delete keys that were
// inserted this way. Of many concurrent calls with one key, at most one adds it. A key that is
// present costs no lock.
func (g *Growing[T]) InsertUnique(key T) (added bool, err error) {
	s := g.state.Load()
	if s == nil {
		return false, fault.ErrZeroValue
	}
	hash := s.hasher.InlineHash()(key)
	return s.table.Insert(hash, s.locator.InlineLocate()(hash), true)
}

// Contains reports whether key may be in the filter. False is certain, and true may be a false
// positive. It reads two more buckets for each 128-fold growth.
func (g *Growing[T]) Contains(key T) bool {
	s := g.state.Load()
	return s != nil && s.contains(key)
}

// Delete removes one copy of key, and reports whether it found one. Delete only keys that were
// added by Insert or [Build]: deleting any other may remove the fingerprint of a stored key.
// Later inserts use the room that it frees.
func (g *Growing[T]) Delete(key T) bool {
	found, _ := g.state.Load().pipeline().Apply(core.OpDelete, key)
	return found
}

// Count returns how many copies of key are stored. False positives can make it too high, but
// it is never too low. It may count twice a copy that is being moved.
func (g *Growing[T]) Count(key T) int {
	if s := g.state.Load(); s != nil {
		return s.table.Count(s.hasher.Hash(key))
	}
	return 0
}

// InsertBatch has the results of [Filter.InsertBatch].
func (g *Growing[T]) InsertBatch(keys []T) (n int, err error) {
	return g.state.Load().pipeline().Insert(keys)
}

// InsertSeq has the results of [Filter.InsertSeq].
func (g *Growing[T]) InsertSeq(keys iter.Seq[T]) (n int, err error) {
	return core.InsertSeq(keys, g.Insert)
}

// InsertUniqueBatch has the results of [Filter.InsertUniqueBatch].
func (g *Growing[T]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return g.state.Load().pipeline().InsertUnique(dst, keys)
}

// ContainsBatch has the results of [Filter.ContainsBatch].
func (g *Growing[T]) ContainsBatch(dst []bool, keys []T) []bool {
	return g.state.Load().pipeline().Contains(dst, keys)
}

// DeleteBatch has the results of [Filter.DeleteBatch].
func (g *Growing[T]) DeleteBatch(keys []T) int { return g.state.Load().pipeline().Delete(keys) }

// Len returns the number of keys stored, counting each copy of a repeated key. It may be off
// by the writes made during the call.
func (g *Growing[T]) Len() int { return getOrZero(g.state.Load(), (*growing.Tree).Len) }

// Cap returns how many keys its present tables were made for. It rises as the filter grows.
func (g *Growing[T]) Cap() int { return g.Stats().Cap }

// Bytes returns the memory that the filter takes now, before the allocator
// rounds it up by some percent.
func (g *Growing[T]) Bytes() int { return getOrZero(g.state.Load(), (*growing.Tree).Bytes) }

// FalsePositiveRate returns the chance, with the keys stored now, that
// [Growing.Contains] reports a key that is absent.
func (g *Growing[T]) FalsePositiveRate() float64 {
	return getOrZero(g.state.Load(), (*growing.Tree).FalsePositiveRate)
}

// Compact gives back the memory of deleted keys, down to the filter's first size. No
// key is lost, later deletes are safe, and the rate stays within that asked for.
// Writers wait while it goes through the tables; readers do not.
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

// Reset empties the filter in one step, and takes it back to its first size.
func (g *Growing[T]) Reset() {
	if s := g.state.Load(); s != nil {
		g.state.CompareAndSwap(s, newGrowingState(s.hasher, s.table.Emptied()))
	}
}
