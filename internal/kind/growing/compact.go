package growing

import (
	"iter"
	"math/bits"
)

// A compaction has every node of a tree locked, including those that it makes.
type compaction struct {
	*Tree
	locked []*node
}

// Compact frees the tables that the entries can do without.
func (t *Tree) Compact() {
	t.queue.Lock()
	defer t.queue.Unlock()
	c := compaction{t, t.lockAll(t.root, nil)}
	defer func() { unlockAll(c.locked) }()
	for first := 0; first < len(t.root); first += 1 << t.spare {
		dir := t.root[first:][:1<<t.spare]
		c.compactBelow(dir, 0)
		c.joinWherePossible(dir)
	}
}

// compactBelow fills each table of dir from the tier below it, and removes that tier if
// nothing is left there.
func (c *compaction) compactBelow(dir directory, tier int) {
	for _, n := range dir.nodes() {
		if n.below.Load() == nil {
			continue
		}
		below := directory(n.below.Load()[:1<<c.spare])
		c.compactBelow(below, tier+1)
		for _, from := range below.nodes() {
			if from.below.Load() == nil { // Emptying any other node would free nothing.
				c.moveUp(from, n, tier)
			}
		}
		c.joinWherePossible(below)
		if last := below[0].Load(); last.spareBits() == c.spare && last.entries == 0 {
			n.below.Store(nil)
			c.retire(last)
			c.addBytes(-subdirectoryBytes - c.nodeSize(c.spare))
		}
	}
}

// moveUp moves entries to a node in the given tier, for as long as it has room.
func (c *compaction) moveUp(from, to *node, tier int) {
	for e := range from.table.Entries() {
		if int(to.entries) >= c.capacity {
			return
		}
		above := e
		above.FP &^= from.spareMask
		if added := c.insertInto(to, above); added {
			c.entries.Add(tier, 1)
			e.Second = e.First // Delete this copy, and not one that the loop has yet to reach.
			from.table.Delete(e)
			c.addEntries(from, -1)
			c.entries.Add(tier+1, -1)
		}
	}
}

// joinWherePossible replaces all the tables of dir with one, or else tries that for each half.
func (c *compaction) joinWherePossible(dir directory) {
	if len(dir) <= 1<<dir[0].Load().spareBits() {
		return
	}
	joined := c.join(dir)
	if joined == nil {
		c.joinWherePossible(dir[:len(dir)/2])
		c.joinWherePossible(dir[len(dir)/2:])
		return
	}
	for _, n := range dir.nodes() {
		c.retire(n)
		c.addBytes(-c.nodeSize(n.spareBits()))
	}
	c.addBytes(c.nodeSize(joined.spareBits()))
	joined.lock.Lock(nil)
	c.locked = append(c.locked, joined)
	c.publish(dir, joined)
}

// join undoes splits: a table's position in dir gives its entries their spare bits back. It
// returns nil if they do not fit one table.
func (p *plan) join(dir directory) *node {
	total := 0
	for _, n := range dir.nodes() {
		total += int(n.entries)
		if total > p.capacity || n.below.Load() != nil {
			return nil
		}
	}
	joined := p.newNode(bits.TrailingZeros(uint(len(dir))), nil)
	for index, n := range dir.nodes() {
		for e := range n.table.Entries() {
			e.FP |= uint32(index) << p.baseWidth
			if added := p.insertInto(joined, e); !added {
				return nil
			}
		}
	}
	return joined
}

// nodes yields each node of dir once, with its first index.
func (dir directory) nodes() iter.Seq2[int, *node] {
	return func(yield func(int, *node) bool) {
		for i := 0; i < len(dir); i += 1 << dir[i].Load().spareBits() {
			if !yield(i, dir[i].Load()) {
				return
			}
		}
	}
}
