package growing

import (
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Apply implements [core.HashSet]. A key that is found takes no lock.
func (t *Tree) Apply(op core.Op, hash uint64) (bool, error) {
	switch {
	case op == core.OpContains:
		return t.Contains(hash), nil
	case op == core.OpInsertUnique && t.Contains(hash):
		return false, nil
	}
	t.writer.Lock()
	defer t.writer.Unlock()
	r := route{entry: t.Base().Locate(hash)}
	t.find(&r, hash)
	return t.change(op, &r, hash)
}

// change is Do for a writer that holds the lock, and has found the route.
func (t *Tree) change(op core.Op, r *route, hash uint64) (bool, error) {
	switch {
	case op == core.OpDelete:
		return t.delete(r), nil
	case op == core.OpInsertUnique && r.contains():
		return false, nil
	case op == core.OpInsert && r.depth > 1 && r.contains() && r.copies() >= t.Base().MaxCopies(r.entry): // as many as one table would take
		t.rejected.Add(1)
		return false, fault.ErrTooManyCopies
	}
	err := t.insert(r, hash)
	if err != nil {
		t.rejected.Add(1)
	}
	return err == nil, err
}

// insert stores one more copy of a hash, whose route is r.
func (t *Tree) insert(r *route, hash uint64) error {
	for !t.store(r, t.capacity) {
		// Copies may use the room beyond the tables' capacity, and only the
		// first few, for which there may be a stranger to blame, cause growth.
		copies := r.copies()
		switch {
		case copies > 0 && t.store(r, int(t.Base().TotalSlots())):
			return nil
		case copies >= t.Base().Shape().Slots:
			return fault.ErrTooManyCopies
		case !t.grow(r):
			return fault.ErrFull
		}
		t.find(r, hash)
	}
	return nil
}

// store puts r's entry in the first of its tables that has under limit entries
// and finds room. Starting at the top fills the room that deletes have freed.
func (t *Tree) store(r *route, limit int) bool {
	for tier := range r.depth {
		if n, e := r.at(tier); n.Len() < limit {
			if added, _ := n.Insert(e, false); added {
				t.entries[tier].Add(1)
				return true
			}
		}
	}
	return false
}

// delete removes the deepest copy of a hash, if there is one.
func (t *Tree) delete(r *route) bool {
	for tier := r.depth - 1; tier >= 0; tier-- {
		if n, e := r.at(tier); n.Delete(e) {
			t.entries[tier].Add(-1)
			return true
		}
	}
	return false
}

// grow makes room at the end of a route, unless the path has run out of bits.
func (t *Tree) grow(r *route) bool {
	last := r.nodes[r.depth-1]
	switch left := t.spareBits(last); {
	case left > 0:
		for half, n := range t.split(last) {
			t.place(r.dir[r.index>>left<<left+uint64(half)<<(left-1):], n)
		}
		t.retire(last)
	case r.depth < tiers:
		below := t.newSubdirectory()
		t.place(below[:], t.newNode(t.spare))
		last.setBelow(below)
	default:
		return false
	}
	return true
}

// setBelow begins or ends a tier beneath n. While it has one, n may refuse a key for
// each one inserted, and must do so quickly.
func (n *node) setBelow(below *subdirectory) {
	n.SetAbortOnDuplicates(below != nil)
	n.below.Store(below)
}

func (t *Tree) newSubdirectory() *subdirectory {
	t.bytes.Add(subdirectoryBytes)
	return new(subdirectory)
}

// split deals n's entries out to two new nodes, by their top bit.
func (t *Tree) split(n *node) (halves [2]*node) {
	g := t.geometries[t.spareBits(n)-1]
	tables, old := [2]core.Table{core.NewTable(g), core.NewTable(g)}, n.Snapshot()
	var entries [2]int
	shape := g.Shape()
	for b := range g.Buckets() {
		var slots bucket.Contents
		old.ReadBucket(&slots, b)
		for _, fp := range slots[:shape.Slots] {
			// Only a forged file has spare bits above an empty base.
			if half := fp >> shape.Width; fp&shape.MaxFingerprint() != 0 {
				tables[half].ReplaceSlot(b, 0, fp&shape.MaxFingerprint())
				entries[half]++
			}
		}
	}
	for i := range halves {
		halves[i] = t.newNode(t.spareBits(n) - 1)
		halves[i].Fill(core.TableOver(g, tables[i].Data(), entries[i], 0))
	}
	return halves
}
