package bucket

import (
	"encoding/binary"
	"math/bits"
)

// Load returns the bits of data from bit onwards: 64 less its place in its byte.
func Load(data []byte, bit uint64) uint64 {
	return binary.LittleEndian.Uint64(word(data, bit)[:]) >> (bit & 7)
}

// Flip inverts the bits of data that mask selects, counting from bit.
func Flip(data []byte, bit, mask uint64) {
	w := word(data, bit)[:]
	binary.LittleEndian.PutUint64(w, binary.LittleEndian.Uint64(w)^mask<<(bit&7))
}

func word(data []byte, bit uint64) *[8]byte {
	i := bit >> 3
	return (*[8]byte)(data[i : i+8 : i+8])
}

// Lanes treats the low bits of a word as a row of equal fields, and works on
// all of them at once. It ignores the bits above the last.
type Lanes struct {
	Ones  uint64 // the lowest bit of each lane
	Highs uint64 // the highest bit of each lane
	Mask  uint64 // all of the first lane
	Width uint64 // of a lane
	Span  uint64 // of all lanes
}

func newLanes(count, width int) Lanes {
	l := Lanes{Mask: 1<<width - 1, Width: uint64(width), Span: uint64(count * width)}
	// Lanes of no width, the tails of 4-bit fingerprints, still get a bit each
	// in which to be flagged.
	step := max(width, 1)
	for i := range count {
		l.Ones |= 1 << (i * step)
	}
	l.Highs = l.Ones << (step - 1)
	return l
}

// Repeat returns a word with v in every lane.
func (l *Lanes) Repeat(v uint32) uint64 { return uint64(v) * l.Ones }

// First returns the first lane of w.
func (l *Lanes) First(w uint64) uint32 { return uint32(w & l.Mask) }

// Unpack sets dst to the first lanes of w.
func (l *Lanes) Unpack(dst []uint32, w uint64) {
	for i := range dst {
		dst[i], w = l.First(w), w>>(l.Width&63)
	}
}

// Zeros flags the first lane of w that is zero by setting its highest bit. The
// borrow from that lane may flag later ones wrongly.
func (l *Lanes) Zeros(w uint64) uint64 { return (w - l.Ones) &^ w & l.Highs }

// CountZeros returns exactly how many lanes of w are zero.
func (l *Lanes) CountZeros(w uint64) int {
	lows := l.Highs - l.Ones
	return bits.OnesCount64(l.Highs &^ (w&lows + lows | w))
}

// Either reports whether a lane of a or of b holds v.
func (l *Lanes) Either(a, b uint64, v uint32) bool {
	pattern := l.Repeat(v)
	a, b = a^pattern, b^pattern
	return ((a-l.Ones)&^a|(b-l.Ones)&^b)&l.Highs != 0
}

// Find returns the flag of the first lane of w that holds v, or zero.
func (l *Lanes) Find(w uint64, v uint32) uint64 {
	flags := l.Zeros(w ^ l.Repeat(v))
	return flags & -flags
}

// At returns a word with v in the lane that has the flag.
func (l *Lanes) At(flag uint64, v uint32) uint64 { return flag >> ((l.Width - 1) & 63) * uint64(v) }

// Earlier returns whichever of two places has the earlier flag from Find, with
// that flag. Slots fill in order, so the earlier empty slot is in the emptier
// bucket. The choice is a coin toss, and so is made with a mask.
func Earlier(a, inA, b, inB uint64) (place, flag uint64) {
	_, second := bits.Sub64(inB-1, inA-1, 0) // no flag wraps round to be the latest
	return a ^ (a^b)&-second, inA ^ (inA^inB)&-second
}
