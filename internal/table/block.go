package table

import (
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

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
