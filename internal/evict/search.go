// Package evict finds room for an entry whose two buckets are full.
//
// The search is breadth-first, so it finds the shortest chain of moves, and it
// only reads. The caller makes the moves afterwards: a search that fails has
// nothing to undo, and a table that is shared can check each move as it goes.
package evict

import (
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A Source shows the search a table.
type Source interface {
	// FirstWithRoom returns the index of the first node whose bucket has an
	// empty slot, or -1.
	FirstWithRoom(nodes []Node) int

	// Read unpacks one of the entry's buckets, or one that FirstWithRoom saw.
	Read(c *bucket.Contents, b uint64)
}

// A Node is a bucket that the search has reached.
type Node struct {
	Bucket uint32
	fp     uint32 // would move here from the parent's bucket, or is the entry's
	parent int32  // -1 for the entry's own buckets
}

// A Move takes one copy of a fingerprint to its other bucket.
type Move struct {
	FP       uint32
	From, To uint64
}

// Lookahead suits a table in memory: the children of so many buckets are enough
// for their cache misses to overlap.
const Lookahead = 2

// seenBits is the size of the set of buckets reached. In a larger table some
// buckets share a bit, and the search passes over a few that it has not seen.
const seenBits = 1 << 17

// A Search is working memory, pooled so that an idle filter carries none.
type Search struct {
	nodes    []Node
	moves    []Move
	contents bucket.Contents
	copies   copies
	seen     [seenBits / 64]uint64
}

var pool = sync.Pool{New: func() any { return new(Search) }}

// Begin returns a Search that the caller must End.
func Begin() *Search { return pool.Get().(*Search) }

// End gives s back, and with it the moves that it returned.
func (s *Search) End() { pool.Put(s) }

// Find returns moves that leave an empty slot in one of e's buckets, the From of
// the last, or nil if it finds none among budget buckets. Each move, taken in
// order, has an empty slot to go to.
//
// It asks src about the children of up to lookahead buckets at once, so that
// their reads overlap. That changes the cost of the search, never its result.
//
// A wary search gives up as soon as it is sure to be among copies of repeated
// keys. Those fill a table at a low load, where the budget is large.
func (s *Search) Find(g *geometry.Geometry, src Source, e geometry.Entry, budget, lookahead int, wary bool) []Move {
	// Clearing first, not last, also serves after a user's pairing has panicked.
	for _, n := range s.nodes {
		s.seen[n.Bucket%seenBits/64] = 0
	}
	s.nodes, s.moves, s.copies = s.nodes[:0], s.moves[:0], copies{shape: g.Shape}
	s.reach(e.First, e.FP, -1)
	s.reach(e.Second, e.FP, -1)
	for next := 0; next < len(s.nodes) && len(s.nodes) < budget; {
		checked := len(s.nodes)
		for end := min(checked, next+lookahead); next < end && len(s.nodes) < budget; next++ {
			from := uint64(s.nodes[next].Bucket)
			src.Read(&s.contents, from)
			for i, fp := range s.contents[:g.Slots] {
				// A shared table may have lost an entry meanwhile. A copy leads
				// where its twin has led.
				if fp != 0 && !s.reach(g.Alternate(from, fp), fp, next) && (fp == s.nodes[next].fp || slices.Contains(s.contents[:i], fp)) {
					s.copies.seen++
				}
			}
			if s.copies.buckets++; wary && s.copies.certain() {
				budget = 0
			}
		}
		if i := src.FirstWithRoom(s.nodes[checked:]); i >= 0 {
			s.trace(s.nodes[checked+i])
			break
		}
	}
	if len(s.moves) == 0 {
		return nil
	}
	return s.moves
}

// Clogged reports whether the last search was among copies of repeated keys.
func (s *Search) Clogged() bool { return s.copies.likely() }

// reach reports whether bucket b is new to the search.
func (s *Search) reach(b uint64, fp uint32, parent int) bool {
	word, bit := &s.seen[b%seenBits/64], uint64(1)<<(b%64)
	if *word&bit != 0 {
		return false
	}
	*word |= bit
	s.nodes = append(s.nodes, Node{uint32(b), fp, int32(parent)})
	return true
}

// trace lists the moves from the free end, so that every fingerprint is in the
// table at every step.
func (s *Search) trace(n Node) {
	for n.parent >= 0 {
		parent := s.nodes[n.parent]
		s.moves = append(s.moves, Move{n.fp, uint64(parent.Bucket), uint64(n.Bucket)})
		n = parent
	}
}
