//go:build !purego

package kernel

import (
	"math"
	"unsafe"

	"golang.org/x/sys/cpu"
)

var best = detect()

func detect() Path {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasBMI1 || !cpu.X86.HasBMI2:
		return Portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	default:
		return AVX2
	}
}

// The kernels are called by name: through a table of functions, the compiler
// would move every Block to the heap.

// mixVectors mixes a prefix of src and returns its length.
func (p Path) mixVectors(dst, src []uint64, salt uint64) int {
	n := len(src) &^ 7
	switch {
	case p == Portable || n == 0:
		return 0
	case p == AVX512:
		mixAVX512(&dst[0], &src[0], n, salt)
	default:
		mixAVX2(&dst[0], &src[0], n, salt)
	}
	return n
}

// Locate sets FP, First and Second from Hash, if there is a kernel for that.
func (p Path) Locate(b *Block, t *Params, rule Rule) bool {
	switch {
	case p == Portable || rule == Custom || t.Buckets > math.MaxUint32: // lanes multiply 32 bits by 32
		return false
	case p == AVX512:
		locateAVX512(b, t, uint64(rule))
	default:
		locateAVX2(b, t, uint64(rule))
	}
	return true
}

// Probe sets Found from FP, First and Second, if there is a kernel for that.
func (p Path) Probe(b *Block, t *Params, data []byte) bool {
	switch {
	case p == Portable:
		return false
	case p == AVX512 && t.SemiSorted:
		probeSortedAVX512(b, t, &data[0])
	case p == AVX512:
		probePackedAVX512(b, t, &data[0])
	case t.SemiSorted:
		probeSortedAVX2(b, t, &data[0])
	default:
		probePackedAVX2(b, t, &data[0])
	}
	return true
}

func (p Path) prefetch(b *Block, t *Params, data []byte) bool {
	if p == Portable {
		return false
	}
	prefetchBuckets(b, t, &data[0])
	return true
}

// Hint starts to fetch 16 bytes at each address, which need not be valid. A line that
// is fetched for writing spares an atomic store a second trip.
func (p Path) Hint(at *[4]uintptr, writing bool) {
	if p != Portable {
		hint(at, writing)
	}
}

// Contains locates one hash and looks for it, in a table that [Path.Serves].
func Contains(t *Params, data []byte, hash uint64, rule Rule) bool {
	return containsAny(t, unsafe.SliceData(data), hash, uint64(rule))
}

// ContainsUsual is Contains for a OneWord layout under OddEven.
func ContainsUsual(t *Params, data []byte, hash uint64) bool {
	return containsWord(t, unsafe.SliceData(data), hash)
}

// Replace adds a hash, or if keep is all ones removes it, and reports whether it
// could. The table must be one that [Path.Serves], and OneWord.
func Replace(t *Params, data []byte, hash, keep uint64, rule Rule) bool {
	return replaceWord(t, unsafe.SliceData(data), hash, keep, uint64(rule))
}

// ReplaceRun is Replace for the keys of a located block, under any pairing, from
// the first given until one fails. It sets their Found, and returns where it stopped.
func (p Path) ReplaceRun(b *Block, t *Params, data []byte, keep uint64, first int) int {
	if p == Portable {
		return first
	}
	return replaceRun(b, t, &data[0], keep, first)
}
