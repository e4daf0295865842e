package filter

import (
	"iter"
	"sync/atomic"

	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/growing"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// Growing is a filter for when the number of keys is not known. It grows by
// splitting one small table at a time, so it never needs old keys again and
// never stops for long. At a rate of 0.1 % it takes up to three times the memory
// of a [Filter] that was planned for its size. It does not shrink.
//
// It is safe for concurrent use. Lookups take no lock; writers take turns. A
// batch is one operation for each key in turn, and no faster than a loop. The
// zero Growing is empty, and refuses inserts with [ErrInvalid].
type Growing[T hashing.Hashable] struct {
	state atomic.Pointer[growingState[T]]
}

// growingState is what Reset and UnmarshalBinary replace.
type growingState[T any] struct {
	hasher keyhash.Hasher[T]
	tree   *growing.Tree
}

// NewGrowing returns an empty filter that starts with room for initialCapacity
// keys, or about 4,000 if that is more. Its false positive rate stays at or
// under rate, which must be at least 1.3e-7 with the default bucket size.
//
// Options may set the hasher, pairing, bucket size and semi-sorting. A request
// that cannot be met gets [ErrInvalid].
func NewGrowing[T hashing.Hashable](initialCapacity int, rate float64, opts ...Option) (*Growing[T], error) {
	c := config.Gather(opts)
	hasher, err := config.Hasher[T](c)
	if err != nil {
		return nil, err
	}
	tree, err := growing.New(*c, initialCapacity, rate)
	if err != nil {
		return nil, err
	}
	g := new(Growing[T])
	g.state.Store(&growingState[T]{*hasher, tree})
	return g, nil
}

// Insert stores one more copy of key. A repeated key does not keep the filter
// growing: past two buckets' worth of copies, or one where they are crowded, it
// gets [ErrTooManyCopies]. Many keys with several copies each fill tables poorly.
//
// It returns [ErrFull] only where the hash's bits run out. At a rate of 0.1 %
// that takes about 10^12 keys, and at the lowest rate 250 million.
func (g *Growing[T]) Insert(key T) error {
	_, err := g.insert(key, false)
	return err
}

// InsertUnique is [Filter.InsertUnique]. Of many calls with one key, exactly one
// adds it. A key that is present costs no lock.
func (g *Growing[T]) InsertUnique(key T) (added bool, err error) { return g.insert(key, true) }

func (g *Growing[T]) insert(key T, unique bool) (added bool, err error) {
	s := g.state.Load()
	if s == nil {
		return false, fault.ErrZero
	}
	hash := s.hasher.Hash(key)
	if unique && s.tree.Contains(hash) {
		return false, nil
	}
	return s.tree.Insert(hash, unique)
}

// Contains is [Filter.Contains]. It reads two more buckets for each 128-fold growth.
func (g *Growing[T]) Contains(key T) bool {
	s := g.state.Load()
	return s != nil && s.tree.Contains(s.hasher.Hash(key))
}

// Delete is [Filter.Delete]. Later inserts use the room that it frees.
func (g *Growing[T]) Delete(key T) bool {
	s := g.state.Load()
	return s != nil && s.tree.Delete(s.hasher.Hash(key))
}

// Count is [Concurrent.Count].
func (g *Growing[T]) Count(key T) int {
	if s := g.state.Load(); s != nil {
		return s.tree.Copies(s.hasher.Hash(key))
	}
	return 0
}

// InsertBatch has the results of [Filter.InsertBatch].
func (g *Growing[T]) InsertBatch(keys []T) (n int, err error) { return insertEach(keys, g.Insert) }

// InsertSeq has the results of [Filter.InsertSeq].
func (g *Growing[T]) InsertSeq(keys iter.Seq[T]) (n int, err error) { return insertSeq(keys, g.Insert) }

// InsertUniqueBatch has the results of [Filter.InsertUniqueBatch].
func (g *Growing[T]) InsertUniqueBatch(dst []bool, keys []T) ([]bool, error) {
	return insertUniqueEach(dst, keys, g.InsertUnique)
}

// ContainsBatch has the results of [Filter.ContainsBatch].
func (g *Growing[T]) ContainsBatch(dst []bool, keys []T) []bool {
	return containsEach(dst, keys, g.Contains)
}

// DeleteBatch has the results of [Filter.DeleteBatch].
func (g *Growing[T]) DeleteBatch(keys []T) int { return deleteEach(keys, g.Delete) }

// Len is [Concurrent.Len].
func (g *Growing[T]) Len() int {
	if s := g.state.Load(); s != nil {
		return s.tree.Len()
	}
	return 0
}

// Bytes returns the memory that the filter takes now, before the allocator
// rounds it up by some percent.
func (g *Growing[T]) Bytes() int {
	if s := g.state.Load(); s != nil {
		return s.tree.Footprint()
	}
	return 0
}

// FalsePositiveRate returns the chance, with the keys stored now, that
// [Growing.Contains] reports a key that is absent.
func (g *Growing[T]) FalsePositiveRate() float64 {
	if s := g.state.Load(); s != nil {
		return s.tree.FalsePositiveRate()
	}
	return 0
}

// Reset empties the filter in one step, and takes it back to its first size.
func (g *Growing[T]) Reset() {
	if s := g.state.Load(); s != nil {
		g.state.CompareAndSwap(s, &growingState[T]{s.hasher, s.tree.Emptied()})
	}
}
