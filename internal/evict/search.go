package evict

import (
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A node is a bucket that the search has reached.
type node struct {
	bucket uint32
	fp     uint32 // would move here from the parent's bucket, or is the entry's
	parent int32  // -1 for the entry's own buckets
}

// seenBits is the size of the set of buckets reached. In a larger table some
// buckets share a bit, and the search passes over a few that it has not seen.
const seenBits = 1 << 17

// lookahead is the most buckets whose neighbours are read at once, so that their
// cache misses overlap. That changes the cost of a search, never its result.
const lookahead = 2

// A Search is working memory, pooled so that an idle filter carries none.
type Search struct {
	nodes []node
	moves []Move
	// Of the buckets in hand: what they hold, and the other bucket of each slot.
	contents   [lookahead]bucket.Contents
	alternates [lookahead * bucket.MaxSlots]uint64
	seen       [seenBits / 64]uint64
}

var pool = sync.Pool{New: func() any { return new(Search) }}

// Begin returns a Search that the caller must End.
func Begin() *Search { return pool.Get().(*Search) }

// End gives s back, and with it the moves that it returned.
func (s *Search) End() { pool.Put(s) }

// Find returns moves that leave an empty slot in one of e's buckets, the From of
// the last. Each move, taken in order, has an empty slot to go to. If it finds
// none, within the budget of a table of so many entries, it says whether copies
// of repeated keys are to blame.
//
// A wary search gives up as soon as it is sure to be among such copies. They
// fill a table at a low load, where the budget is large.
func (s *Search) Find(g *geometry.Geometry, src Source, e geometry.Entry, entries int, wary bool) (moves []Move, clogged bool) {
	// Clearing first, not last, also serves after a user's pairing has panicked.
	for _, n := range s.nodes {
		s.seen[n.bucket%seenBits/64] = 0
	}
	s.nodes = s.nodes[:0]
	s.reach(e.First, e.FP, -1)
	s.reach(e.Second, e.FP, -1)
	copies, budget := copies{shape: g.Shape}, g.Effort.Budget(entries)
	ahead := 1
	if g.Buckets > seenBits {
		ahead = lookahead
	}
	going := func() bool { return len(s.nodes) < budget && (!wary || !copies.certain()) }
	for next := 0; next < len(s.nodes) && going(); {
		hand := s.nodes[next:min(next+ahead, len(s.nodes))]
		for k, from := range hand {
			s.expand(g, src, k, uint64(from.bucket))
		}
		rooms := src.Rooms(s.alternates[:len(hand)*g.Slots])
		for k := 0; k < len(hand) && going(); k, next = k+1, next+1 {
			c := s.contents[k][:g.Slots]
			for i, fp := range c {
				switch {
				case fp == 0: // A shared table may have lost an entry meanwhile.
				case s.reach(s.alternates[k*len(c)+i], fp, next):
					if rooms&1 != 0 {
						return s.trace(), false
					}
				case fp == hand[k].fp || slices.Contains(c[:i], fp): // A copy leads where its twin has led.
					copies.seen++
				}
				rooms >>= 1
			}
			copies.buckets++
		}
	}
	return nil, copies.likely() && !g.Effort.Crowded(entries)
}

// expand takes bucket b in hand at place k, with the alternates of its slots.
func (s *Search) expand(g *geometry.Geometry, src Source, k int, b uint64) {
	src.Contents(&s.contents[k], b)
	g.Alternates(s.alternates[k*g.Slots:][:g.Slots], b, &s.contents[k])
}

// reach reports whether bucket b is new to the search.
func (s *Search) reach(b uint64, fp uint32, parent int) bool {
	word, bit := &s.seen[b%seenBits/64], uint64(1)<<(b%64)
	if *word&bit != 0 {
		return false
	}
	*word |= bit
	s.nodes = append(s.nodes, node{uint32(b), fp, int32(parent)})
	return true
}

// trace lists the moves to the last node, from the free end, so that every
// fingerprint is in the table at every step.
func (s *Search) trace() []Move {
	s.moves = s.moves[:0]
	for n := s.nodes[len(s.nodes)-1]; n.parent >= 0; n = s.nodes[n.parent] {
		s.moves = append(s.moves, Move{n.fp, uint64(s.nodes[n.parent].bucket), uint64(n.bucket)})
	}
	return s.moves
}
