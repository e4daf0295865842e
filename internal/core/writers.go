package core

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
)

// A WritableTable is what [Writers] need from a kind of filter that keeps its entries in one
// [SharedTable].
type WritableTable interface {
	// Geometry returns the current geometry, without any extra bits.
	Geometry() *Geometry
	// Buckets returns the current buckets.
	Buckets() *SharedTable
	// Len returns the number of entries. It must never be more than the table had at some moment
	// of the call, however long the caller is descheduled.
	Len() int
	// Count returns how many copies of e are stored.
	Count(e Entry) int
	// FreeMask sets bit i of its result if buckets[i] has a free slot.
	FreeMask(buckets []uint64) uint64
	// InsertIfRoom locks both of e's buckets and does op. If e needs a slot and they have none, done is
	// false, and copies is how many copies of e they hold.
	InsertIfRoom(op Op, e Entry) (added, done bool, copies int)
	// LockForMove locks m's buckets, and leaves them locked. It reports whether the move is still
	// possible, and returns the value of a slot that the move may overwrite.
	LockForMove(m Move) (freeSlot uint32, possible bool)
	// ReplaceBuckets copies the entries into buckets of geometry g, and publishes those. The caller
	// holds every lock.
	ReplaceBuckets(g *Geometry) error
	// AfterResize is called, with no lock held, by a writer that an automatic resize has delayed.
	AfterResize()
}

// Writers is the protocol by which many goroutines insert into one table: try, evict, grow, and
// at last refuse or become a Bloom filter. It owns the locks, and counts the refusals.
//
// A resize takes every lock, and replaces the buckets. The locks stay, because the number of buckets
// does. A writer loads the buckets, or checks them, after taking its locks, so it never writes to old
// ones. The search for an eviction takes no lock.
type Writers struct {
	StripeLocks
	table   WritableTable
	planner *ResizePlanner
	// convertAndInsert is set by a table that can have Settings.BloomFallback.
	convertAndInsert func(seen *Geometry, op Op, e Entry) bool
	// Adding up a sharded count for each insert would make writers contend for all its cache lines.
	// So while this is set, only one insert in 64 does that.
	farFromCapacity atomics.Bool

	_        [64]byte // keeps refusals off the cache lines that readers need
	rejected atomics.Uint64
}

// Init prepares w for a table that has already refused the given number of inserts.
func (w *Writers) Init(table WritableTable, planner *ResizePlanner, rejected int) {
	w.table, w.planner = table, planner
	w.locks = make([]SpinLock, len(table.Buckets().versions))
	w.rejected.Store(uint64(rejected))
}

// Rejected returns how many inserts were refused. It stops at the largest int.
func (w *Writers) Rejected() int { return int(min(w.rejected.Load(), math.MaxInt)) }

// GrowIfAtCapacity resizes a table that has reached its capacity, unless op would add no copy of
// e. g is the geometry that the caller saw, which must be able to grow.
func (w *Writers) GrowIfAtCapacity(g *Geometry, op Op, e Entry) {
	const sampleEvery, margin = 64, 2048 // The chance of no sample in 2,048 inserts is 10^-14.
	wasFar := w.farFromCapacity.Load()
	if wasFar && e.First%sampleEvery != 0 {
		return
	}
	room := g.capacity - w.table.Len()
	if far := room > margin; far != wasFar {
		w.farFromCapacity.Store(far)
	}
	if room > 0 {
		return
	}
	if copies := w.table.Count(e); copies == 0 || op == OpInsert && copies < g.MaxCopies(e) {
		w.grow(g, AtCapacity)
	}
}

