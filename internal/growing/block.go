package growing

import (
	"github.com/cuckoo/cuckoo/internal/batch"
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Prepare is part of [batch.Table]. A hash has the same buckets in every table.
func (t *Tree) Prepare(b *kernel.Block) { t.Base().Fetch(b, nil) }

// lead is how many hashes each step of DoBlock runs ahead of the next.
const lead = 8

// DoBlock is part of [batch.Table]. A hash needs its nodes, and then their buckets, and
// both are fetched while earlier hashes are dealt with.
func (t *Tree) DoBlock(op batch.Op, b *kernel.Block) (err error) {
	if op != batch.Contains {
		t.writer.Lock()
		defer t.writer.Unlock()
	}
	var routes [4 * lead]route
	tables := t.tables.Load()
	for i := -2 * lead; i < b.Len; i++ {
		if next := i + 2*lead; next < b.Len {
			r := &routes[next%len(routes)]
			r.entry = geometry.EntryAt(b, next)
			t.find(r, b.Hash[next])
			r.nodes[r.depth-1].Expect()
		}
		if next := i + lead; 0 <= next && next < b.Len {
			r := &routes[next%len(routes)]
			for tier, n := range r.nodes[:r.depth] {
				n.ExpectEntry(r.entry.First, r.entry.Second, op != batch.Contains && tier == r.depth-1)
			}
		}
		if i < 0 {
			continue
		}
		r := &routes[i%len(routes)]
		if op == batch.Contains {
			b.Found[i] = r.holds()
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
