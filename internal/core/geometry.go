package core

import (
	"fmt"
	"iter"
	"math/bits"

	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/pairkind"
	"github.com/cuckoo/cuckoo/internal/simd"
	"github.com/cuckoo/cuckoo/internal/sizing"
	"github.com/cuckoo/cuckoo/pairing"
)

// An Entry is a fingerprint and the two buckets that may hold it.
type Entry struct {
	FP            uint32
	First, Second uint64
}

// A Geometry says where in a table a hash belongs, and how many keys the table is meant for. It
// holds no buckets, and is immutable: a resize replaces it.
type Geometry struct {
	layout  *bucket.Layout
	buckets uint64
	// fingerprintMask has the bits of a slot that come from the hash and that the
	// pairing sees. It is also the largest fingerprint. See [Geometry.WithExtraBits].
	fingerprintMask uint32
	pairingKind     pairkind.Kind
	oneWordOddEven  bool // the fast paths in fastpath.go apply
	cpu             simd.Level
	canGrow         bool // resizing is automatic, and has not reached its limit
	pairing         pairing.Pairing
	searchPolicy    sizing.SearchPolicy
	capacity        int
	settings        *Settings // nil for the zero Settings
}

// NewGeometry returns the geometry of a valid shape and a bucket count that p supports.
func NewGeometry(shape bucket.Shape, buckets uint64, p pairing.Pairing) *Geometry {
	layout, kind := bucket.LayoutOf(shape), pairkind.Of(p)
	return &Geometry{
		layout: layout, buckets: buckets, fingerprintMask: shape.MaxFingerprint(),
		pairing: p, pairingKind: kind, oneWordOddEven: layout.OneWord && kind == pairkind.OddEven,
		cpu: simd.Best(), searchPolicy: sizing.NewSearchPolicy(shape.Slots, buckets),
	}
}

// withLayout returns a geometry that locates hashes as g does, in buckets of another layout.
func (g Geometry) withLayout(l *bucket.Layout) *Geometry {
	g.layout, g.oneWordOddEven = l, false
	return &g
}

// WithExtraBits returns g with slots that are n bits wider. The extra bits lie above the
// fingerprint. They move with it, and have no effect on which buckets it belongs in.
func (g *Geometry) WithExtraBits(n int) *Geometry {
	shape := g.Shape()
	shape.Width += n
	return g.withLayout(bucket.LayoutOf(shape))
}

// Shape returns the shape of a bucket. Its width includes any extra bits.
func (g *Geometry) Shape() bucket.Shape { return g.layout.Shape }

// Layout returns the layout of a bucket, for code that keeps buckets in bytes of its own.
func (g *Geometry) Layout() *bucket.Layout { return g.layout }

// Buckets returns the number of buckets.
func (g *Geometry) Buckets() uint64 { return g.buckets }

// TotalSlots returns the number of slots in all the buckets.
func (g *Geometry) TotalSlots() uint64 { return g.buckets * uint64(g.layout.Slots) }

// Bytes returns the size of all the buckets, without bucket.Padding.
func (g *Geometry) Bytes() uint64 { return g.layout.Bytes(g.buckets) }

// BitOffset returns the bit at which bucket b begins.
func (g *Geometry) BitOffset(b uint64) uint64 { return b * g.layout.Stride }

// Pairing returns the pairing.
func (g *Geometry) Pairing() pairing.Pairing { return g.pairing }

// HasCustomPairing reports whether the pairing is a user's, and not a built-in one.
func (g *Geometry) HasCustomPairing() bool { return g.pairingKind == pairkind.Custom }

// Locate returns the entry of a hash.
func (g *Geometry) Locate(hash uint64) Entry { return g.InlineLocate()(hash) }

// InlineLocate returns Locate as a function literal. See "Inlining" in the package comment.
func (g *Geometry) InlineLocate() func(hash uint64) Entry {
	return func(hash uint64) Entry {
		b, fp := fingerprint.Split(hash, g.buckets, g.fingerprintMask)
		return Entry{fp, b, g.inlineAlternate()(b, fp)}
	}
}

// Alternate returns the other bucket of the slot value fp, which is in bucket b.
func (g *Geometry) Alternate(b uint64, fp uint32) uint64 {
	return g.inlineAlternate()(b, fp&g.fingerprintMask)
}

// inlineAlternate calls the three small built-in pairings by their types, so that they are inlined.
func (g *Geometry) inlineAlternate() func(b uint64, fp uint32) uint64 {
	return func(b uint64, fp uint32) uint64 {
		t := pairing.Table{Buckets: g.buckets}
		switch g.pairingKind {
		case pairkind.OddEven:
			return pairing.OddEven{}.Alternate(b, fp, t)
		case pairkind.Reflect:
			return pairing.Reflect{}.Alternate(b, fp, t)
		case pairkind.XOR:
			return pairing.XOR{}.Alternate(b, fp, t)
		}
		return g.slowAlternate(b, fp)
	}
}

// slowAlternate serves AddSub and users' pairings. It panics if a user's pairing names
// a bucket outside the table. Buckets are
// read without a bounds check, and pairing.Check only tries samples.
func (g *Geometry) slowAlternate(b uint64, fp uint32) uint64 {
	t := pairing.Table{Buckets: g.buckets, FingerprintBits: bits.Len32(g.fingerprintMask)}
	if g.pairingKind == pairkind.AddSub {
		return pairing.AddSub{}.Alternate(b, fp, t)
	}
	other := g.pairing.Alternate(b, fp, t)
	if other >= g.buckets {
		panic(fmt.Sprintf("filter: pairing %s sent bucket %d, with fingerprint %d, to bucket %d of %d", g.pairing.Name(), b, fp, other, g.buckets))
	}
	return other
}

// Alternates sets dst[i] to the alternate bucket of c[i], where c is the contents of
// bucket b. For an empty slot it gives b itself.
func (g *Geometry) Alternates(dst []uint64, b uint64, c *bucket.Contents) {
	for i, fp := range c[:len(dst)] {
		dst[i] = b
		// A torn read of a shared table may show extra bits above an empty fingerprint.
		if fp &= g.fingerprintMask; fp != 0 {
			dst[i] = g.inlineAlternate()(b, fp)
		}
	}
}

// MaxCopies returns how many copies of e its buckets can hold.
func (g *Geometry) MaxCopies(e Entry) int {
	if e.First == e.Second {
		return g.layout.Slots
	}
	return 2 * g.layout.Slots
}

// LoadFactor returns the share of slots that the given number of entries fill. If there
// are no entries, g may be nil.
func (g *Geometry) LoadFactor(entries int) float64 {
	if entries == 0 {
		return 0
	}
	return float64(entries) / float64(g.TotalSlots())
}

// FalsePositiveRate returns the expected rate with the given number of entries. If there
// are no entries, g may be nil.
func (g *Geometry) FalsePositiveRate(entries int) float64 {
	if entries == 0 {
		return 0
	}
	return fingerprint.FalsePositiveRate(g.layout.Width, g.layout.Slots, g.LoadFactor(entries))
}

// entries yields every copy in a table. The First bucket of each is the one that holds
// it, and the caller may delete it from there.
func (g *Geometry) entries(table BucketReader) iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		var c bucket.Contents
		for b := range g.buckets {
			table.ReadBucket(&c, b)
			for _, fp := range c[:g.layout.Slots] {
				// A forged file may have extra bits above an empty fingerprint.
				if fp&g.fingerprintMask == 0 {
					continue
				}
				if !yield(Entry{fp, b, g.Alternate(b, fp)}) {
					return
				}
			}
		}
	}
}
