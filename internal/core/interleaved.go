package core

// Interleaved is a set of shared tables whose buckets alternate in memory: bucket 0 of each,
// then bucket 1 of each. Looking in them all costs the cache misses of looking in one. They
// share their seqlocks, and allow one writer between them.
type Interleaved struct {
	tables []SharedTable
	row    *Geometry // treats one bucket of each table as a single long bucket
}

// NewInterleaved returns n tables whose buckets are in data, as for [SharedTable.Init].
func NewInterleaved(g *Geometry, n int, data []byte) Interleaved {
	row := g.layout.Repeated(n)
	in := Interleaved{make([]SharedTable, n), g.withLayout(row)}
	first := &in.tables[0]
	first.Init(in.row, data)
	for i := range in.tables {
		t := &in.tables[i]
		t.words, t.versions, t.guards = first.words, first.versions, first.guards
		t.geometry, t.layout, t.stride, t.offset = g, g.layout, row.Stride, uint64(i)*g.layout.Stride
	}
	return in
}

// InterleavedBytes returns the [SharedTable.Bytes] of n interleaved tables.
func InterleavedBytes(g *Geometry, n int) int {
	return 8*wordsFor(uint64(n)*g.buckets*g.layout.Stride) + versionBytes*stripesFor(g)
}

// Len returns the number of tables.
func (in *Interleaved) Len() int { return len(in.tables) }

// Table returns table i.
func (in *Interleaved) Table(i int) *SharedTable { return &in.tables[i] }

// Contains reports whether any table holds e.
func (in *Interleaved) Contains(e Entry) bool {
	return in.tables[0].containsAs(in.row.layout, e)
}

// PrepareBlock locates a block's hashes, and prefetches their buckets.
func (in *Interleaved) PrepareBlock(b *Block) {
	in.row.prepareBlock(b, memoryOf(in.tables[0].words), true)
}

// Probe is [SharedTable.Probe] for all the tables.
func (in *Interleaved) Probe(b *Block) bool {
	return !in.row.layout.SemiSorted && in.tables[0].Probe(b, in.row.layout)
}
