// Package geometry says where in a table a hash belongs. It joins a bucket
// layout, a bucket count and a pairing, and holds no table itself.
package geometry

import (
	"fmt"
	"iter"
	"math/bits"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Entry is a fingerprint and the two buckets that may hold it.
type Entry struct {
	FP            uint32
	First, Second uint64
}

// A Geometry does not change once made.
type Geometry struct {
	kernel.Params
	Pairing pairing.Pairing
	Effort  sizing.Effort
	Path    kernel.Path
	Rule    kernel.Rule
	Single  bool // the kernels for one key serve it
}

// New returns the geometry of a valid shape and a count that p supports.
func New(shape bucket.Shape, buckets uint64, p pairing.Pairing) *Geometry {
	params := kernel.Params{Layout: bucket.LayoutOf(shape), Buckets: buckets, Paired: uint64(shape.Largest()), BiasStep: buckets >> shape.Width}
	path, rule := kernel.Best(), kernel.RuleOf(p)
	return &Geometry{params, p, sizing.EffortFor(shape.Slots, buckets), path, rule, path.Serves(params.Layout, rule)}
}

// Widened returns g with room for extra bits above each fingerprint, which have
// no say in its buckets.
func (g Geometry) Widened(extra int) Geometry {
	shape := g.Shape
	shape.Width += extra
	g.Layout, g.Single = bucket.LayoutOf(shape), false
	return g
}

// InRows returns g for n tables whose buckets are interleaved. If they are packed,
// a kernel can take one of each for one long bucket.
func (g Geometry) InRows(n int) Geometry {
	row := *g.Layout
	row.Stride, row.Loads, row.OneWord, g.Layout = row.Stride*uint64(n), row.Loads*n, false, &row
	return g
}

// Alternate returns the other bucket of a fingerprint in bucket b. The built-in
// pairings are called by their types, which lets the compiler inline them.
func (g *Geometry) Alternate(b uint64, fp uint32) uint64 {
	fp &= uint32(g.Paired)
	switch t := (pairing.Table{Buckets: g.Buckets}); g.Rule {
	case kernel.OddEven:
		return pairing.OddEven{}.Alternate(b, fp, t)
	case kernel.Reflect:
		return pairing.Reflect{}.Alternate(b, fp, t)
	case kernel.XOR:
		return pairing.XOR{}.Alternate(b, fp, t)
	case kernel.AddSub:
		return pairing.AddSub{}.Alternate(b, fp, g.table())
	default:
		return g.customAlternate(b, fp)
	}
}

// Alternates sets dst[i] to the other bucket of c[i] in bucket b. For an empty
// slot, that is b.
func (g *Geometry) Alternates(dst []uint64, b uint64, c *bucket.Contents) {
	t, paired := pairing.Table{Buckets: g.Buckets}, uint32(g.Paired)
	for i, fp := range c[:len(dst)] {
		switch {
		case fp == 0:
			dst[i] = b
		case g.Rule == kernel.OddEven:
			dst[i] = pairing.OddEven{}.Alternate(b, fp&paired, t)
		default:
			dst[i] = g.Alternate(b, fp)
		}
	}
}

func (g *Geometry) table() pairing.Table {
	return pairing.Table{Buckets: g.Buckets, FingerprintBits: bits.Len64(g.Paired)}
}

// customAlternate does not trust a user's pairing, which Check has only sampled:
// buckets are read without a bounds check.
func (g *Geometry) customAlternate(b uint64, fp uint32) uint64 {
	other := g.Pairing.Alternate(b, fp, g.table())
	if other >= g.Buckets {
		panic(fmt.Sprintf("filter: pairing %s sent bucket %d, with fingerprint %d, to bucket %d of %d", g.Pairing.Name(), b, fp, other, g.Buckets))
	}
	return other
}

// Locate returns the entry of a hash.
func (g *Geometry) Locate(hash uint64) Entry { return g.InlineLocate()(hash) }

// InlineLocate returns Locate as a function literal, which the compiler inlines at
// ten times the size at which it would a method.
func (g *Geometry) InlineLocate() func(hash uint64) Entry {
	return func(hash uint64) Entry {
		b, fp := fingerprint.Split(hash, g.Buckets, uint32(g.Paired))
		if g.Rule == kernel.OddEven { // the default is spared a call
			return Entry{fp, b, pairing.OddEven{}.Alternate(b, fp, pairing.Table{Buckets: g.Buckets})}
		}
		return Entry{fp, b, g.Alternate(b, fp)}
	}
}

// cachedBytes is the size up to which a table is taken to be in the cache
// already, so that prefetching would only cost time.
const cachedBytes = 512 << 10

// Fetch locates a block's hashes and starts to fetch their buckets from data.
func (g *Geometry) Fetch(b *kernel.Block, data []byte) {
	if !g.Path.Locate(b, &g.Params, g.Rule) {
		for i, hash := range b.Hash[:b.Len] {
			e := g.InlineLocate()(hash)
			b.FP[i], b.First[i], b.Second[i] = uint64(e.FP), e.First, e.Second
		}
		clear(b.First[b.Len:])
		clear(b.Second[b.Len:])
	}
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
	case copies >= g.Room(e):
		return fault.ErrTooManyCopies
	case clogged:
		return fault.ErrClogged
	default:
		return fault.ErrFull
	}
}

// LoadAt returns the share of slots that so many entries fill. With none, g may
// be nil here and in RateAt.
func (g *Geometry) LoadAt(entries int) float64 {
	if entries == 0 {
		return 0
	}
	return float64(entries) / float64(g.TotalSlots())
}

// RateAt returns the expected false positive rate with so many entries.
func (g *Geometry) RateAt(entries int) float64 {
	if entries == 0 {
		return 0
	}
	return fingerprint.FalsePositiveRate(g.Width, g.Slots, g.LoadAt(entries))
}

// A Source unpacks the buckets of a table.
type Source interface {
	Contents(c *bucket.Contents, b uint64)
}

// Entries yields what a table holds. The First of each is where it lies, and the
// caller may delete it from there.
func (g *Geometry) Entries(table Source) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		var c bucket.Contents
		for b := range g.Buckets {
			table.Contents(&c, b)
			for _, fp := range c[:g.Slots] {
				// Only a forged file has extra bits above an empty fingerprint.
				if uint64(fp)&g.Paired != 0 && !yield(Entry{fp, b, g.Alternate(b, fp)}) {
					return
				}
			}
		}
	}
}
