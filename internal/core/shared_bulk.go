package core

import "github.com/cuckoo/cuckoo/internal/bucket"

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
	l, set, guarded := t.layout, bucket.NewHeadSet(heads), false
	first := group * GroupBuckets
	for b := first; b < min(first+GroupBuckets, t.geometry.buckets); b++ {
		if l.SemiSorted && !l.MayHoldHeadIn(t.FirstBits(b), set) {
			continue
		}
		var c bucket.Contents
		t.ReadBucket(&c, b)
		for i, slot := range c[:l.Slots] {
			if slot == 0 || heads>>(slot>>(l.Width-bucket.HeadBits))&1 == 0 {
				continue
			}
			if !guarded {
				t.beginGuard(first)
				guarded = true
			}
			if l.SemiSorted {
				t.replaceSorted(t.bitOffset(b), slot, 0)
			} else {
				t.flipBits(t.bitOffset(b)+uint64(i*l.Width), uint64(slot))
			}
		}
	}
	if guarded {
		t.endGuard(first)
	}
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
