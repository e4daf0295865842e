//go:build !purego

package simd

import (
	"math/bits"

	"golang.org/x/sys/cpu"

	"github.com/cuckoo/cuckoo/internal/pairkind"
)

var best = detect()

func detect() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasBMI1 || !cpu.X86.HasBMI2:
		return Portable
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	default:
		return AVX2
	}
}

// The kernels are called by name. If they were called through a table of functions, the
// compiler would move every Block to the heap.

// mixVectors mixes a prefix of src and returns its length.
func (l Level) mixVectors(dst, src []uint64, salt uint64) int {
	n := len(src) &^ 7
	switch {
	case l == Portable || n == 0:
		return 0
	case l == AVX512:
		mixAVX512(&dst[0], &src[0], n, salt)
	default:
		mixAVX2(&dst[0], &src[0], n, salt)
	}
	return n
}

// Locate sets a block's FP, First and Second from its Hash. It requires [Level.CanLocate].
func (l Level) Locate(b *Block, buckets uint64, fingerprintMask uint32, kind pairkind.Kind) {
	params := LocateParams{buckets, uint64(fingerprintMask), buckets >> bits.Len32(fingerprintMask)}
	if l == AVX512 {
		locateAVX512(b, &params, uint64(kind))
	} else {
		locateAVX2(b, &params, uint64(kind))
	}
}

// Probe sets a block's Found from its FP, First and Second. The level must not be Portable.
func (l Level) Probe(b *Block, layout *Layout, data []byte) {
	switch {
	case l == AVX512 && layout.SemiSorted:
		probeSortedAVX512(b, layout, &data[0])
	case l == AVX512:
		probePackedAVX512(b, layout.ForKernel(), &data[0])
	case layout.SemiSorted:
		probeSortedAVX2(b, layout, &data[0])
	default:
		probePackedAVX2(b, layout.ForKernel(), &data[0])
	}
}

// InsertRun inserts the entries of a located block into OneWord buckets, from index first
// until one finds both its buckets full. It sets Found for those that it inserted, and
// returns the index at which it stopped.
func (l Level) InsertRun(b *Block, layout *Layout, data []byte, first int) int {
	if l == Portable {
		return first
	}
	return replaceRun(b, layout, &data[0], 0, first)
}

// DeleteRun is like InsertRun, but deletes entries until one is absent.
func (l Level) DeleteRun(b *Block, layout *Layout, data []byte, first int) int {
	if l == Portable {
		return first
	}
	return replaceRun(b, layout, &data[0], ^uint64(0), first)
}

// Fill stores each entry of a located block in the emptier of its OneWord buckets. If unique is set, it skips
// those that either bucket holds. It sets Found for the others, and returns how many it stored, and a bit for
// each that found no room. The level must not be Portable.
func (Level) Fill(b *Block, layout *Layout, data []byte, unique bool) (placed int, waiting uint64) {
	if b.Len == 0 {
		return 0, 0
	}
	var skipped int
	if unique {
		waiting, skipped = fillUnique(b, layout, &data[0])
	} else {
		waiting, skipped = fillAll(b, layout, &data[0])
	}
	waiting >>= BlockSize - b.Len
	return b.Len - skipped - bits.OnesCount64(waiting), waiting
}

// Walk makes steps in OneWord buckets under the default pairing, as bucket.Lanes.Push does. For each entry that
// it evicts, it puts the step to the entry's alternate bucket in next, and prefetches that bucket. It returns
// how many there are. There must be 1 to 64 steps, and next must be as long. It requires [Level.CanLocate].
func (Level) Walk(steps, next []Step, layout *Layout, data []byte, buckets uint64, fingerprintMask uint32) int {
	return walkOddEven(&steps[0], len(steps), &next[:len(steps)][0], layout, &data[0], buckets, uint64(fingerprintMask))
}
