package table

import (
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Probe returns whether the table holds each entry of a located block.
func (t *Table) Probe(b *kernel.Block) []bool {
	found := b.Found[:b.Len]
	if !t.Path.Probe(b, &t.Params, t.Data) {
		for i := range found {
			found[i] = t.InlineHolds()(geometry.EntryAt(b, i))
		}
	}
	return found
}
