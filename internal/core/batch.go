package core

import (
	"iter"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// An Op is an operation on a key. Its answer says whether the key was found, added or
// removed.
type Op uint8

// The operations.
const (
	OpContains Op = iota
	OpInsertUnique
	OpInsert
	OpDelete
)

// A HashSet is any kind of filter, seen as a set of hashes.
type HashSet interface {
	// Apply applies op to one hash.
	Apply(op Op, hash uint64) (bool, error)
	// PrepareBlock locates a block's hashes, and prefetches their buckets.
	PrepareBlock(b *Block)
	// ApplyBlock applies op to each hash of a prepared block, as [ApplyEach] describes.
	ApplyBlock(op Op, b *Block) error
}

// A Pipeline hashes keys and applies operations to a set. It prepares each block of a batch
// before it applies the previous one, so that the buckets have time to arrive from memory.
//
// The zero Pipeline is that of a zero filter: it contains nothing, and refuses inserts.
type Pipeline[T any] struct {
	Hasher *keyhash.Hasher[T]
	Set    HashSet
}

// Apply applies op to one key.
func (p Pipeline[T]) Apply(op Op, key T) (bool, error) {
	if p.Set != nil {
		return p.Set.Apply(op, p.Hasher.Hash(key))
	}
	if op == OpInsert || op == OpInsertUnique {
		return false, fault.ErrZeroValue
	}
	return false, nil
}

// maxShortBatch is the longest batch for which a plain loop is faster than a block. For
// two keys it is 1.5 times as fast.
const maxShortBatch = 6

// Blocks are pooled because passing one to an interface method would move it to the heap.
var blockPool = sync.Pool{New: func() any { return new([2]Block) }}

// run applies op to each key in turn, until one fails. For OpInsert and OpDelete it counts
// the keys that were added or removed. For the others it appends each answer to dst.
func (p Pipeline[T]) run(op Op, keys []T, dst []bool) (answers []bool, count int, err error) {
	record := func(found ...bool) {
		switch op {
		case OpInsert:
			count += len(found)
		case OpDelete:
			n := 0
			for _, ok := range found {
				if ok {
					n++
				}
			}
			count += n
		default:
			dst = append(dst, found...)
		}
	}
	if len(keys) <= maxShortBatch || p.Set == nil {
		for _, key := range keys {
			ok, err := p.Apply(op, key)
			if err != nil {
				return dst, count, err
			}
			record(ok)
		}
		return dst, count, nil
	}
	blocks := blockPool.Get().(*[2]Block)
	current, next := &blocks[0], &blocks[1]
	for current.Len = 0; err == nil && len(keys)+current.Len > 0; current, next = next, current {
		next.Len = min(len(keys), BlockSize)
		if next.Len > 0 {
			p.Hasher.HashBatch(next.Hash[:], keys[:next.Len])
			p.Set.PrepareBlock(next)
			keys = keys[next.Len:]
		}
		if current.Len > 0 {
			err = p.Set.ApplyBlock(op, current)
			record(current.Found[:current.Len]...)
		}
	}
	blockPool.Put(blocks)
	return dst, count, err
}

// Contains appends to dst whether the set contains each key.
func (p Pipeline[T]) Contains(dst []bool, keys []T) []bool {
	dst, _, _ = p.run(OpContains, keys, slices.Grow(dst, len(keys)))
	return dst
}

// InsertUnique appends to dst whether each key was added, until one fails.
func (p Pipeline[T]) InsertUnique(dst []bool, keys []T) ([]bool, error) {
	dst, _, err := p.run(OpInsertUnique, keys, dst)
	return dst, err
}

// Insert inserts keys until one fails, and returns how many it inserted.
func (p Pipeline[T]) Insert(keys []T) (int, error) {
	_, n, err := p.run(OpInsert, keys, nil)
	return n, err
}

// Delete deletes each key, and returns how many it found.
func (p Pipeline[T]) Delete(keys []T) int {
	_, n, _ := p.run(OpDelete, keys, nil)
	return n
}

// InsertSeq calls insert for each key until one fails, and returns how many succeeded.
func InsertSeq[T any](keys iter.Seq[T], insert func(T) error) (n int, err error) {
	if keys == nil {
		return 0, nil
	}
	for key := range keys {
		if err := insert(key); err != nil {
			return n, err
		}
		n++
	}
	return n, nil
}
