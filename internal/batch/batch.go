// Package batch is the pipeline that takes keys to a table of any kind.
//
// It cuts a batch into blocks and stays one ahead of the table, so that a block's
// buckets arrive from memory while the next block is hashed.
package batch

import (
	"iter"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// An Op is what is done with a key. Its answer says whether the key was found,
// added or removed.
type Op uint8

// The operations.
const (
	Contains Op = iota
	InsertUnique
	Insert
	Delete
)

// A Table is any kind of filter, less its keys.
type Table interface {
	// Do applies op to one hash.
	Do(op Op, hash uint64) (bool, error)
	// Prepare locates a block's hashes, and starts to fetch their buckets.
	Prepare(b *kernel.Block)
	// DoBlock is Do for each hash of a prepared block, as [Each] does it.
	DoBlock(op Op, b *kernel.Block) error
}

// Each sets a block's answers in turn. At an error it cuts the block short.
func Each(b *kernel.Block, do func(i int) (bool, error)) (err error) {
	for i := range b.Len {
		if b.Found[i], err = do(i); err != nil {
			b.Len = i
			break
		}
	}
	return err
}

// A Pipeline joins a hasher to a table. The zero Pipeline is that of a zero
// filter: it holds nothing, and refuses inserts.
type Pipeline[T any] struct {
	Hasher *keyhash.Hasher[T]
	Table  Table
}

// Do applies op to one key.
func (p Pipeline[T]) Do(op Op, key T) (bool, error) {
	if p.Table != nil {
		return p.Table.Do(op, p.Hasher.Hash(key))
	}
	if op == Insert || op == InsertUnique {
		return false, fault.ErrZero
	}
	return false, nil
}

// short is the most keys that a loop deals with sooner than blocks do.
const short = 6

// Blocks are pooled: on the stack, they could not be shown to an interface.
var pool = sync.Pool{New: func() any { return new([2]kernel.Block) }}

// run applies op to each key in turn, until one fails. It appends the answers to
// dst, or for Insert and Delete counts those that are true.
func (p Pipeline[T]) run(op Op, keys []T, dst []bool) (answers []bool, yes int, err error) {
	gather := func(found ...bool) {
		switch op {
		case Insert:
			yes += len(found)
		case Delete:
			n := 0
			for _, ok := range found {
				if ok {
					n++
				}
			}
			yes += n
		default:
			dst = append(dst, found...)
		}
	}
	if len(keys) <= short || p.Table == nil {
		for _, key := range keys {
			ok, err := p.Do(op, key)
			if err != nil {
				return dst, yes, err
			}
			gather(ok)
		}
		return dst, yes, nil
	}
	blocks := pool.Get().(*[2]kernel.Block)
	b, ahead := &blocks[0], &blocks[1]
	for b.Len = 0; err == nil && len(keys)+b.Len > 0; b, ahead = ahead, b {
		if ahead.Len = min(len(keys), kernel.BlockSize); ahead.Len > 0 {
			p.Hasher.HashBatch(ahead.Hash[:], keys[:ahead.Len])
			p.Table.Prepare(ahead)
			keys = keys[ahead.Len:]
		}
		if b.Len > 0 {
			err = p.Table.DoBlock(op, b)
			gather(b.Found[:b.Len]...)
		}
	}
	pool.Put(blocks)
	return dst, yes, err
}

// Contains appends to dst whether the table holds each key.
func (p Pipeline[T]) Contains(dst []bool, keys []T) []bool {
	dst, _, _ = p.run(Contains, keys, slices.Grow(dst, len(keys)))
	return dst
}

// InsertUnique appends to dst whether each key was added, until one fails.
func (p Pipeline[T]) InsertUnique(dst []bool, keys []T) ([]bool, error) {
	dst, _, err := p.run(InsertUnique, keys, dst)
	return dst, err
}

// Insert returns how many keys went in before one failed.
func (p Pipeline[T]) Insert(keys []T) (int, error) {
	_, n, err := p.run(Insert, keys, nil)
	return n, err
}

// Delete returns how many keys were found.
func (p Pipeline[T]) Delete(keys []T) int {
	_, n, _ := p.run(Delete, keys, nil)
	return n
}

// InsertSeq is Insert of keys that cannot be read ahead.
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
