package core

import (
	"encoding/binary"
	"unsafe"
)

// These are bucket.Load and bucket.Flip without the bounds check, whose few extra
// instructions decide whether the CPU can overlap the cache misses of two lookups.
//
// They are safe because TableOver refuses data that is too short, and a geometry never
// names a bucket outside its table, whatever a user's pairing returns.

func (t *Table) wordAt(bit uint64) []byte {
	return (*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.data)), bit>>3))[:]
}

func (t *Table) load(bit uint64) uint64 {
	return binary.LittleEndian.Uint64(t.wordAt(bit)) >> (bit & 7)
}

func (t *Table) flip(bit, mask uint64) {
	w := t.wordAt(bit)
	binary.LittleEndian.PutUint64(w, binary.LittleEndian.Uint64(w)^mask<<(bit&7))
}

func (t *Table) set(bit, mask uint64) {
	w := t.wordAt(bit)
	binary.LittleEndian.PutUint64(w, binary.LittleEndian.Uint64(w)|mask<<(bit&7))
}

// address returns where bucket b is in memory, for [Prefetch].
func (t *Table) address(b uint64) uintptr {
	return uintptr(unsafe.Pointer(unsafe.SliceData(t.data))) + uintptr(t.geometry.BitOffset(b)/8)
}
