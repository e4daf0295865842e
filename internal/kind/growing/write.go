package growing

import (
	"math"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// Apply implements [core.HashSet]. InsertUnique of a hash that is present takes no lock.
func (t *Tree) Apply(op core.Op, hash uint64) (bool, error) {
	e := t.Geometry().InlineLocate()(hash)
	switch op {
	case core.OpContains:
		return t.inlineContains()(hash, e), nil
	case core.OpDelete:
		return t.delete(hash, e), nil
	}
	return t.Insert(op, hash, e)
}

// Insert does OpInsert or OpInsertUnique for a hash whose entry is e.
//
// In the usual case, the nodes above the leaf are full and the leaf is not. The writer then looks
// the hash up without a lock, and takes the leaf's lock only if nobody has taken it since before
// that lookup. Every writer of the hash takes that lock, so the lookup's answer still holds.
func (t *Tree) Insert(op core.Op, hash uint64, e core.Entry) (added bool, err error) {
	unique := op == core.OpInsertUnique
	root, index, path := t.inlineRoot()(hash)
	leaf, tier, roomAbove := root, 0, false
	for below, rest := leaf.below.Load(), path; below != nil; below = leaf.below.Load() {
		roomAbove = roomAbove || !leaf.full.Load()
		leaf, index, rest = t.descend(below, rest)
		tier++
	}
	state, stored := leaf.lock.State(), t.withSpareBits(e, leaf, index)
	var found bool
	if below := root.below.Load(); below != nil {
		found = t.containsFrom(root, below, path, e)
	} else if unique {
		found = tier == 0 && leaf.table.ContainsOneStripe(stored)
	}
	if found && unique {
		return false, nil
	}
	if !found && !roomAbove {
		if locked := leaf.lock.TryLock(state); locked {
			added = t.insertIntoLeaf(leaf, tier, stored)
		}
	}
	if added {
		return true, nil
	}
	return t.insertAnywhere(&route{hash: hash, entry: e}, unique)
}

// insertIntoLeaf stores e in a locked node, if that is still a leaf and has room, and unlocks it.
func (t *Tree) insertIntoLeaf(n *node, tier int, e core.Entry) (added bool) {
	defer n.lock.Unlock() // also if a user's pairing panics
	if n.isLeaf() && int(n.entries) < t.capacity {
		added = t.insertInto(n, e)
	}
	if added {
		t.entries.Add(tier, 1)
	}
	return added
}

// insertAnywhere is the general insert.
func (t *Tree) insertAnywhere(r *route, unique bool) (bool, error) {
	for {
		added, grew, err := t.insertOrGrow(r, unique)
		if err != nil {
			t.rejected.Add(1)
		}
		if !grew {
			return added, err
		}
	}
}

// lock finds the route of a hash and locks its nodes.
func (t *Tree) lock(r *route) {
	for {
		t.find(r)
		queue := &t.queue
		for _, n := range r.nodes[:r.depth] {
			n.lock.Lock(queue)
			queue = nil
		}
		if r.leaf().isLeaf() {
			return
		}
		r.unlock() // The tree has changed meanwhile.
	}
}

func (r *route) unlock() { unlockAll(r.nodes[:r.depth]) }

// beyondChance reports whether a locked route has too many matches for them all to be false positives.
// With buckets of 2 slots and a high rate, even buckets that are full of matches may belong to other keys.
func (r *route) beyondChance(matches int) bool {
	const negligible = 1e-12
	var mean float64
	for _, n := range r.nodes[:r.depth] {
		mean += n.table.Geometry().FalsePositiveRate(int(n.entries))
	}
	return math.Pow(mean, float64(matches))/math.Gamma(float64(matches+1)) < negligible // Poisson distribution
}

// insertOrGrow locks the whole route. If it makes the tree grow, the caller must try again.
func (t *Tree) insertOrGrow(r *route, unique bool) (added, grew bool, err error) {
	t.lock(r)
	defer r.unlock()
	base, copies := t.Geometry(), r.count()
	switch {
	case unique && copies > 0:
		return false, false, nil
	case r.depth > 1 && copies >= base.MaxCopies(r.entry) && r.beyondChance(copies): // All the tiers take only as many as one table would.
		return false, false, fault.ErrTooManyCopies
	}
	added = t.store(r, t.capacity)
	// Copies may use the room beyond the tables' capacity. Only the first few cause growth,
	// since those may belong to other keys.
	if !added && copies > 0 {
		added = t.store(r, int(base.TotalSlots()))
	}
	manyCopies := copies >= base.Shape().Slots
	switch {
	case added:
		return true, false, nil
	case manyCopies && r.beyondChance(copies):
		return false, false, fault.ErrTooManyCopies
	case r.leaf().spareBits() == 0 && r.depth == tiers:
		err = fault.ErrFull
	default:
		if grew = t.grow(r); grew {
			return false, true, nil
		}
		// The tree is at its limit, so any key may use the room beyond the tables' capacity.
		if added = t.store(r, int(base.TotalSlots())); added {
			return true, false, nil
		}
		err = fault.ErrFullAtMaxBytes
	}
	if manyCopies {
		err = fault.ErrTooManyCopies
	}
	return false, false, err
}

// grow splits the leaf of a locked route, or starts a tier below it. It reports whether the
// limit on bytes allowed that.
func (t *Tree) grow(r *route) (grew bool) {
	if spareBits := r.leaf().spareBits(); spareBits > 0 {
		if grew = t.reserveBytes(2*t.nodeSize(spareBits-1) - t.nodeSize(spareBits)); grew {
			t.split(r)
		}
		return grew
	}
	if grew = t.reserveBytes(subdirectoryBytes + t.nodeSize(t.spare)); grew {
		below := new(subdirectory)
		t.publish(below[:], t.newNode(t.spare, nil))
		r.leaf().below.Store(below)
	}
	return grew
}

// store puts r's entry in the first node of a locked route that has under limit entries and finds room.
// Starting at the root fills the room that deletes have freed.
func (t *Tree) store(r *route, limit int) bool {
	for tier := range r.depth {
		n, e := r.at(tier)
		if int(n.entries) >= limit {
			continue
		}
		if added := t.insertInto(n, e); added {
			t.entries.Add(tier, 1)
			return true
		}
	}
	return false
}

// insertInto reports whether a locked node had room for e. A node with a tier below it may
// refuse every key that passes through it, so it gives up early among repeated keys.
func (p *plan) insertInto(n *node, e core.Entry) bool {
	err := n.table.Insert(e, core.SearchLimits{Entries: int(n.entries), AbortOnDuplicates: n.below.Load() != nil})
	if err == nil {
		p.addEntries(n, 1)
	}
	return err == nil
}

// delete removes the deepest copy of a hash, and reports whether there was one.
func (t *Tree) delete(hash uint64, e core.Entry) bool {
	r := &route{hash: hash, entry: e}
	t.lock(r)
	defer r.unlock()
	for tier := r.depth - 1; tier >= 0; tier-- {
		n, e := r.at(tier)
		if removed := n.table.Delete(e); removed {
			t.addEntries(n, -1)
			t.entries.Add(tier, -1)
			return true
		}
	}
	return false
}

// split replaces the leaf of a locked route with two nodes that have one spare bit fewer. They
// stay locked until both are published, so that nobody writes to one while some readers can
// still reach the old node.
func (t *Tree) split(r *route) {
	old, dir := r.leaf(), t.root
	if r.depth > 1 {
		dir = r.nodes[r.depth-2].below.Load()[:]
	}
	spareBits := old.spareBits() - 1
	halves := [2]*node{t.newNode(spareBits, nil), t.newNode(spareBits, nil)}
	entries := old.table.Split([2]*core.SharedTable{&halves[0].table, &halves[1].table})
	first := r.index >> (spareBits + 1) << (spareBits + 1)
	for i, n := range halves {
		t.addEntries(n, entries[i])
		n.lock.Lock(nil)
		defer n.lock.Unlock()
		t.publish(dir[first+uint64(i)<<spareBits:], n)
	}
	t.retire(old)
}

// lockAll locks every node of dir and of the tiers below, and appends them to locked. Like any
// writer, it locks a node before those below it. A locked node cannot split or gain a tier. The
// caller must hold the queue.
func (t *Tree) lockAll(dir directory, locked []*node) []*node {
	for len(dir) > 0 {
		n := dir[0].Load()
		n.lock.Lock(nil)
		if n.retired {
			n.lock.Unlock()
			continue
		}
		locked = append(locked, n)
		if below := n.below.Load(); below != nil {
			locked = t.lockAll(below[:1<<t.spare], locked)
		}
		dir = dir[1<<n.spareBits():]
	}
	return locked
}

func unlockAll(nodes []*node) {
	for _, n := range nodes {
		n.lock.Unlock()
	}
}
