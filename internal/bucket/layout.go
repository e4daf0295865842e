package bucket

import "sync"

// The limits of a [Shape].
const (
	MinWidth = 4
	MaxWidth = 32
	MaxSlots = 8
)

// Padding is how many bytes must follow the last bucket. Fields are read with
// 8-byte loads, which may start at the table's very end.
const Padding = 8

// Shape says what a bucket holds.
type Shape struct {
	Slots      int  // 2, 4 or 8
	Width      int  // of a fingerprint, in bits
	SemiSorted bool // needs 4 slots
}

// Shapes lists every valid shape.
func Shapes() (all []Shape) {
	for width := MinWidth; width <= MaxWidth; width++ {
		all = append(all, Shape{2, width, false}, Shape{4, width, false}, Shape{8, width, false}, Shape{4, width, true})
	}
	return all
}

// Valid reports whether s is among [Shapes].
func (s Shape) Valid() bool {
	return MinWidth <= s.Width && s.Width <= MaxWidth && (s.Slots == 4 || !s.SemiSorted && (s.Slots == 2 || s.Slots == 8))
}

// Bits returns the size of a bucket.
func (s Shape) Bits() uint64 {
	if s.SemiSorted {
		return uint64(s.Slots * (s.Width - 1))
	}
	return uint64(s.Slots * s.Width)
}

// Bytes returns the size of so many buckets, without Padding.
func (s Shape) Bytes(buckets uint64) uint64 { return (buckets*s.Bits() + 7) / 8 }

// Largest returns the largest fingerprint.
func (s Shape) Largest() uint32 { return uint32(uint64(1)<<s.Width - 1) }

// Contents is an unpacked bucket. Entries beyond the shape's slots are zero.
type Contents [MaxSlots]uint32

// A Layout reads and writes buckets of one shape. Its methods take the table's
// bytes and the bit at which the bucket starts. It never changes, and the kernels
// read its fields.
type Layout struct {
	Shape
	Stride  uint64 // Shape.Bits, at hand
	Lanes   Lanes  // of slots, or of tails if semi-sorted
	Loads   int    // how many groups of Lanes make a bucket
	OneWord bool   // Load returns a whole bucket as plain Lanes
	sorted
}

// layouts has the *Layout of each Shape that has been asked for.
var layouts sync.Map

// LayoutOf returns the one layout of a valid shape.
func LayoutOf(s Shape) *Layout {
	l, ok := layouts.Load(s)
	if !ok {
		l, _ = layouts.LoadOrStore(s, newLayout(s))
	}
	return l.(*Layout)
}

func newLayout(s Shape) *Layout {
	l := &Layout{Shape: s, Stride: s.Bits()}
	start, width := 0, s.Width
	if s.SemiSorted {
		start, width = RankBits, s.Width-HeadBits
	}
	// Take as many lanes at once as one load reaches, wherever in a byte the
	// group starts. Eight buckets go through every such position.
	fits := func(count int) bool {
		for slot := 0; slot < 8*s.Slots; slot += count {
			bit := slot/s.Slots*int(l.Stride) + start + slot%s.Slots*width
			if bit%8+count*width > 64 {
				return false
			}
		}
		return true
	}
	count := s.Slots
	for !fits(count) {
		count /= 2
	}
	l.Lanes, l.Loads = newLanes(count, width), s.Slots/count
	l.OneWord = l.Loads == 1 && !s.SemiSorted
	if s.SemiSorted {
		l.sorted = newSorted(l.Lanes)
		l.Whole = l.Stride%8+l.Stride <= 64
	}
	return l
}

// Has reports whether either of two buckets holds fp. It does not branch on
// their contents, so that their cache misses overlap with later work.
func (l *Layout) Has(data []byte, a, b uint64, fp uint32) bool {
	if l.SemiSorted {
		return l.hasSorted(data, a, b, fp)
	}
	pattern, found := l.Lanes.Repeat(fp), uint64(0)
	for range l.Loads {
		found |= l.Lanes.Zeros(Load(data, a)^pattern) | l.Lanes.Zeros(Load(data, b)^pattern)
		a, b = a+l.Lanes.Span, b+l.Lanes.Span
	}
	return found != 0
}

