package growing

import (
	"github.com/cuckoo/cuckoo/internal/core"
)

// PrepareBlock implements [core.HashSet]. A hash has the same buckets in every table.
func (t *Tree) PrepareBlock(b *core.Block) { t.Base().LocateBlock(b) }

// lead is how many hashes each step of ApplyBlock runs ahead of the next.
const lead = 8

// ApplyBlock implements [core.HashSet]. A hash needs its nodes, and then their buckets, and
// both are fetched while earlier hashes are dealt with.
func (t *Tree) ApplyBlock(op core.Op, b *core.Block) (err error) {
	if op != core.OpContains {
		t.writer.Lock()
		defer t.writer.Unlock()
	}
	var routes [4 * lead]route
	tables := t.tables.Load()
	for i := -2 * lead; i < b.Len; i++ {
		if next := i + 2*lead; next < b.Len {
			r := &routes[next%len(routes)]
			r.entry = core.EntryAt(b, next)
			t.find(r, b.Hash[next])
			r.nodes[r.depth-1].PrefetchFields()
		}
		if next := i + lead; 0 <= next && next < b.Len {
			r := &routes[next%len(routes)]
			for tier, n := range r.nodes[:r.depth] {
				n.PrefetchEntry(r.entry.First, r.entry.Second, op != core.OpContains && tier == r.depth-1)
			}
		}
		if i < 0 {
			continue
		}
		r := &routes[i%len(routes)]
		if op == core.OpContains {
			b.Found[i] = r.contains()
			continue
		}
		if t.tables.Load() != tables { // the tree has grown
			t.find(r, b.Hash[i])
		}
		if b.Found[i], err = t.change(op, r, b.Hash[i]); err != nil {
			b.Len = i
		}
	}
	return err
}
