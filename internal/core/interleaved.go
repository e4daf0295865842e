package core

// Interleaved is a set of tables whose buckets are interleaved: bucket 0 of each, then bucket 1
// of each. Looking in them all costs the cache misses of one. Between them they
// allow one writer.
type Interleaved struct {
	tables []SharedTable
	row    *Geometry // treats one bucket of each table as a single long bucket
}

// NewInterleaved returns n empty tables.
func NewInterleaved(g *Geometry, n int) Interleaved {
	row := *g.layout
	row.Stride, row.Loads, row.OneWord = row.Stride*uint64(n), row.Loads*n, false
	p, first := Interleaved{make([]SharedTable, n), g.withLayout(&row)}, newSharedTable(g, row.Stride)
	for i := range p.tables {
		p.tables[i] = first
		p.tables[i].offset, p.tables[i].counters = uint64(i)*g.layout.Stride, make(counters, 1)
	}
	return p
}

// Tables returns the tables. The caller must not change the slice.
func (p *Interleaved) Tables() []SharedTable { return p.tables }

// Contains reports whether any table holds e.
func (p *Interleaved) Contains(e Entry) bool {
	return p.tables[0].containsWithin(e, p.row.layout.Stride)
}

// PrepareBlock locates a block's hashes, and prefetches their buckets.
func (p *Interleaved) PrepareBlock(b *Block) { p.row.prepareBlock(b, p.tables[0].simdBytes()) }

// Probe is Contains for each entry of a prepared block, if a kernel can do that now.
func (p *Interleaved) Probe(b *Block) bool {
	return !p.row.layout.SemiSorted && p.tables[0].probe(b, p.row.layout)
}

// Bytes returns the bytes that the buckets and versions take.
func (p *Interleaved) Bytes() int { return p.tables[0].Bytes() }

// Snapshot copies the buckets. The caller must be the writer.
func (p *Interleaved) Snapshot() []byte { return p.tables[0].Snapshot().data }

// Fill gives their buckets to tables that are empty and not yet shared.
func (p *Interleaved) Fill(data []byte) {
	p.tables[0].Fill(Table{data: data})
	for _, t := range p.tables {
		empty := 0
		for b := range t.geometry.buckets {
			empty += t.geometry.layout.Count(data, t.start(b), 0)
		}
		t.counters[0].entries.Store(int64(t.geometry.TotalSlots()) - int64(empty))
	}
}