// EvictAndInsert does op for an entry whose buckets were found full. The caller must hold no lock. It
// calls afterSearch, unless that is nil, after each search. A failure may have moved entries, but has
// lost none.
func (w *Writers) EvictAndInsert(op Op, e Entry, afterSearch func()) (added bool, err error) {
	for {
		g := w.table.Geometry()
		retry, fullOfDuplicates := w.makeRoom(e)
		if afterSearch != nil {
			afterSearch()
		}
		added, done, copies := w.table.InsertIfRoom(op, e)
		switch {
		case done:
			return added, nil
		case retry || w.table.Geometry() != g:
		case g.canGrow && copies < g.MaxCopies(e):
			w.grow(g, NoRoom)
			if added, done, _ = w.table.InsertIfRoom(op, e); done {
				return added, nil
			}
		case g.Settings().BloomFallback && copies < g.MaxCopies(e):
			if stored := w.convertAndInsert(g, op, e); stored {
				return true, nil
			}
		default:
			w.rejected.Add(1)
			return false, g.InsertError(e, copies, w.table.Len(), fullOfDuplicates)
		}
	}
}

// makeRoom tries to free a slot in one of e's buckets. If retry is true and the insert still finds
// none, another writer has spoiled a move or taken the slot, and so has made progress.
func (w *Writers) makeRoom(e Entry) (retry, fullOfDuplicates bool) {
	search, g, reader := AcquireSearch(), w.table.Buckets().geometry, (*searchedTable)(w)
	defer search.Release()
	var moves []Move
	if w.Rejected() == 0 { // A short search then nearly always succeeds, and saves adding up the count.
		moves, _ = search.FindMoves(g, reader, e, shortSearch)
	}
	if moves == nil {
		limits := g.SearchLimits(w.table.Len(), w.Rejected())
		if uint64(limits.Entries) >= g.TotalSlots() { // Small tables of large buckets get this full.
			return false, false
		}
		moves, fullOfDuplicates = search.FindMoves(g, reader, e, limits)
		if moves == nil && !fullOfDuplicates && !g.searchPolicy.NearlyFull(limits.Entries) {
			// There should be room. Other writers may have kept moving it away from the search, so
			// search once more while they wait.
			w.WithAllLocks(func() {
				moves, fullOfDuplicates = search.FindMoves(g, reader, e, limits)
				retry = search.hasRoom(reader, e)
			})
		}
	}
	for _, m := range moves {
		if moved := w.move(m); !moved {
			break
		}
	}
	return retry || moves != nil, fullOfDuplicates
}

// move makes a move, and reports whether that was still possible.
func (w *Writers) move(m Move) bool {
	freeSlot, possible := w.table.LockForMove(m)
	if possible {
		buckets := w.table.Buckets()
		buckets.ReplaceSlot(m.To, freeSlot, m.FP, Unguarded)
		buckets.ReplaceSlot(m.From, m.FP, emptySlot, Guarded)
	}
	w.Unlock(m.From, m.To)
	return possible
}

// A searchedTable is the [BucketReader] of a table that may be resized during the search.
type searchedTable Writers

// ReadBucket clears c first. If the table has shrunk since the search began, the search would take the
// leftovers in c for entries.
func (s *searchedTable) ReadBucket(c *bucket.Contents, b uint64) {
	*c = bucket.Contents{}
	s.table.Buckets().ReadBucket(c, b)
}

func (s *searchedTable) FreeMask(buckets []uint64) uint64 { return s.table.FreeMask(buckets) }

// Resize gives the table the fewest slots that hold capacity keys. Writers wait, and readers do not.
// After an error no entry has changed.
func (w *Writers) Resize(capacity int) (err error) {
	w.WithAllLocks(func() {
		var g *Geometry
		if g, err = w.planner.Resize(w.table.Geometry(), capacity, w.table.Len()); err == nil {
			err = w.replaceBuckets(g)
		}
	})
	return err
}

// grow is an automatic resize. It does nothing if another writer has replaced the geometry that
// the caller saw.
func (w *Writers) grow(seen *Geometry, reason GrowReason) {
	w.WithAllLocks(func() {
		if w.table.Geometry() == seen {
			_ = w.replaceBuckets(w.planner.Grow(seen, w.table.Len(), reason)) // Only shrinking can fail.
		}
	})
	w.table.AfterResize()
}

func (w *Writers) replaceBuckets(g *Geometry) error {
	w.farFromCapacity.Store(false)
	return w.table.ReplaceBuckets(g)
}
