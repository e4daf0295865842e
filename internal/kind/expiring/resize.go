package expiring

import "github.com/cuckoo/cuckoo/internal/core"

// ResizePlanner chooses the geometry, without the tags, of a resized table.
var ResizePlanner = core.ResizePlanner{ExtraBits: tagBits, SemiSort: true, EntriesFor: entriesFor, Bytes: bytesFor}

// Resize gives the table the fewest slots that hold capacity keys. Writers wait, and readers do
// not. After an error no living entry has changed.
func (t *Table) Resize(capacity int) error {
	t.tick()
	return t.writers.Resize(capacity)
}

// cleanAll removes every dead entry, and gives all groups the same base. An entry can then move
// to any group and keep its age. The caller holds every lock.
func (t *Table) cleanAll(s *clockState) {
	for group := range t.bases {
		s.table.RemoveHeads(uint64(group), s.deadTags(t.bases[group].Load()))
	}
	t.setAllBases(s.epoch - epochsPerTTL)
}

// AfterResize reads the clock, so that the delay does not shorten the life of the caller's key.
func (l *liveTable) AfterResize() { (*Table)(l).tick() }

// ReplaceBuckets implements [core.WritableTable].
func (l *liveTable) ReplaceBuckets(g *core.Geometry) error {
	t, old := (*Table)(l), l.state.Load()
	if g.Shape().Slots < old.slots {
		t.cleanAll(old)
	}
	table, err := old.table.Resized(g.WithExtraBits(tagBits))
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
	return nil
}
