// Package evict stores an entry whose two buckets are full. It decides what
// moves, for tables that differ in how they read and write a bucket.
//
// The search is breadth-first, so it finds the shortest chain of moves, and it
// only reads. The moves come afterwards: a search that fails has nothing to
// undo, and a table that is shared can check each move as it goes.
package evict

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/geometry"
)

// A Source shows a table to the search. If it has other writers, what it shows
// may be torn or stale, which costs only a move that fails.
type Source interface {
	// Contents unpacks one of the entry's buckets, or one that Rooms has seen.
	Contents(c *bucket.Contents, b uint64)
	// Rooms sets bit i of its result if buckets[i] has an empty slot.
	Rooms(buckets []uint64) uint64
}

// A Table is a Source that can be changed, each step being atomic. One that has no
// other reader may leave a moved fingerprint behind, for the next step to replace.
type Table interface {
	Source
	// Word returns a bucket of a OneWord layout.
	Word(b uint64) uint64
	// Move follows the last move, if any, and reports whether m was still possible.
	Move(m, last Move) bool
	// Put follows the last move, if any. It stores e if there is room, unless it
	// must be unique and is not. Failing that, it says how many copies there are.
	Put(e geometry.Entry, unique bool, last Move) (added bool, copies int)
	// Strain returns the number of entries, and whether a search should be wary.
	Strain() (entries int, wary bool)
}

// A Move takes one copy of a fingerprint to its other bucket. The zero Move is none.
type Move struct {
	FP       uint32
	From, To uint64
}

// Insert is Put for an entry that found no room. Another writer may spoil the
// moves or take the slot, and then it starts again; but that writer has made
// progress. With no other writer, a failure changes nothing.
func Insert(g *geometry.Geometry, t Table, e geometry.Entry, unique bool) (added bool, err error) {
	for {
		last, clogged := nudge(g, t, e), false
		if last.FP != 0 {
			t.Move(last, Move{})
		} else {
			last, clogged = makeRoom(g, t, e)
		}
		switch added, copies := t.Put(e, unique, last); {
		case added || unique && copies > 0:
			return added, nil
		case last.FP == 0:
			return false, g.Refusal(e, copies, clogged)
		}
	}
}

// nudge finds what a search would if one move is enough, as it usually is, without
// the cost of setting one up.
func nudge(g *geometry.Geometry, t Table, e geometry.Entry) Move {
	for from, side := e.First, 0; side < 2 && g.OneWord; from, side = e.Second, side+1 {
		w, lanes := t.Word(from), &g.Lanes
		for range g.Slots {
			// Another writer may have emptied a slot.
			if fp := lanes.First(w); fp != 0 {
				if to := g.Alternate(from, fp); lanes.Zeros(t.Word(to)) != 0 {
					return Move{fp, from, to}
				}
			}
			w >>= lanes.Width & 63
		}
	}
	return Move{}
}

// makeRoom returns the last move that it tried.
func makeRoom(g *geometry.Geometry, t Table, e geometry.Entry) (last Move, clogged bool) {
	s := Begin()
	defer s.End()
	entries, wary := t.Strain()
	moves, clogged := s.Find(g, t, e, entries, wary)
	for _, m := range moves {
		if !t.Move(m, last) {
			return m, false
		}
		last = m
	}
	return last, clogged
}
