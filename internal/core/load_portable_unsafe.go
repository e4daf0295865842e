//go:build !amd64 || purego || race || interleave

package core

import (
	"unsafe"

	"github.com/cuckoo/cuckoo/internal/atomics"
)

// loadBits is bucket.Load for a shared table. It has no bounds check, because a geometry never
// names a bucket outside its table, and a spare word follows the last bucket.
func loadBits(words []atomics.Uint64, bit uint64) uint64 {
	pair := (*[2]atomics.Uint64)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(words)), bit/64*8))
	return pair[0].Load()>>(bit%64) | pair[1].Load()<<1<<(^bit%64)
}
