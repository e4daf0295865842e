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

// A Shape says what a bucket holds.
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

// Bits returns the size of a bucket in bits.
func (s Shape) Bits() uint64 {
	if s.SemiSorted {
		return uint64(s.Slots * (s.Width - 1))
	}
	return uint64(s.Slots * s.Width)
}

// Bytes returns the size of the given number of buckets, without Padding.
func (s Shape) Bytes(buckets uint64) uint64 { return (buckets*s.Bits() + 7) / 8 }

// MaxFingerprint returns the largest fingerprint.
func (s Shape) MaxFingerprint() uint32 { return uint32(uint64(1)<<s.Width - 1) }

// Contents is an unpacked bucket. Elements beyond the shape's slots are not used.
type Contents [MaxSlots]uint32

// A Layout reads and writes buckets of one shape. Its methods take the table's
// bytes and the bit at which the bucket starts. It is immutable. The SIMD kernels
// read its fields by their offsets.
type Layout struct {
	Shape
	Stride  uint64 // bits from one bucket to the next
	Lanes   Lanes  // the slots, or the tails if semi-sorted, that one load reaches
	Loads   int    // how many groups of Lanes make up a bucket
	OneWord bool   // the bucket is packed, and one load reads all its slots
	Sorted  Sorted // zero unless semi-sorted
}

// layouts caches the *Layout of each Shape, so that filters share them.
var layouts sync.Map

// LayoutOf returns the layout of a valid shape.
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
	// Use as many lanes as one load reaches, wherever in a byte the group starts.
	// Eight consecutive buckets cover every such position.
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
		l.Sorted = newSorted(l.Lanes)
		l.Sorted.FitsOneLoad = l.Stride%8+l.Stride <= 64
	}
	return l
}

// EitherContains reports whether either of two buckets holds fp. It does not branch on
// their contents, so that their cache misses overlap with later work.
func (l *Layout) EitherContains(data []byte, a, b uint64, fp uint32) bool {
	if l.SemiSorted {
		return l.eitherContainsSorted(data, a, b, fp)
	}
	pattern, found := l.Lanes.Broadcast(fp), uint64(0)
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
	pattern, n := l.Lanes.Broadcast(fp), 0
	for range l.Loads {
		n += l.Lanes.CountZeros(Load(data, bit) ^ pattern)
		bit += l.Lanes.Span
	}
	return n
}

// CountEither returns how many slots of two buckets hold fp. If a and b are the same
// bucket, it is counted once.
func (l *Layout) CountEither(data []byte, a, b uint64, fp uint32) int {
	if a == b {
		return l.Count(data, a, fp)
	}
	return l.Count(data, a, fp) + l.Count(data, b, fp)
}

// ReplaceEither calls Replace on whichever of two buckets has more slots that hold from.
func (l *Layout) ReplaceEither(data []byte, a, b uint64, from, to uint32) bool {
	var inA, inB int
	if l.Sorted.FitsOneLoad && from == 0 {
		inA, inB = l.Sorted.emptySlots(Load(data, a)), l.Sorted.emptySlots(Load(data, b))
	} else {
		inA, inB = l.Count(data, a, from), l.Count(data, b, from)
	}
	bit, n := Emptier(a, uint64(inA), b, uint64(inB))
	switch {
	case n == 0:
		return false
	case l.SemiSorted:
		return l.replaceSorted(data, bit, from, to)
	}
	return l.Replace(data, bit, from, to)
}

// Replace puts to in the first slot that holds from, and reports whether there
// was one. With a from of zero it adds; with a to of zero it removes.
func (l *Layout) Replace(data []byte, bit uint64, from, to uint32) bool {
	if l.SemiSorted {
		return l.replaceSorted(data, bit, from, to)
	}
	for range l.Loads {
		if flag := l.Lanes.Find(Load(data, bit), from); flag != 0 {
			Flip(data, bit, l.Lanes.AtFlag(flag, from^to))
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

// FreeMask sets bit i of its result if buckets[i] has an empty slot. It does not
// branch on what it loads, so the cache misses overlap.
func (l *Layout) FreeMask(data []byte, buckets []uint64) (mask uint64) {
	for i := len(buckets) - 1; i >= 0; i-- {
		var flags uint64
		switch bit := buckets[i] * l.Stride; {
		case l.OneWord:
			flags = l.Lanes.Zeros(Load(data, bit))
		case l.SemiSorted:
			flags = l.FirstSlotEmpty(Load(data, bit))
		default:
			flags = uint64(l.Count(data, bit, 0))
		}
		mask = 2*mask + (flags|-flags)>>63
	}
	return mask
}

// Occupied returns how many slots are in use in a table of the given number of buckets.
func (l *Layout) Occupied(data []byte, buckets uint64) uint64 {
	slots := buckets * uint64(l.Slots)
	if l.SemiSorted {
		return slots - l.countEmptySorted(data, buckets)
	}
	// Packed slots form one long row, so bucket boundaries can be ignored.
	const validBits = 64 - 7
	row, one := newLanes(validBits/l.Width, l.Width), newLanes(1, l.Width)
	bit, end := uint64(0), buckets*l.Stride
	for ; bit+row.Span <= end; bit += row.Span {
		slots -= uint64(row.CountZeros(Load(data, bit)))
	}
	for ; bit < end; bit += one.Span {
		slots -= uint64(one.CountZeros(Load(data, bit)))
	}
	return slots
}