// Count returns how many slots hold fp, or are empty if fp is zero.
func (l *Layout) Count(data []byte, bit uint64, fp uint32) int {
	if l.SemiSorted {
		return l.countSorted(data, bit, fp)
	}
	pattern, n := l.Lanes.Repeat(fp), 0
	for range l.Loads {
		n += l.Lanes.CountZeros(Load(data, bit) ^ pattern)
		bit += l.Lanes.Span
	}
	return n
}

// CountEither is Count in two buckets, which may be the same.
func (l *Layout) CountEither(data []byte, a, b uint64, fp uint32) int {
	if a == b {
		return l.Count(data, a, fp)
	}
	return l.Count(data, a, fp) + l.Count(data, b, fp)
}

// ReplaceEither is Replace in one of two buckets. It adds to the emptier:
// keeping buckets level puts off evictions until the table is nearly full.
// [Earlier] makes that choice for OneWord buckets.
func (l *Layout) ReplaceEither(data []byte, a, b uint64, from, to uint32) bool {
	if l.Whole && from == 0 {
		return l.addSorted(data, a, b, to)
	}
	inA, inB := l.Count(data, a, from), l.Count(data, b, from)
	// The choice is a coin toss, and so is made with a mask.
	return inA+inB > 0 && l.Replace(data, a^(a^b)&uint64(int64(inA-inB)>>63), from, to)
}

// Replace puts to in the first slot that holds from, and reports whether there
// was one. With a from of zero it adds; with a to of zero it removes.
func (l *Layout) Replace(data []byte, bit uint64, from, to uint32) bool {
	if l.SemiSorted {
		return l.replaceSorted(data, bit, from, to)
	}
	for range l.Loads {
		if flag := l.Lanes.Find(Load(data, bit), from); flag != 0 {
			Flip(data, bit, l.Lanes.At(flag, from^to))
			return true
		}
		bit += l.Lanes.Span
	}
	return false
}

// Read unpacks a bucket into c.
func (l *Layout) Read(c *Contents, data []byte, bit uint64) {
	switch {
	case l.OneWord:
		l.Lanes.Unpack(c[:l.Slots], Load(data, bit))
	case l.SemiSorted:
		c[0], c[1], c[2], c[3] = l.readSorted(data, bit)
	default:
		for i := range l.Slots {
			c[i] = l.Lanes.First(Load(data, bit))
			bit += l.Lanes.Width
		}
	}
}

// Rooms sets bit i of its result if buckets[i] has an empty slot. It does not
// branch on what it loads, so the cache misses overlap.
func (l *Layout) Rooms(data []byte, buckets []uint64) (rooms uint64) {
	for i := len(buckets) - 1; i >= 0; i-- {
		var flags uint64
		switch bit := buckets[i] * l.Stride; {
		case l.OneWord:
			flags = l.Lanes.Zeros(Load(data, bit))
		case l.SemiSorted: // The least slot comes first.
			w := Load(data, bit)
			flags = ((uint64(l.heads[w%(1<<RankBits)]%headValues) | w>>RankBits&l.Lanes.Mask) - 1) >> 63
		default:
			flags = uint64(l.Count(data, bit, 0))
		}
		rooms = 2*rooms + (flags|-flags)>>63
	}
	return rooms
}

// Occupied returns how many slots of the first so many buckets are not empty.
func (l *Layout) Occupied(data []byte, buckets uint64) uint64 {
	slots := buckets * uint64(l.Slots)
	if l.SemiSorted {
		return slots - l.emptySorted(data, buckets)
	}
	// Packed slots are one long row, whatever the buckets.
	const sureBits = 64 - 7
	row, one := newLanes(sureBits/l.Width, l.Width), newLanes(1, l.Width)
	bit, end := uint64(0), buckets*l.Stride
	for ; bit+row.Span <= end; bit += row.Span {
		slots -= uint64(row.CountZeros(Load(data, bit)))
	}
	for ; bit < end; bit += one.Span {
		slots -= uint64(one.CountZeros(Load(data, bit)))
	}
	return slots
}
