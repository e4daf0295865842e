package core

import (
	"math"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// This file finds the moves of an eviction. The search is breadth-first, so it finds the
// shortest chain, and it only reads. The table makes the moves afterwards. A search that
// fails thus has nothing to undo, and a shared table can check each move as it makes it.

// A BucketReader is a table as the search sees it. If there are concurrent writers, what
// it returns may be torn or stale; the worst result is a move that the table rejects.
type BucketReader interface {
	// ReadBucket unpacks bucket b.
	ReadBucket(c *bucket.Contents, b uint64)
	// FreeMask sets bit i of its result if buckets[i] has an empty slot.
	FreeMask(buckets []uint64) uint64
}

// A Move takes one copy of a fingerprint to its alternate bucket.
type Move struct {
	FP       uint32
	From, To uint64
}

// SearchLimits say when a search gives up.
type SearchLimits struct {
	// Entries is the number in the table. It sets the length of the search, which is short
	// in a table that is nearly full.
	Entries int
	// AbortOnDuplicates ends the search once it is certain to be among copies of repeated
	// keys. Those fill a table at a low load factor, where a search would be long.
	AbortOnDuplicates bool
}

// shortSearch is the limits of a search in a table that is nearly full.
var shortSearch = SearchLimits{Entries: math.MaxInt}

// SearchLimits returns the limits for a table that holds the given number of entries, and
// has refused the given number of inserts.
func (g *Geometry) SearchLimits(entries, rejected int) SearchLimits {
	return SearchLimits{entries, g.searchPolicy.AbortOnDuplicates(rejected)}
}

// InsertError returns the error for an entry for which a search found no room. The table has the
// given numbers of copies of it, and of entries in all.
func (g *Geometry) InsertError(e Entry, copies, entries int, fullOfDuplicates bool) error {
	switch atCapacity := g.capacity > 0 && entries >= g.capacity; {
	case copies >= g.MaxCopies(e):
		return fault.ErrTooManyCopies
	case fullOfDuplicates && !atCapacity:
		return fault.ErrFullOfDuplicates
	}
	return g.FullError()
}

// FullError returns the error for a table that has too many entries, and cannot grow.
func (g *Geometry) FullError() error {
	switch {
	case !g.Settings().AutoResize:
		return fault.ErrFull
	case g.Settings().MaxBytes != 0 && g.layout.Slots < bucket.MaxSlots:
		return fault.ErrFullAtMaxBytes
	default:
		return fault.ErrFullAtLimit
	}
}

// A searchNode is a bucket that the search has reached.
type searchNode struct {
	bucket uint32
	fp     uint32 // would move here from the parent's bucket; at a root, the entry's own
	parent int32  // index in the queue, or -1 for the entry's own buckets
}

// visitedBits is the size of the set of visited buckets. In a larger table some buckets
// share a bit, so the search skips a few that it has not visited.
const visitedBits = 1 << 17

// maxExpanded is how many buckets of a large table are expanded at once, so that the cache
// misses of their alternates overlap. It changes the speed of a search, not its result.
const maxExpanded = 2

// A Search is the working memory of a breadth-first search. It is pooled, so that an idle
// filter holds none.
type Search struct {
	queue   []searchNode
	moves   []Move
	visited [visitedBits / 64]uint64
	// The buckets being expanded, and the alternate bucket of each of their slots.
	contents   [maxExpanded]bucket.Contents
	alternates [maxExpanded * bucket.MaxSlots]uint64
}

var searchPool = sync.Pool{New: func() any { return new(Search) }}

// AcquireSearch returns a Search, which the caller must release.
func AcquireSearch() *Search { return searchPool.Get().(*Search) }

// Release returns s to the pool. The moves that it returned must not be used afterwards.
func (s *Search) Release() { searchPool.Put(s) }

// FindMoves returns a chain of moves that frees a slot in one of e's buckets, the From
// bucket of the last move. Made in order, each move has an empty slot to go to. If there
// is no such chain within the limits, it returns nil, and reports whether copies of
// repeated keys are the likely cause.
func (s *Search) FindMoves(g *Geometry, table BucketReader, e Entry, limits SearchLimits) (moves []Move, fullOfDuplicates bool) {
	// Clearing here and not at the end also works after a user's pairing has panicked.
	for _, n := range s.queue {
		s.visited[n.bucket%visitedBits/64] = 0
	}
	s.queue = s.queue[:0]
	s.enqueue(e.First, e.FP, -1)
	if !s.isVisited(e.Second) {
		s.enqueue(e.Second, e.FP, -1)
	}
	slots, budget, counter := g.layout.Slots, g.searchPolicy.Budget(limits.Entries), duplicateCounter{shape: g.Shape()}
	atOnce := 1
	if g.buckets > visitedBits {
		atOnce = maxExpanded
	}
	withinLimits := func() bool { return len(s.queue) < budget && (!limits.AbortOnDuplicates || !counter.certain()) }
	for next := 0; next < len(s.queue) && withinLimits(); {
		expanded := s.queue[next:min(next+atOnce, len(s.queue))]
		for k, n := range expanded {
			table.ReadBucket(&s.contents[k], uint64(n.bucket))
			g.Alternates(s.alternates[k*slots:][:slots], uint64(n.bucket), &s.contents[k])
		}
		free := table.FreeMask(s.alternates[:len(expanded)*slots])
		for k := 0; k < len(expanded) && withinLimits(); k, next = k+1, next+1 {
			c := s.contents[k][:slots]
			for i, fp := range c {
				switch alternate := s.alternates[k*slots+i]; {
				case fp == 0: // A concurrent writer has emptied the slot.
				case !s.isVisited(alternate):
					s.enqueue(alternate, fp, next)
					if free&1 != 0 {
						return s.movesToLastNode(), false
					}
				case fp == expanded[k].fp || slices.Contains(c[:i], fp): // Duplicates reach this case, since the first copy has visited their alternate.
					counter.duplicates++
				}
				free >>= 1
			}
			counter.buckets++
		}
	}
	return nil, counter.likely() && !g.searchPolicy.NearlyFull(limits.Entries)
}

// hasRoom reports whether one of e's own buckets has an empty slot.
func (s *Search) hasRoom(table BucketReader, e Entry) bool {
	s.alternates[0], s.alternates[1] = e.First, e.Second
	return table.FreeMask(s.alternates[:2]) != 0
}

func (s *Search) isVisited(b uint64) bool { return s.visited[b%visitedBits/64]&(1<<(b%64)) != 0 }

func (s *Search) enqueue(b uint64, fp uint32, parent int) {
	s.visited[b%visitedBits/64] |= 1 << (b % 64)
	s.queue = append(s.queue, searchNode{uint32(b), fp, int32(parent)})
}

// movesToLastNode lists the moves starting from the empty slot, so that every fingerprint
// is in the table at every step.
func (s *Search) movesToLastNode() []Move {
	s.moves = s.moves[:0]
	for n := s.queue[len(s.queue)-1]; n.parent >= 0; n = s.queue[n.parent] {
		s.moves = append(s.moves, Move{n.fp, uint64(s.queue[n.parent].bucket), uint64(n.bucket)})
	}
	return s.moves
}
