package core

import (
	"slices"

	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/internal/rice"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// This file stores the entries of a list that numbers them [Geometry.ByPair], and so leaves their buckets open.
// The list may be forged, so the work is limited. docs/format.md states the limits.

// An Effort is the most buckets that placing a list may examine for each entry. A small list gets the effort of
// minEffortEntries more.
type Effort int

// A writer tries its own list with a quarter of a reader's effort, which leaves room for a reader that places
// entries in another way.
const (
	ReaderEffort Effort = 512
	WriterEffort        = ReaderEffort / 4

	minEffortEntries = 4096
)

func (e Effort) buckets(entries uint64) uint64 { return uint64(e) * (entries + minEffortEntries) }

// CanBePlacedAgain reports whether this many entries, which have fitted such a table once, almost surely fit it
// again when they are inserted in another order.
func (g *Geometry) CanBePlacedAgain(entries uint64) bool {
	return entries == 0 || entries <= sizing.Capacity(g.Shape(), g.buckets, g.pairing) ||
		sizing.OutcomeOfFilling(g.Shape(), g.buckets, g.pairing, entries) != sizing.DependsOnTheWalk
}

// HasDefaultPairing reports whether the pairing is OddEven.
func (g *Geometry) HasDefaultPairing() bool { return g.pairingKind == pairkind.OddEven }

// PlaceAll returns a table that has the given number of entries from a list, if they can be placed.
func (g *Geometry) PlaceAll(list *rice.Reader, entries uint64, effort Effort) (t Table, ok bool) {
	t = NewTable(g)
	k, numbering := AcquireBulk(&t), g.ByPair()
	defer k.Release()
	k.effortLeft, k.disposable = effort.buckets(entries), true
	for b := &k.blocks[0]; ; {
		b.Len = len(list.Read(b.Hash[:]))
		for i, number := range b.Hash[:b.Len] {
			fp, home := numbering.Split(number)
			b.FP[i], b.First[i], b.Second[i] = uint64(fp), home, home
		}
		if k.fill(OpInsert, b); b.Len == 0 {
			ok = k.Walk()
			return t, ok
		}
		if ok = k.WalkIfDue(); !ok {
			return t, false
		}
	}
}

// A Change is the entries that one table has and another lacks, and the reverse.
type Change struct {
	Removed, Added rice.Reader
	Additions      uint64 // the length of Added
}

// ApplyChange makes a change, and gives the table geometry g, which may differ from its own as after a resize. It
// reports whether it succeeded. If not, the table has its old entries.
func (t *Table) ApplyChange(c Change, g *Geometry, effort Effort) (ok bool) {
	var done journal
	before, numbering := *t, g.ByPair()
	defer func() { // also if a user's pairing panics
		if !ok {
			done.undo(&before)
		}
	}()
	next := before
	for number := range c.Removed.All {
		fp, b := numbering.Split(number)
		if next.Count(Entry{fp, b, b}) == 0 {
			b = g.Alternate(b, fp)
		}
		if removed := next.Delete(Entry{fp, b, b}); !removed {
			return false
		}
		done.add(step{Bucket: uint32(b), Evicted: fp})
	}
	next, err := next.Resized(g)
	if err != nil {
		return false
	}
	k := AcquireBulk(&next)
	defer k.Release()
	k.effortLeft = effort.buckets(c.Additions)
	for number := range c.Added.All {
		fp, b := numbering.Split(number)
		k.steps = k.steps[:0]
		if placed := k.search(step{FP: fp, Bucket: uint32(b)}, next.entries); !placed {
			return false
		}
		if next.addEntries(1); g.layout == before.geometry.layout { // Otherwise next is a new table.
			done.add(k.steps...)
		}
	}
	*t = next
	return true
}

// A journal records changes to slots, in chunks so that none is copied as it grows.
type journal [][]step

func (j *journal) add(steps ...step) {
	const chunkSteps = 1024
	for _, s := range steps {
		if len(*j) == 0 || len((*j)[len(*j)-1]) == chunkSteps {
			*j = append(*j, make([]step, 0, chunkSteps))
		}
		last := &(*j)[len(*j)-1]
		*last = append(*last, s)
	}
}

func (j *journal) undo(t *Table) {
	for _, steps := range slices.Backward(*j) {
		t.undo(steps)
	}
}
