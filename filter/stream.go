package filter

import (
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/keyhash"
)

// A stream cuts a batch into blocks and stays one ahead of its caller, so that
// a block's buckets arrive from memory while the next block is hashed.
type stream[T any] struct {
	hasher   *keyhash.Hasher[T]
	geometry *geometry.Geometry
	data     []byte // the buckets, or nil if they may not be touched
	keys     []T    // not yet hashed
	blocks   [2]kernel.Block
	turn     uint
}

// next returns the next block, located, or nil at the end.
func (s *stream[T]) next() *kernel.Block {
	if s.turn == 0 {
		s.fill(&s.blocks[0])
	}
	b := &s.blocks[s.turn%2]
	if b.Len == 0 {
		return nil
	}
	s.turn++
	s.fill(&s.blocks[s.turn%2])
	return b
}

func (s *stream[T]) fill(b *kernel.Block) {
	b.Len = min(len(s.keys), kernel.BlockSize)
	if b.Len > 0 {
		s.hasher.HashBatch(b.Hash[:], s.keys[:b.Len])
		s.keys = s.keys[b.Len:]
		s.geometry.Prepare(b, s.data)
	}
}
