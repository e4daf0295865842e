package core

import (
	"math/bits"

	"github.com/cuckoo/cuckoo/internal/bucket"
)

// This file has the writes to many buckets at once. The caller must be their only writer.

// Clear empties the table. The other tables of an [Interleaved] are unchanged.
func (t *SharedTable) Clear() {
	for first := uint64(0); first < t.geometry.buckets; first += GroupBuckets {
		t.beginGuard(first)
		for b := first; b < min(first+GroupBuckets, t.geometry.buckets); b++ {
			for bit, end := t.bitOffset(b), t.bitOffset(b)+t.layout.Stride; bit < end; bit = bit&^63 + 64 {
				t.words[bit/64].And(^((1<<min(end-bit, 64) - 1) << (bit % 64)))
			}
		}
		t.endGuard(first)
	}
}

// RemoveHeads empties every slot in a group of buckets whose head, its top four bits, is in a
// set. Head h is in the set if bit h of heads is 1.
func (t *SharedTable) RemoveHeads(group uint64, heads uint16) {
	l, first := t.layout, group*GroupBuckets
	count := min(GroupBuckets, t.geometry.buckets-first)
	candidates := uint64(1)<<count - 1
	if l.SemiSorted {
		candidates = t.bucketsWithHeadIn(t.bitOffset(first), count, bucket.NewHeadSet(heads))
	}
	if candidates == 0 {
		return
	}
	t.beginGuard(first)
	for ; candidates != 0; candidates &= candidates - 1 {
		var c bucket.Contents
		b := first + uint64(bits.TrailingZeros64(candidates))
		t.ReadBucket(&c, b)
		for i, slot := range c[:l.Slots] {
			switch {
			case slot == emptySlot || heads>>(slot>>((l.Width-bucket.HeadBits)&31)&15)&1 == 0:
			case l.SemiSorted:
				t.replaceSorted(t.bitOffset(b), slot, emptySlot)
			default:
				t.flipBits(t.bitOffset(b)+uint64(i*l.Width), uint64(slot))
			}
		}
	}
	t.endGuard(first)
}

// bucketsWithHeadIn looks at count semi-sorted buckets from bit onwards. It sets bit i of its
// result if bucket i may hold a head in the set. It does not branch on what it loads, so the
// cache misses overlap.
func (t *SharedTable) bucketsWithHeadIn(bit, count uint64, set bucket.HeadSet) (mask uint64) {
	l, words, stride := t.layout, t.words, t.stride
	for at := bit + count*stride; at > bit; {
		at -= stride
		found := l.InlineMayHoldHeadIn()(loadBits(words, at), set)
		mask = 2*mask + (found|-found)>>63
	}
	return mask
}

// Split copies each entry to one of two tables, as the top bit of its slot says, and returns
// how many each gets. Their slots are one bit narrower, and they must be empty and not yet
// shared. Every entry keeps its bucket.
func (t *SharedTable) Split(halves [2]*SharedTable) (entries [2]int) {
	l := halves[0].layout
	width, mask := uint64(l.Width), l.MaxFingerprint()
	words := [2][]uint64{plainWords(halves[0].words), plainWords(halves[1].words)}
	var c bucket.Contents
	for b := range t.geometry.buckets {
		t.ReadBucket(&c, b)
		next := [2]uint64{b * l.Stride, b * l.Stride} // the first empty slot in each half
		for _, slot := range c[:l.Slots] {
			// Copying an empty slot changes nothing, and costs less than a branch.
			half, fp := slot>>(width&31)&1, uint64(slot&mask)
			used := (fp | -fp) >> 63
			entries[half] += int(used)
			if l.SemiSorted {
				halves[half].replaceSorted(b*l.Stride, 0, uint32(fp))
				continue
			}
			bit := next[half]
			words[half][bit/64] |= fp << (bit % 64)
			words[half][bit/64+1] |= fp >> 1 >> (^bit % 64)
			next[half] += used * width
		}
	}
	return entries
}
