package expiring

import "github.com/cuckoo/cuckoo/internal/core"

// ResizePlanner chooses the geometry, without the tags, of a resized table.
var ResizePlanner = core.ResizePlanner{ExtraBits: tagBits, SemiSort: true, EntriesFor: entriesFor, Bytes: bytesFor}

// Resize gives the table the fewest slots that hold capacity keys. Writers wait, and readers do
// not. After an error no living entry has changed.
func (t *Table) Resize(capacity int) error {
	t.tick()
	t.locks.LockAll()
	defer t.locks.UnlockAll()
	s := t.state.Load()
	g, err := ResizePlanner.Resize(s.geometry, capacity, t.Len())
	if err != nil {
		return err
	}
	if g.Shape().Slots < s.slots {
		t.cleanAll(s)
	}
	return t.replaceStorage(g)
}

// cleanAll removes every dead entry, and gives all groups the same base. An entry can then move
// to any group and keep its age. The caller holds every lock.
func (t *Table) cleanAll(s *clockState) {
	for group := range t.bases {
		s.table.RemoveHeads(uint64(group), s.deadTags(t.bases[group].Load()))
	}
	t.setAllBases(s.epoch - epochsPerTTL)
}

// grow is an automatic resize. It does nothing if another writer has replaced the geometry that
// the caller saw. It reads the clock afterwards, so that the delay does not shorten the life of
// the caller's key.
func (t *Table) grow(seen *core.Geometry, noRoom bool) {
	func() {
		t.locks.LockAll()
		defer t.locks.UnlockAll() // also if a user's pairing panics
		if t.Geometry() == seen {
			_ = t.replaceStorage(ResizePlanner.Grow(seen, t.Len(), noRoom)) // Only shrinking can fail.
		}
	}()
	t.tick()
}

// replaceStorage copies the entries into buckets of geometry g, and publishes those. The caller
// holds every lock.
func (t *Table) replaceStorage(g *core.Geometry) error {
	table, err := t.state.Load().table.Resized(g.WithExtraBits(tagBits))
	if err != nil {
		return err
	}
	resized := newStorage(g, table)
	for published := false; !published; { // A reader may publish a new epoch meanwhile.
		s := t.state.Load()
		next := *s
		next.storage = resized
		published = t.state.CompareAndSwap(s, &next)
	}
	t.watch.Reset()
	return nil
}
