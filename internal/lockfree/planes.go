package lockfree

import (
	"github.com/cuckoo/cuckoo/internal/geometry"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// Planes are tables whose buckets are interleaved: bucket 0 of each, then bucket 1
// of each. Looking in them all costs the cache misses of one. Between them they
// allow one writer.
type Planes struct {
	Tables []Table
	row    geometry.Geometry // takes a bucket of each for one long bucket
}

// NewPlanes returns n empty tables.
func NewPlanes(g *geometry.Geometry, n int) Planes {
	p, first := Planes{make([]Table, n), g.InRows(n)}, withPitch(g, g.Stride*uint64(n))
	for i := range p.Tables {
		p.Tables[i] = first
		p.Tables[i].offset, p.Tables[i].tallies = uint64(i)*g.Stride, make(tallies, 1)
	}
	return p
}

// Holds reports whether any table holds e.
func (p *Planes) Holds(e geometry.Entry) bool { return p.Tables[0].holdsWithin(e, p.row.Stride) }

// Prepare locates a block's hashes, and starts to fetch their buckets.
func (p *Planes) Prepare(b *kernel.Block) { p.row.Fetch(b, p.Tables[0].kernelView()) }

// Probe is Holds for each entry of a prepared block, if a kernel can do that now.
func (p *Planes) Probe(b *kernel.Block) bool {
	return !p.row.SemiSorted && p.Tables[0].probe(b, &p.row.Params)
}

// Footprint returns the bytes that the buckets and versions take.
func (p *Planes) Footprint() int { return p.Tables[0].Footprint() }

// Snapshot copies the buckets. The caller must be the writer.
func (p *Planes) Snapshot() []byte { return p.Tables[0].Snapshot().Data }

// Fill gives their buckets to tables that are empty and not yet shared.
func (p *Planes) Fill(data []byte) {
	p.Tables[0].Fill(Contents{Data: data})
	for _, t := range p.Tables {
		empty := 0
		for b := range t.Buckets {
			empty += t.Count(data, t.start(b), 0)
		}
		t.tallies[0].entries.Store(int64(t.TotalSlots()) - int64(empty))
	}
}
