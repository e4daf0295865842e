package bucket

import (
	"encoding/binary"
	"math/bits"
)

// Load returns the bits of data from bit onwards. The low 64 - bit%8 bits of the
// result are valid.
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

// Lanes does SWAR (SIMD within a register) arithmetic. It treats the low bits of a
// word as a row of fields of equal width, the lanes, and compares all of them at
// once. It ignores the bits above the last lane.
//
// A flag is a word in which only the highest bit of one lane is set.
type Lanes struct {
	Ones  uint64 // the lowest bit of each lane
	Highs uint64 // the highest bit of each lane
	Mask  uint64 // all the bits of the first lane
	Width uint64 // bits in one lane
	Span  uint64 // bits in all the lanes
	All   uint64 // all the bits of all the lanes
	Last  uint64 // the bit at which the last lane begins
}

func newLanes(count, width int) Lanes {
	l := Lanes{Mask: 1<<width - 1, Width: uint64(width), Span: uint64(count * width)}
	// The tails of semi-sorted 4-bit fingerprints have a width of zero. Each still
	// needs one bit for its flag.
	step := max(width, 1)
	for i := range count {
		l.Ones |= 1 << (i * step)
	}
	l.Highs, l.All, l.Last = l.Ones<<(step-1), l.Ones*l.Mask, l.Span-l.Width
	return l
}

// Broadcast returns a word with v in every lane.
func (l *Lanes) Broadcast(v uint32) uint64 { return uint64(v) * l.Ones }

// First returns the first lane of w.
func (l *Lanes) First(w uint64) uint32 { return uint32(w & l.Mask) }

// Unpack sets dst to the first len(dst) lanes of w.
func (l *Lanes) Unpack(dst []uint32, w uint64) {
	for i := range dst {
		dst[i], w = l.First(w), w>>(l.Width&63)
	}
}

// Zeros returns zero if no lane of w is zero. Otherwise the lowest bit of the result
// is the flag of the first such lane. Higher flags are unreliable, because the
// subtraction borrows from the next lane.
func (l *Lanes) Zeros(w uint64) uint64 { return l.Borrows(w) & l.Highs }

// Borrows is Zeros without its last step. A caller can OR the results for several words,
// and then mask them with Highs once.
func (l *Lanes) Borrows(w uint64) uint64 { return (w - l.Ones) &^ w }

// CountZeros returns exactly how many lanes of w are zero.
func (l *Lanes) CountZeros(w uint64) int {
	lows := l.Highs - l.Ones
	return bits.OnesCount64(l.Highs &^ (w&lows + lows | w))
}

// EitherContains reports whether a lane of a or of b holds v.
func (l *Lanes) EitherContains(a, b uint64, v uint32) bool {
	pattern := l.Broadcast(v)
	return (l.Borrows(a^pattern)|l.Borrows(b^pattern))&l.Highs != 0
}

// Find returns the flag of the first lane of w that holds v, or zero.
func (l *Lanes) Find(w uint64, v uint32) uint64 {
	flags := l.Zeros(w ^ l.Broadcast(v))
	return flags & -flags
}

// AtFlag returns a word with v in the flagged lane, and zero in the others.
func (l *Lanes) AtFlag(flag uint64, v uint32) uint64 {
	return flag >> ((l.Width - 1) & 63) * uint64(v)
}

// Offset returns the bit at which the flagged lane begins.
func (l *Lanes) Offset(flag uint64) uint64 { return uint64(bits.TrailingZeros64(flag)) + 1 - l.Width }

// Compact moves the lanes of w that are not zero to its start, and returns how many bits they take. w must have
// no bits above the last lane.
func (l *Lanes) Compact(w uint64) (compacted, length uint64) {
	lows := l.Highs - l.Ones
	used := l.Highs & (w&lows + lows | w)
	if length = uint64(bits.OnesCount64(used)) * l.Width; w>>length != 0 { // Only deletes leave holes.
		w = l.closeHoles(w)
	}
	return w, length
}

func (l *Lanes) closeHoles(w uint64) (compacted uint64) {
	for next := uint64(0); w != 0; w >>= l.Width & 63 {
		if v := w & l.Mask; v != 0 {
			compacted, next = compacted|v<<next, next+l.Width
		}
	}
	return compacted
}

// ShiftIn returns the bits to invert so that every lane of w moves down by one, the first drops out, and
// the last holds v.
func (l *Lanes) ShiftIn(w uint64, v uint32) uint64 {
	w &= l.All
	return w ^ (w>>(l.Width&63) | uint64(v)<<(l.Last&63))
}

// ShiftBack undoes ShiftIn, given the lane that dropped out. It also returns the last lane.
func (l *Lanes) ShiftBack(w uint64, first uint32) (change uint64, last uint32) {
	return (w ^ (w<<(l.Width&63) | uint64(first))) & l.All, l.First(w >> (l.Last & 63))
}

// Push returns the bits to invert so that v is in the first empty lane of w or, if there is none, is shifted
// in. It also returns the lane that drops out, or zero. It does not branch.
func (l *Lanes) Push(w uint64, v uint32) (change uint64, evicted uint32) {
	flags := l.Zeros(w)
	full := uint64(int64((flags-1)&^flags) >> 63)
	return l.AtFlag(flags&-flags, v) | l.ShiftIn(w, v)&full, l.First(w & full)
}

// HigherScore returns whichever of a and b has the higher score, with that score, and a on a
// tie. The CPU cannot predict the choice, so it is made with a mask and not a branch.
//
// An insert scores its two buckets by their room: keeping the buckets level puts off evictions
// until the table is nearly full. Room is a count of empty slots or, which is cheaper, the negated
// flag of the first one. Slots fill in order, so the emptier bucket has the lower flag, unless
// deletes have left holes, in which case either choice is still correct.
func HigherScore(a, scoreA, b, scoreB uint64) (chosen, score uint64) {
	_, takeB := bits.Sub64(scoreA, scoreB, 0)
	return a ^ (a^b)&-takeB, scoreA ^ (scoreA^scoreB)&-takeB
}
