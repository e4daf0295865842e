package table

import (
	"encoding/binary"
	"unsafe"
)

// word returns bucket b of a OneWord layout. It is bucket.Load without the bounds
// check, whose few instructions decide whether two lookups overlap in the CPU.
//
// That is safe because Over refuses data that is too short, and a geometry never
// names a bucket outside its table, whatever a user's pairing returns.
func (t *Table) word(b uint64) uint64 {
	bit := b * t.Stride
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.Data)), bit>>3))[:]) >> (bit & 7)
}
