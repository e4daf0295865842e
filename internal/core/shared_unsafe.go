package core

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// stripeOf returns the seqlock of bucket b's stripe. The length must be a power of two.
func stripeOf(stripes []atomics.Uint32, b uint64) *atomics.Uint32 {
	return (*atomics.Uint32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(stripes)), b/GroupBuckets&uint64(len(stripes)-1)*4))
}

func sliceOfOne(version *atomics.Uint32) []atomics.Uint32 { return unsafe.Slice(version, 1) }

// plainWords returns words for ordinary loads and stores, which are several times as fast.
// The caller may load while nobody writes, and store while nobody else has the words.
func plainWords(words []atomics.Uint64) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(words))), len(words))
}

// wordsOver returns the words for a table of n bits, with the contents of data. It takes over
// the memory of data if that is aligned and long enough, so that loading a filter needs no
// second table.
func wordsOver(data []byte, n uint64) []atomics.Uint64 {
	count, start := wordsFor(n), unsafe.Pointer(unsafe.SliceData(data))
	var words []atomics.Uint64
	if cap(data) >= 8*count && uintptr(start)%8 == 0 {
		words = unsafe.Slice((*atomics.Uint64)(start), count)
	} else {
		words = make([]atomics.Uint64, count)
		copy(memoryOf(words), data)
	}
	swapIfBigEndian(words)
	return words
}

func memoryOf(words []atomics.Uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}

// savedBytes returns words as the bytes of a [Table], to be read while nobody writes.
func savedBytes(words []atomics.Uint64) []byte {
	if cpu.IsBigEndian {
		swapped := make([]atomics.Uint64, len(words))
		copy(plainWords(swapped), plainWords(words))
		swapIfBigEndian(swapped)
		words = swapped
	}
	return memoryOf(words)
}

// swapIfBigEndian converts between words and the little-endian bytes of a saved table.
func swapIfBigEndian(words []atomics.Uint64) {
	if cpu.IsBigEndian {
		for i, w := range plainWords(words) {
			plainWords(words)[i] = bits.ReverseBytes64(w)
		}
	}
}

// Address returns where bucket b is in memory, for [Prefetch].
func (t *SharedTable) Address(b uint64) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(t.words))) + uintptr(b*t.stride/64*8)
}

// Address returns where the lock is in memory, for [Prefetch].
func (l *SpinLock) Address() uintptr { return uintptr(unsafe.Pointer(l)) }

// Prefetch starts to bring the buckets at some addresses into the cache.
func Prefetch(addresses []uintptr) { simd.PrefetchAddresses(addresses) }
