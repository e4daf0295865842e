package main

import "cmp"

// A base is an index into letters.
type base uint8

const (
	letters      = "ACGT"
	basesPerWord = 32
	maxK         = 8 * basesPerWord
)

// A kmer is a number with one two-bit digit for each base, low word first. The
// first base is the highest digit, so numeric order is alphabetical order.
// There are several sizes because the keys are much of the map's memory.
type kmer interface {
	[1]uint64 | [2]uint64 | [4]uint64 | [8]uint64
}

func compare[K kmer](a, b K) int {
	for i := len(a) - 1; i >= 0; i-- {
		if a[i] != b[i] {
			return cmp.Compare(a[i], b[i])
		}
	}
	return 0
}

func appendLetters[K kmer](dst []byte, kmer K, k int) []byte {
	for i := k - 1; i >= 0; i-- {
		dst = append(dst, letters[kmer[i/basesPerWord]>>(i%basesPerWord*2)&3])
	}
	return dst
}

// A window holds the last k bases of a sequence.
type window[K kmer] struct {
	kmer, mask K
	k, filled  int
}

func newWindow[K kmer](k int) window[K] {
	w := window[K]{k: k}
	for i := range k {
		w.mask[i/basesPerWord] |= 3 << (i % basesPerWord * 2)
	}
	return w
}

// push slides the window over b and reports whether it holds a whole k-mer.
func (w *window[K]) push(b base) bool {
	carry := uint64(b)
	for i := range len(w.kmer) {
		word := w.kmer[i]
		w.kmer[i], carry = (word<<2|carry)&w.mask[i], word>>62
	}
	w.filled = min(w.filled+1, w.k)
	return w.filled == w.k
}

// reset can leave the old bases: they are shifted out before the window is whole.
func (w *window[K]) reset() { w.filled = 0 }
