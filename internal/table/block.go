package table

import (
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// cachedBytes is the size up to which a table is taken to be in the cache
// already, so that prefetching would only cost time.
const cachedBytes = 512 << 10

// Prepare locates a block's hashes and starts to fetch their buckets.
func (t *Table) Prepare(b *kernel.Block) {
	t.LocateBlock(b)
	if len(t.Data) > cachedBytes {
		t.Path.Prefetch(b, &t.Params, t.Data)
	}
}

// Probe returns whether the table holds each entry of a located block.
func (t *Table) Probe(b *kernel.Block) []bool {
	found := b.Found[:b.Len]
	switch {
	case t.Path.Probe(b, &t.Params, t.Data):
	case t.OneWord:
		for i := range found {
			found[i] = t.Lanes.Either(t.word(b.First[i]), t.word(b.Second[i]), uint32(b.FP[i]))
		}
	default:
		for i := range found {
			found[i] = t.Holds(geometry.EntryAt(b, i))
		}
	}
	return found
}
