package table

import (
	"encoding/binary"
	"unsafe"
)

// These are bucket.Load and bucket.Flip without the bounds check, whose few
// instructions decide whether two lookups overlap in the CPU.
//
// That is safe because Over refuses data that is too short, and a geometry never
// names a bucket outside its table, whatever a user's pairing returns.

func (t *Table) at(bit uint64) []byte {
	return (*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.Data)), bit>>3))[:]
}

func (t *Table) load(bit uint64) uint64 { return binary.LittleEndian.Uint64(t.at(bit)) >> (bit & 7) }

func (t *Table) flip(bit, mask uint64) {
	w := t.at(bit)
	binary.LittleEndian.PutUint64(w, binary.LittleEndian.Uint64(w)^mask<<(bit&7))
}

// Word returns bucket b of a OneWord layout.
func (t *Table) Word(b uint64) uint64 { return t.load(b * t.Stride) }
