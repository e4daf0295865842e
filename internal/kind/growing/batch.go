package growing

import "github.com/cuckoo/cuckoo/internal/core"

// stepKeys is how many keys of a block are prefetched at once. A key needs several cache lines in
// each tier, so those of a whole block would be more than the CPU can have under way.
const stepKeys = 8

// PrepareBlock implements [core.HashSet]. A hash has the same buckets in every table.
func (t *Tree) PrepareBlock(b *core.Block) {
	t.Geometry().LocateBlock(b)
	t.prefetch(b, 0, false)
}

// ApplyBlock implements [core.HashSet].
func (t *Tree) ApplyBlock(op core.Op, b *core.Block) (err error) {
	for i := 0; i < b.Len; i++ {
		if i%stepKeys == 0 {
			t.prefetch(b, i+stepKeys, op != core.OpContains)
		}
		switch hash, e := b.Hash[i], core.EntryAt(b, i); op {
		case core.OpContains:
			b.Found[i] = t.inlineContains()(hash, e)
		case core.OpDelete:
			b.Found[i] = t.delete(hash, e)
		default:
			if b.Found[i], err = t.Insert(op, hash, e); err != nil {
				b.Len = i
			}
		}
	}
	return err
}

// prefetch prefetches the buckets of some keys of a block, and for a write their leaves' locks.
func (t *Tree) prefetch(b *core.Block, first int, forWriting bool) {
	if t.Bytes() <= 2*core.CachedBytes {
		return
	}
	var addresses [(2*tiers + 1) * stepKeys]uintptr
	count := 0
	for i := first; i < min(first+stepKeys, b.Len); i++ {
		n, _, path := t.inlineRoot()(b.Hash[i])
		for {
			addresses[count], addresses[count+1] = n.table.Address(b.First[i]), n.table.Address(b.Second[i])
			count += 2
			below := n.below.Load()
			if below == nil {
				break
			}
			n, _, path = t.descend(below, path)
		}
		if forWriting {
			addresses[count] = n.lock.Address()
			count++
		}
	}
	core.Prefetch(addresses[:count])
}
