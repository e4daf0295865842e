package growing

import (
	"iter"
	"math/bits"
)

// Compact gives back the tables that the entries can do without.
func (t *Tree) Compact() {
	t.writer.Lock()
	defer t.writer.Unlock()
	for first := 0; first < len(t.root); first += 1 << t.spare {
		dir := t.root[first:][:1<<t.spare]
		t.compactBelow(dir, 0)
		t.merge(dir)
	}
}

// compactBelow fills each table of dir from the tier beneath it, and ends that tier
// if nothing is left there.
func (t *Tree) compactBelow(dir directory, tier int) {
	for _, n := range t.nodes(dir) {
		if n.below.Load() == nil {
			continue
		}
		below := n.below.Load()[:1<<t.spare]
		t.compactBelow(below, tier+1)
		for _, from := range t.nodes(below) {
			if from.below.Load() == nil { // emptying any other would free nothing
				t.lift(n, from, tier)
			}
		}
		t.merge(below)
		if last := below[0].Load(); t.spareBits(last) == t.spare && last.Len() == 0 {
			n.setBelow(nil)
			t.retire(last)
			t.bytes.Add(-subdirectoryBytes)
		}
	}
}

// lift moves entries up to n, which is in a tier, for as long as it has room.
func (t *Tree) lift(n, from *node, tier int) {
	for e := range from.Entries() {
		if n.Len() >= t.capacity {
			return
		}
		above := e
		above.FP &= n.Geometry().Shape().MaxFingerprint()
		if added, _ := n.Insert(above, false); added {
			t.entries[tier].Add(1)
			e.Second = e.First // not a copy that is yet to come
			from.Delete(e)
			t.entries[tier+1].Add(-1)
		}
	}
}

// merge puts one table in place of all those in dir, or else does so for each half.
func (t *Tree) merge(dir directory) {
	if len(dir) <= 1<<t.spareBits(dir[0].Load()) {
		return
	}
	merged := t.join(dir)
	if merged == nil {
		t.merge(dir[:len(dir)/2])
		t.merge(dir[len(dir)/2:])
		return
	}
	for _, n := range t.nodes(dir) {
		t.retire(n)
	}
	t.place(dir, merged)
}

// join undoes splits: a table's place in dir gives its entries their spare bits back.
// It returns nil if they do not fit one table.
func (t *Tree) join(dir directory) *node {
	total := 0
	for _, n := range t.nodes(dir) {
		if total += n.Len(); total > t.capacity || n.below.Load() != nil {
			return nil
		}
	}
	merged := t.newNode(bits.TrailingZeros(uint(len(dir))))
	for index, n := range t.nodes(dir) {
		for e := range n.Entries() {
			e.FP |= uint32(index) << t.Base().Shape().Width
			if added, _ := merged.Insert(e, false); !added {
				return nil
			}
		}
	}
	return merged
}

// nodes yields each node of dir once, with its first index.
func (p *plan) nodes(dir directory) iter.Seq2[int, *node] {
	return func(yield func(int, *node) bool) {
		for i := 0; i < len(dir) && yield(i, dir[i].Load()); {
			i += 1 << p.spareBits(dir[i].Load())
		}
	}
}
