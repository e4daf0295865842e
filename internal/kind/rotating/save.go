package rotating

import (
	"cmp"
	"maps"
	"slices"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/sizing"
)

// Generations returns how many generations the ring has.
func (r *Ring) Generations() int { return r.generations.Len() }

// Image returns a copy of the ring, ready to be written.
func (r *Ring) Image(spec format.Spec) *format.Image {
	spec.Capacity = uint64(r.window)
	buffer := core.NewSaveBuffer(r.Bytes())
	r.writer.Lock()
	defer r.writer.Unlock()
	spilled := slices.SortedFunc(maps.Keys(r.spill.generation), func(a, b core.Entry) int {
		return cmp.Or(cmp.Compare(a.First, b.First), cmp.Compare(a.FP, b.FP))
	})
	im := &format.Image{Buffer: buffer, Header: format.Header{
		Kind: format.KindRotating, Spec: spec,
		Generations: uint64(r.Generations()), Current: uint64(r.current), Inserts: uint64(r.inserts),
		Entries: uint64(r.Len() - len(spilled)), Spilled: uint64(len(spilled)),
	}}
	im.AddPieces(buffer.Copy(r.generations.Table(0)))
	for _, e := range spilled {
		im.AddWords(e.First, uint64(e.FP), uint64(r.spill.generation[e]))
	}
	return im
}

// Load reads the rest of a ring whose generations have geometry g.
func Load(in *format.Reader, h format.Header, g *core.Geometry) (*Ring, error) {
	n, current, inserts, entries, spilled := h.Generations, h.Current, h.Inserts, h.Entries, h.Spilled
	if n < minGenerations || n > maxGenerations || current >= n || h.Capacity == 0 || n*g.Buckets() > sizing.MaxBuckets {
		return nil, fault.Corrupt("a window of %d cannot be at generation %d of %d, with %d buckets each", h.Capacity, current, n, g.Buckets())
	}
	if each := uint64(insertsPerGeneration(int(h.Capacity), int(n))); inserts > each || each > g.TotalSlots() {
		return nil, fault.Corrupt("a generation of %d slots cannot be at insert %d of %d", g.TotalSlots(), inserts, each)
	}
	if n*g.Buckets() > sizing.MaxBucketsFor(g.Shape()) {
		return nil, fault.Incompatible("the stored filter has %d buckets, and needs a 64-bit platform", n*g.Buckets())
	}
	data, err := in.Table(g.Layout(), n*g.Buckets(), entries)
	if err != nil {
		return nil, err
	}
	r := newRing(g, int(h.Capacity), int(n), data)
	r.current, r.inserts = int(current), int(inserts)
	for i := range r.entries {
		r.entries[i].Store(int64(r.generations.Table(i).Occupied()))
	}
	for range spilled {
		var b, fp, generation uint64
		if err := in.Words(&b, &fp, &generation); err != nil {
			return nil, err
		}
		if b >= g.Buckets() || fp == 0 || fp > uint64(g.Shape().MaxFingerprint()) || generation >= n {
			return nil, fault.Corrupt("an overflow entry cannot have bucket %d, fingerprint %d and generation %d", b, fp, generation)
		}
		r.spill.add(core.Entry{FP: uint32(fp), First: b, Second: g.Alternate(b, uint32(fp))}, int(generation))
	}
	return r, in.End()
}
