package core

import (
	"bytes"
	"encoding/binary"
	"unsafe"

	"github.com/cuckoo/cuckoo/internal/atomics"
	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/simd"
)

var le = binary.LittleEndian

func copyOut(dst []byte, src []atomics.Uint64) {
	for i := range src {
		le.PutUint64(dst[8*i:], src[i].Load())
	}
}

func copyIn(dst []atomics.Uint64, src []byte) {
	// Nothing shares dst yet, and a plain store is several times as fast.
	plain := unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(dst))), len(dst))
	for i := range plain {
		plain[i] = le.Uint64(src[8*i:])
	}
}

// simdBytes returns the table's bytes for the assembly kernels, or nil if there
// are none.
func (t *SharedTable) simdBytes() []byte {
	if t.geometry.cpu == simd.Portable {
		return nil
	}
	return atomics.Bytes(t.words)
}

// PrefetchFields prefetches the table's fields, which [SharedTable.PrefetchEntry] needs.
func (t *SharedTable) PrefetchFields() {
	at := uintptr(unsafe.Pointer(t))
	simd.Best().PrefetchAddresses(&[...]uintptr{at, at + 56, at + 112, at + 168}, false)
}

// PrefetchEntry prefetches what an operation on two buckets needs.
func (t *SharedTable) PrefetchEntry(a, b uint64, writing bool) {
	words, versions := uintptr(unsafe.Pointer(unsafe.SliceData(t.words))), uintptr(unsafe.Pointer(unsafe.SliceData(t.versions)))
	last := versions + uintptr(4*t.stripe(b))
	if writing {
		last = uintptr(unsafe.Pointer(unsafe.SliceData(t.counters)))
	}
	simd.Best().PrefetchAddresses(&[...]uintptr{words + uintptr(a*t.stride/64*8+4), words + uintptr(b*t.stride/64*8+4), versions + uintptr(4*t.stripe(a)), last}, writing)
}

// prefetchBuckets prefetches some buckets.
func (t *SharedTable) prefetchBuckets(buckets []uint64) {
	words, last := uintptr(unsafe.Pointer(unsafe.SliceData(t.words))), len(buckets)-1
	at := func(i int) uintptr { return words + uintptr(t.start(buckets[min(i, last)])/8+8) }
	for i := 0; i <= last; i += 4 {
		simd.Best().PrefetchAddresses(&[...]uintptr{at(i), at(i + 1), at(i + 2), at(i + 3)}, false)
	}
}

// loadBits is bucket.Load. The low word must be read first: see the package comment.
// It has no bounds checks, as a geometry never names a bucket outside its table.
func loadBits(words []atomics.Uint64, bit uint64) uint64 {
	pair := (*[2]atomics.Uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(words)), bit/64*8))
	return pair[0].Load()>>(bit%64) | pair[1].Load()<<1<<(^bit%64)
}

// flip inverts some bits in the slot that has the flag, among the lanes at a bit of
// bucket b. The caller holds its stripe, and says whether the change could hide a fingerprint.
func (t *SharedTable) flip(b, bit, flag uint64, bits uint32, hides bool) {
	version := &t.versions[t.stripe(b)]
	first, shift := bit/64, bit%64
	slot, change := t.lanes.AtFlag(flag, uint32(t.lanes.Mask)), t.lanes.AtFlag(flag, bits)
	inLow, inHigh := slot<<shift != 0, slot>>1>>(63-shift) != 0
	switch {
	case inLow && inHigh:
		version.Add(1)
		defer version.Add(1)
	case hides:
		version.Add(2)
	}
	if inLow {
		t.words[first].Store(t.words[first].Load() ^ change<<shift)
	}
	if inHigh {
		t.words[first+1].Store(t.words[first+1].Load() ^ change>>1>>(63-shift))
	}
}

// goroutineHint returns a number that tends to stay the same within a goroutine and
// to differ between two: a hash of where its stack is.
func goroutineHint() uint64 {
	var local byte
	return mix.Uint64(uint64(uintptr(unsafe.Pointer(&local)) >> 11))
}

// A window is a private copy of the words that a bucket touches. Two in a row
// let a bucket.geometry.layout work on a pair of buckets.
const (
	windowWords = (63+bucket.MaxSlots*bucket.MaxWidth+63)/64 + bucket.Padding/8
	windowBytes = 8 * windowWords
)

type windows [2 * windowBytes]byte

// span returns the words that the bucket at bit touches.
func (t *SharedTable) span(bit uint64) []atomics.Uint64 {
	return t.words[bit/64 : (bit+t.geometry.layout.Stride+63)/64]
}

// fetch copies the bucket at bit to window 0 or 1, and returns its bit there.
func (t *SharedTable) fetch(w *windows, side, bit uint64) uint64 {
	copyOut(w[side*windowBytes:], t.span(bit))
	return side*windowBytes*8 + bit%64
}

// commit stores the words of bucket b if they differ between two copies of its window.
func (t *SharedTable) commit(b uint64, before, after []byte) {
	if n := 8 * len(t.span(t.start(b))); !bytes.Equal(before[:n], after[:n]) {
		t.store(b, after)
	}
}

func (t *SharedTable) store(b uint64, window []byte) {
	words, version := t.span(t.start(b)), &t.versions[t.stripe(b)]
	version.Add(1)
	for i := range words {
		words[i].Store(le.Uint64(window[8*i:]))
	}
	version.Add(1)
}

// Clear empties a table that has one writer, and leaves other interleaved tables as they are.
func (t *SharedTable) Clear() {
	t.writes[0].begun.Add(1)
	defer t.writes[0].ended.Add(1)
	for first := uint64(0); first < t.geometry.buckets; first += groupBuckets {
		version := &t.versions[t.stripe(first)]
		version.Add(1)
		for b := first; b < min(first+groupBuckets, t.geometry.buckets); b++ {
			for bit, end := t.start(b), t.start(b)+t.geometry.layout.Stride; bit < end; bit = bit&^63 + 64 {
				t.words[bit/64].And(^((1<<min(end-bit, 64) - 1) << (bit % 64)))
			}
		}
		version.Add(1)
	}
	t.counters[0].entries.Store(0)
}
