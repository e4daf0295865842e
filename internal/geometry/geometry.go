// Package geometry says where in a table a hash belongs. It joins a bucket
// layout, a bucket count and a pairing, and holds no table itself.
package geometry

import (
	"fmt"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Entry is a fingerprint and the two buckets that may hold it.
type Entry struct {
	FP            uint32
	First, Second uint64
}

// A Geometry does not change once made.
type Geometry struct {
	bucket.Layout
	Pairing pairing.Pairing
	Buckets uint64
	Path    kernel.Path
	Params  kernel.Params

	Rule kernel.Rule

	// Paired is the largest fingerprint that Locate gives, and so a mask of the
	// bits that the pairing sees. Only a Widened geometry stores more.
	Paired uint32
	table  pairing.Table
}

// New returns the geometry of a valid shape and a count that p supports.
func New(shape bucket.Shape, buckets uint64, p pairing.Pairing) Geometry {
	l := bucket.NewLayout(shape)
	g := Geometry{
		Layout: l, Pairing: p, Buckets: buckets, Path: kernel.Best(), Rule: RuleOf(p),
		Paired: shape.Largest(), table: pairing.Table{Buckets: buckets, FingerprintBits: shape.Width},
	}
	g.Params = kernel.Params{
		Buckets: buckets, Largest: uint64(g.Paired), BiasStep: buckets >> shape.Width,
		Stride: l.Stride, Loads: uint64(l.Loads),
		Ones: l.Lanes.Ones, Highs: l.Lanes.Highs, Mask: l.Lanes.Mask, Width: l.Lanes.Width, Span: l.Lanes.Span,
	}
	if shape.SemiSorted {
		g.Params.PerLoad, g.Params.Tails = uint64(shape.Slots/l.Loads), l.Lanes.Mask*l.Lanes.Ones
		g.Params.Holders, g.Params.Others = l.SortedTables()
	}
	return g
}

// Widened returns g with room for extra bits above each fingerprint, which have
// no say in its buckets. The vector kernels do not serve it.
func (g *Geometry) Widened(extra int) Geometry {
	wide := *g
	wide.Width += extra
	wide.Layout, wide.Path, wide.Params = bucket.NewLayout(wide.Shape), kernel.Portable, kernel.Params{}
	return wide
}

// Alternate returns the other bucket of a fingerprint in bucket b. The built-in
// pairings are called by their types, which lets the compiler inline them.
func (g *Geometry) Alternate(b uint64, fp uint32) uint64 {
	fp &= g.Paired
	switch t := g.table; g.Rule {
	case kernel.OddEven:
		return pairing.OddEven{}.Alternate(b, fp, t)
	case kernel.Reflect:
		return pairing.Reflect{}.Alternate(b, fp, t)
	case kernel.XOR:
		return pairing.XOR{}.Alternate(b, fp, t)
	case kernel.AddSub:
		return pairing.AddSub{}.Alternate(b, fp, t)
	default:
		return g.customAlternate(b, fp)
	}
}

// customAlternate does not trust a user's pairing, which Check has only sampled:
// buckets are read without a bounds check.
func (g *Geometry) customAlternate(b uint64, fp uint32) uint64 {
	other := g.Pairing.Alternate(b, fp, g.table)
	if other >= g.Buckets {
		panic(fmt.Sprintf("filter: pairing %s sent bucket %d, with fingerprint %d, to bucket %d of %d", g.Pairing.Name(), b, fp, other, g.Buckets))
	}
	return other
}

// Locate returns the entry of a hash.
func (g *Geometry) Locate(hash uint64) Entry { return g.InlineLocate()(hash) }

// InlineLocate returns Locate in a form that the compiler inlines, as it does a
// function literal far larger than it would a method.
func (g *Geometry) InlineLocate() func(hash uint64) Entry {
	return func(hash uint64) Entry {
		b, fp := fingerprint.Split(hash, g.Buckets, g.Paired)
		if g.Rule == kernel.OddEven {
			return Entry{fp, b, pairing.OddEven{}.Alternate(b, fp, pairing.Table{Buckets: g.Buckets})}
		}
		return Entry{fp, b, g.Alternate(b, fp)}
	}
}

// LocateBlock sets the entries of a block from its hashes.
func (g *Geometry) LocateBlock(b *kernel.Block) {
	if g.Path.Locate(b, &g.Params, g.Rule) {
		return
	}
	for i, hash := range b.Hash[:b.Len] {
		e := g.InlineLocate()(hash)
		b.FP[i], b.First[i], b.Second[i] = uint64(e.FP), e.First, e.Second
	}
}

// cachedBytes is the size up to which a table is taken to be in the cache
// already, so that prefetching would only cost time.
const cachedBytes = 512 << 10

// Prepare locates a block's hashes and starts to fetch their buckets from data.
func (g *Geometry) Prepare(b *kernel.Block, data []byte) {
	g.LocateBlock(b)
	if len(data) > cachedBytes {
		g.Path.Prefetch(b, &g.Params, data)
	}
}

// EntryAt returns one entry of a located block.
func EntryAt(b *kernel.Block, i int) Entry {
	return Entry{uint32(b.FP[i]), b.First[i], b.Second[i]}
}

// Start returns the bit at which bucket b begins.
func (g *Geometry) Start(b uint64) uint64 { return b * g.Stride }

// TotalSlots returns how many slots the table has.
func (g *Geometry) TotalSlots() uint64 { return g.Buckets * uint64(g.Slots) }

// Room returns how many copies of e its buckets can hold.
func (g *Geometry) Room(e Entry) int {
	if e.First == e.Second {
		return g.Slots
	}
	return 2 * g.Slots
}

// Refusal returns the error for an entry that found no room, and that is stored
// so many times already. If clogged, copies of other keys are to blame.
func (g *Geometry) Refusal(e Entry, copies int, clogged bool) error {
	switch {
	case g.Buckets == 0:
		return fault.ErrZero
	case copies >= g.Room(e):
		return fault.ErrTooManyCopies
	case clogged:
		return fault.ErrClogged
	default:
		return fault.ErrFull
	}
}

// LoadAt returns the share of slots that so many entries fill.
func (g *Geometry) LoadAt(entries int) float64 {
	return float64(entries) / float64(max(g.TotalSlots(), 1))
}

// RateAt returns the expected false positive rate with so many entries.
func (g *Geometry) RateAt(entries int) float64 {
	if entries == 0 {
		return 0
	}
	return fingerprint.FalsePositiveRate(g.Width, g.Slots, g.LoadAt(entries))
}
