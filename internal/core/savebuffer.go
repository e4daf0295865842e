package core

import (
	"sync"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A chunk is the unit in which a SaveBuffer takes memory.
type chunk [128 << 10 / 8]atomics.Uint64

// The pool lets one save reuse the memory of the last. Otherwise each would leave a table's
// worth of garbage, and the heap would grow to four or five times the table.
var chunkPool = sync.Pool{New: func() any {
	c := new(chunk)
	const wordsPerPage = 4096 / 8
	for i := 0; i < len(c); i += wordsPerPage {
		plainWords(c[:])[i] = 0 // Take the page faults now, and not while writers wait.
	}
	return c
}}

// A SaveBuffer is the memory into which shared tables are copied, to be saved.
type SaveBuffer struct {
	chunks []*chunk
	used   int              // chunks
	free   []atomics.Uint64 // the rest of the last chunk in use
}

// NewSaveBuffer reserves memory for tables of about the given size. Call it before stopping the
// writers, so that they wait only for the copying.
func NewSaveBuffer(bytes int) *SaveBuffer {
	s := new(SaveBuffer)
	const usableBytes = 8 * len(chunk{}) * 63 / 64 // Pieces are whole groups, so a little is left over.
	for reserved := 0; reserved < bytes; reserved += usableBytes {
		s.chunks = append(s.chunks, chunkPool.Get().(*chunk))
	}
	return s
}

// Release returns the memory to the pool. No piece may be used afterwards.
func (s *SaveBuffer) Release() {
	for _, c := range s.chunks {
		chunkPool.Put(c)
	}
	*s = SaveBuffer{}
}

// A Piece is a copy of some consecutive groups of a table's buckets.
type Piece struct {
	words   []atomics.Uint64 // followed by a spare word
	layout  *bucket.Layout
	buckets uint64
}

// Copy copies a table, which nobody may write meanwhile. For an [Interleaved], the first table
// stands for them all.
func (s *SaveBuffer) Copy(t *SharedTable) (pieces []Piece) {
	l, src := t.layout, plainWords(t.words)
	wordsPerGroup := int(l.Stride)
	for left := t.geometry.buckets * t.stride / l.Stride; left > 0; {
		if len(s.free) <= wordsPerGroup {
			if s.used == len(s.chunks) {
				s.chunks = append(s.chunks, chunkPool.Get().(*chunk))
			}
			s.free, s.used = s.chunks[s.used][:], s.used+1
		}
		buckets := min(left, uint64((len(s.free)-1)/wordsPerGroup)*GroupBuckets)
		n := int((buckets*l.Stride + 63) / 64)
		copy(plainWords(s.free[:n]), src)
		pieces = append(pieces, Piece{s.free[:n+1], l, buckets})
		s.free, src, left = s.free[n+1:], src[n:], left-buckets
	}
	return pieces
}

// Buckets returns how many buckets the piece has.
func (p Piece) Buckets() uint64 { return p.buckets }

// Table returns the piece as a table, so that [SharedTable.RemoveHeads] can change it.
func (p Piece) Table() *SharedTable {
	t := &SharedTable{words: p.words, layout: p.layout, stride: p.layout.Stride, geometry: &Geometry{layout: p.layout, buckets: p.buckets}}
	t.versions = sliceOfOne(&t.onlyVersion)
	return t
}

// Finish converts the pieces of a table to the bytes that are saved. It may be called only once.
func Finish(pieces []Piece) (spans []Span) {
	for _, p := range pieces {
		swapIfBigEndian(p.words)
		spans = append(spans, Span{memoryOf(p.words)[:p.layout.Bytes(p.buckets)+bucket.Padding], p.buckets})
	}
	return spans
}
