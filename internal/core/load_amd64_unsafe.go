//go:build amd64 && !purego && !race && !interleave

package core

import (
	"sync/atomic"
	"unsafe"

	"github.com/cuckoo/cuckoo/internal/atomics"
)

// loadBits is bucket.Load for a shared table. On amd64 an atomic load need not be aligned. One
// that crosses from a word into the next acts as a load from each, in either order, which is
// all that readers rely on. It takes a third of the instructions of the portable version. The race detector
// and the interleaving tests use that one, since they track whole words.
func loadBits(words []atomics.Uint64, bit uint64) uint64 {
	return atomic.LoadUint64((*uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(words)), bit/8))) >> (bit % 8)
}
