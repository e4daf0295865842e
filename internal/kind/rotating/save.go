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
	im.AddTable(savedTable(im.Header, r.geometry), core.Finish(buffer.Copy(r.generations.Table(0)))...)
	for _, e := range spilled {
		im.AddWords(e.First, uint64(e.FP), uint64(r.spill.generation[e]))
	}
	return im
}

func savedTable(h format.Header, g *core.Geometry) format.Table {
	return format.Table{Layout: g.Layout(), Buckets: h.Generations * g.Buckets(), Entries: h.Entries}
}

func checkHeader(h format.Header, g *core.Geometry) error {
	n := h.Generations
	if n < minGenerations || n > maxGenerations || h.Current >= n || h.Capacity == 0 || n*g.Buckets() > sizing.MaxBuckets {
		return fault.Corrupt("a window of %d cannot be at generation %d of %d, with %d buckets each", h.Capacity, h.Current, n, g.Buckets())
	}
	if each := uint64(insertsPerGeneration(int(h.Capacity), int(n))); h.Inserts > each || each > g.TotalSlots() {
		return fault.Corrupt("a generation of %d slots cannot be at insert %d of %d", g.TotalSlots(), h.Inserts, each)
	}
	if n*g.Buckets() > sizing.MaxBucketsFor(g.Shape()) {
		return fault.Incompatible("the stored filter has %d buckets, and needs a 64-bit platform", n*g.Buckets())
	}
	return nil
}

// readSpilled reads what follows the table, and calls add for each overflow entry.
func readSpilled(in *format.Reader, h format.Header, g *core.Geometry, add func(e core.Entry, generation int)) error {
	for range h.Spilled {
		var b, fp, generation uint64
		if err := in.Words(&b, &fp, &generation); err != nil {
			return err
		}
		if b >= g.Buckets() || fp == 0 || fp > uint64(g.Shape().MaxFingerprint()) || generation >= h.Generations {
			return fault.Corrupt("an overflow entry cannot have bucket %d, fingerprint %d and generation %d", b, fp, generation)
		}
		add(core.Entry{FP: uint32(fp), First: b, Second: g.Alternate(b, uint32(fp))}, int(generation))
	}
	return in.End()
}

// Describe verifies the rest of a ring without building it. It returns its Len, its Bytes and its highest
// FalsePositiveRate.
func Describe(in *format.Reader, h format.Header, g *core.Geometry) (core.Stats, error) {
	if err := checkHeader(h, g); err != nil {
		return core.Stats{}, err
	}
	if _, err := in.SkipTable(savedTable(h, g), nil); err != nil {
		return core.Stats{}, err
	}
	n := int(h.Generations)
	stats := core.Stats{Len: int(h.Entries + h.Spilled), Bytes: core.InterleavedBytes(g, n), FalsePositiveRate: g.FalsePositiveRate(insertsPerGeneration(int(h.Capacity), n) * n)}
	return stats, readSpilled(in, h, g, func(core.Entry, int) {})
}

// Load reads the rest of a ring whose generations have geometry g.
func Load(in *format.Reader, h format.Header, g *core.Geometry) (*Ring, error) {
	if err := checkHeader(h, g); err != nil {
		return nil, err
	}
	data, err := in.Table(savedTable(h, g))
	if err != nil {
		return nil, err
	}
	r := newRing(g, int(h.Capacity), int(h.Generations), data)
	r.current, r.inserts = int(h.Current), int(h.Inserts)
	for i := range r.entries {
		r.entries[i].Store(int64(r.generations.Table(i).Occupied()))
	}
	return r, readSpilled(in, h, g, r.spill.add)
}
