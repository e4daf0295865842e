package core

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// This file has the tables that have become Bloom filters, because they had no room and could not grow. An entry
// keeps its fingerprint and its two buckets, and each bucket is a small Bloom filter (bucket.Bloom).
//
// Such a layout has none of the flags that select a fast path, and no slots. So lookups reach it through
// Layout.EitherContains, a delete finds nothing, and an insert goes on as if it had found its buckets full.

// MaxBloomLen is where the count of a Bloom filter stops. Merging filters with each other, again and again, can
// reach it.
const MaxBloomLen = min(math.MaxInt, 1<<61)

// IsBloom reports whether the table has become a Bloom filter. g may be nil.
func (g *Geometry) IsBloom() bool { return g != nil && g.layout.Bloom != nil }

// AsBloom returns the geometry that the table has once it is a Bloom filter.
func (g *Geometry) AsBloom() *Geometry {
	settings := g.Settings()
	settings.BloomFallback = true
	next := g.withLayout(bucket.BloomLayoutOf(g.Shape()))
	next.settings, next.canGrow = &settings, false
	return next
}

// AsCuckoo undoes AsBloom. g may be nil.
func (g *Geometry) AsCuckoo() *Geometry {
	if !g.IsBloom() {
		return g
	}
	return ResizePlanner{}.WithSettings(NewGeometry(g.Shape(), g.buckets, g.pairing).WithCapacity(g.capacity), g.Settings())
}

// BloomError returns the error for an action that needs the entries of a table.
func BloomError(kind func(string, ...any) error, action string) error {
	return kind("cannot %s a filter that has become a Bloom filter, because it has no separate fingerprints: build a larger filter from the keys", action)
}

// BecomeBloom converts the table in place.
func (t *Table) BecomeBloom() {
	t.geometry.layout.ConvertToBloom(t.data, t.geometry.buckets)
	*t = TableOver(t.geometry.AsBloom(), t.data, t.entries, t.rejected)
}

// BloomRate returns the false positive rate of a Bloom filter whose buckets' rates have the given sum.
func (g *Geometry) BloomRate(sum uint64) float64 {
	one := min(1, float64(sum)/bucket.RateUnit/float64(g.buckets))
	return one * (2 - one)
}

// insertIntoBloom does OpInsert or OpInsertUnique, and reports whether it counted e.
func (t *Table) insertIntoBloom(op Op, e Entry) (added bool) {
	f, stride := t.geometry.layout.Bloom, t.geometry.layout.Stride
	a, b := e.First*stride, e.Second*stride
	var inA, inB bucket.BitCounts
	var bit, rise uint64
	if maskOf := f.MaskOf(); maskOf != nil {
		mask := maskOf[e.FP]
		bit, rise = f.Choose(a, f.Count(inA, t.load(a), mask), b, f.Count(inB, t.load(b), mask))
		t.set(bit, mask)
	} else {
		var room bucket.Masks
		masks := f.Masks(&room, e.FP)
		for i, mask := range masks {
			inA, inB = f.Count(inA, t.load(a+uint64(i)*f.Step), mask), f.Count(inB, t.load(b+uint64(i)*f.Step), mask)
		}
		bit, rise = f.Choose(a, inA, b, inB)
		for i, mask := range masks {
			t.set(bit+uint64(i)*f.Step, mask)
		}
	}
	t.sumOfRates += rise
	if added = op == OpInsert || rise != 0; added {
		t.entries = min(t.entries, MaxBloomLen-1) + 1
	}
	return added
}

// applyToBloom is ApplyBlock for a Bloom filter.
func (t *Table) applyToBloom(op Op, b *Block) {
	l := t.geometry.layout
	switch maskOf, found := l.Bloom.MaskOf(), b.Found[:b.Len]; {
	case op == OpDelete:
		clear(found)
	case op != OpContains:
		for i := range found {
			found[i] = t.insertIntoBloom(op, EntryAt(b, i))
		}
	case maskOf != nil:
		for i := range found {
			found[i] = bucket.EitherHasAll(t.load(b.First[i]*l.Stride), t.load(b.Second[i]*l.Stride), maskOf[b.FP[i]])
		}
	default:
		for i := range found {
			found[i] = l.Bloom.EitherContains(t.data, b.First[i]*l.Stride, b.Second[i]*l.Stride, uint32(b.FP[i]))
		}
	}
}

// mergeWithBloom is Merge if either table is a Bloom filter.
func (t *Table) mergeWithBloom(src *Table, op Op) error {
	if !src.geometry.IsBloom() {
		merged := t.Clone() // A user's pairing may panic.
		for e := range src.geometry.entries(src) {
			merged.insertIntoBloom(op, e)
		}
		*t = merged
		return nil
	}
	g, theirs := t.geometry, src.geometry.Shape()
	if !g.Settings().BloomFallback {
		return fault.Incompatible("the other filter has become a Bloom filter, so this one must become one too: make or load it with WithBloomFallback")
	}
	if p := (ResizePlanner{}); g.canGrow && g.layout.Slots < theirs.Slots && theirs.Slots <= p.maxSlots(g) && !theirs.SemiSorted {
		*t, _ = t.Resized(p.withSlots(g, theirs.Slots, max(g.capacity, p.capacityWith(g, theirs.Slots)))) // Only shrinking can fail.
	}
	if ours := t.geometry.Shape(); ours != theirs {
		return fault.Incompatible("the other filter has become a Bloom filter, so the two must have the same buckets, and they have %s and %s", ours.Describe(), theirs.Describe())
	}
	if !t.geometry.IsBloom() {
		t.BecomeBloom()
	}
	added := uint64(src.entries)
	if newBits, allBits := unite(t.buckets(), src.buckets()); op == OpInsertUnique {
		// Nobody can tell which keys are new, so take the share of the bits that are.
		high, low := bits.Mul64(added, newBits)
		added, _ = bits.Div64(high, low, max(allBits, 1))
	}
	*t = TableOver(t.geometry, t.data, int(min(uint64(t.entries)+added, MaxBloomLen)), t.rejected)
	return nil
}

// unite sets the bits of dst that are set in src. It returns how many of them were not set, and how many there are.
func unite(dst, src []byte) (newBits, allBits uint64) {
	for ; len(src) >= 8; dst, src = dst[8:], src[8:] {
		ours, theirs := binary.LittleEndian.Uint64(dst), binary.LittleEndian.Uint64(src)
		newBits, allBits = newBits+uint64(bits.OnesCount64(theirs&^ours)), allBits+uint64(bits.OnesCount64(theirs))
		binary.LittleEndian.PutUint64(dst, ours|theirs)
	}
	for i, theirs := range src {
		newBits, allBits = newBits+uint64(bits.OnesCount8(theirs&^dst[i])), allBits+uint64(bits.OnesCount8(theirs))
		dst[i] |= theirs
	}
	return newBits, allBits
}

// equalBits is Equal if either table is a Bloom filter.
func (t *Table) equalBits(other *Table) bool {
	return t.geometry.layout == other.geometry.layout && bytes.Equal(t.buckets(), other.buckets())
}

func (t *Table) buckets() []byte { return t.data[:t.geometry.Bytes()] }
