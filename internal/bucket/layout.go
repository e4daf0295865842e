package bucket

import (
	"cmp"
	"strconv"
	"sync"
)

// The limits of a [Shape].
const (
	MinWidth = 4
	MaxWidth = 32
	MinSlots = 2
	MaxSlots = 16
)

// Padding is how many bytes must follow the last bucket. Fields are read with
// 8-byte loads, which may start at the table's very end.
const Padding = 8

// A Shape says what a bucket holds.
type Shape struct {
	Slots      int  // in a bucket
	Width      int  // of a fingerprint, in bits
	SemiSorted bool // needs 4 slots
}

// Shapes lists every valid shape.
func Shapes() (all []Shape) {
	for width := MinWidth; width <= MaxWidth; width++ {
		for slots := MinSlots; slots <= MaxSlots; slots++ {
			all = append(all, Shape{slots, width, false})
		}
		all = append(all, Shape{sortedSlots, width, true})
	}
	return all
}

// Valid reports whether s is among [Shapes].
func (s Shape) Valid() bool {
	return MinWidth <= s.Width && s.Width <= MaxWidth && MinSlots <= s.Slots && s.Slots <= MaxSlots && (!s.SemiSorted || s.Slots == sortedSlots)
}

// InVersion1 reports whether version 1 of the file format, and revision 1 of a filter in
// Redis, allow the shape's number of slots.
func (s Shape) InVersion1() bool { return s.Slots == 2 || s.Slots == 4 || s.Slots == 8 }

// Describe returns the number of slots and their arrangement, for a message.
func (s Shape) Describe() string {
	if s.SemiSorted {
		return "4 semi-sorted slots"
	}
	return strconv.Itoa(s.Slots) + " slots"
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
//
// A bucket that is wider than a word is read with several loads. If its slots do not divide
// evenly among them, the second load overlaps the first. With 7 slots and 4 lanes:
//
//	slots     | 0 | 1 | 2 | 3 | 4 | 5 | 6 |
//	load 1    |---------------|
//	load 2                |---------------|    FirstStep is 3 slots
type Layout struct {
	Shape
	Stride  uint64 // bits from one bucket to the next
	Lanes   Lanes  // the slots, or the tails if semi-sorted, that one load reaches
	Loads   int    // how many groups of Lanes make up a bucket
	OneWord bool   // the bucket is packed, and one load reads all its slots
	Packed  bool   // the bucket is neither semi-sorted nor a Bloom filter
	Sorted  Sorted // zero unless semi-sorted
	// FirstStep is the bits from the first load of a packed bucket to the second, or to the end
	// of the bucket if there is none. Later loads are Lanes.Span apart.
	FirstStep uint64
	forKernel *Layout // nil unless loads overlap
	Bloom     *Bloom  // nil unless the layout is from [BloomLayoutOf]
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
	l := &Layout{Shape: s, Stride: s.Bits(), Packed: !s.SemiSorted}
	start, width := 0, s.Width
	if s.SemiSorted {
		start, width = RankBits, s.Width-HeadBits
	}
	// Use as many lanes as one load reaches.
	count := min(s.Slots, 64/max(width, 1))
	for !l.fits(start, width, count, count) || s.SemiSorted && s.Slots%count != 0 {
		count--
	}
	l.Loads = (s.Slots + count - 1) / count
	if s.Slots%l.Loads == 0 && l.fits(start, width, s.Slots/l.Loads, s.Slots/l.Loads) {
		count = s.Slots / l.Loads // as many loads, and no overlap
	}
	l.Lanes = newLanes(count, width)
	l.FirstStep = l.Stride - uint64(l.Loads-1)*l.Lanes.Span
	if s.Slots%count != 0 {
		l.forKernel = l.withEvenSteps(count)
	}
	l.OneWord = l.Loads == 1 && !s.SemiSorted
	if s.SemiSorted {
		l.Sorted = newSorted(l.Lanes)
		l.Sorted.FitsOneLoad = l.Stride%8+l.Stride <= 64
	}
	return l
}

// fits reports whether loads of count lanes stay within 64 bits, wherever in a byte they begin.
// The lanes start at bit start of a bucket. One load begins there, and the others are every step
// lanes, counting back from the end. Eight consecutive buckets cover every position in a byte.
func (l *Layout) fits(start, width, count, step int) bool {
	for b := range 8 {
		for slot := l.Slots - count; slot > -step; slot -= step {
			if bit := b*int(l.Stride) + start + max(slot, 0)*width; bit%8+count*width > 64 {
				return false
			}
		}
	}
	return true
}

// withEvenSteps returns the packed layout with the fewest loads that are all the same distance
// apart, and have at most maxCount lanes. Its Lanes.Span is that distance.
func (l *Layout) withEvenSteps(maxCount int) *Layout {
	even := &Layout{Shape: l.Shape, Stride: l.Stride, Loads: l.Slots + 1}
	for count := 1; count <= maxCount; count++ {
		for step := 1; step <= count; step++ {
			if loads := (l.Slots-count)/step + 1; (l.Slots-count)%step == 0 && loads < even.Loads && l.fits(0, l.Width, count, step) {
				even.Lanes, even.Loads = newLanes(count, l.Width), loads
				even.Lanes.Span = uint64(step * l.Width)
			}
		}
	}
	return even
}

// LastByte returns about how far from a bucket's first byte its last load ends. It is never beyond the Padding.
func (l *Layout) LastByte() uint64 { return (l.Stride-l.Lanes.Span)/8 + 7 }

// ForKernel returns the layout to give to a SIMD kernel, whose loads are always Lanes.Span apart.
func (l *Layout) ForKernel() *Layout { return cmp.Or(l.forKernel, l) }

// IgnoringTopBits returns a packed layout, for the kernels' lookups only, that leaves the top n bits
// of each slot out of the comparison. The SWAR test for a zero lane looks at the lane's highest bit,
// so looking n bits lower tests only the bits up to there.
func (l *Layout) IgnoringTopBits(n int) *Layout {
	narrow := *l.ForKernel()
	narrow.Lanes.Highs >>= n
	return &narrow
}

// Repeated returns a layout, for lookups only, that treats n consecutive buckets as one.
func (l *Layout) Repeated(n int) *Layout {
	if !l.SemiSorted {
		return newLayout(Shape{Slots: n * l.Slots, Width: l.Width})
	}
	row := *l
	row.Stride *= uint64(n)
	return &row
}

// EitherContains reports whether either of two buckets holds fp. It does not branch on
// their contents, so that their cache misses overlap with later work.
func (l *Layout) EitherContains(data []byte, a, b uint64, fp uint32) bool {
	if l.Bloom != nil {
		return l.Bloom.EitherContains(data, a, b, fp)
	}
	if l.SemiSorted {
		return l.eitherContainsSorted(data, a, b, fp)
	}
	pattern, found := l.Lanes.Broadcast(fp), uint64(0)
	for offset, step := uint64(0), l.FirstStep; offset < l.Stride; offset, step = offset+step, l.Lanes.Span {
		found |= l.Lanes.Zeros(Load(data, a+offset)^pattern) | l.Lanes.Zeros(Load(data, b+offset)^pattern)
	}
	return found != 0
}

// Count returns how many slots hold fp, or are empty if fp is zero.
func (l *Layout) Count(data []byte, bit uint64, fp uint32) int {
	if l.SemiSorted {
		return l.countSorted(data, bit, fp)
	}
	pattern := l.Lanes.Broadcast(fp)
	n := l.Lanes.CountZeros(Load(data, bit) ^ pattern | l.OverlapMask())
	for offset := l.FirstStep; offset < l.Stride; offset += l.Lanes.Span {
		n += l.Lanes.CountZeros(Load(data, bit+offset) ^ pattern)
	}
	return n
}

// OverlapMask has ones in the lanes of a packed bucket's first load that the second reads too. ORed
// into the first load, it keeps those from being counted twice.
func (l *Layout) OverlapMask() uint64 { return ^uint64(1) << ((l.FirstStep - 1) & 63) }

// CountEither returns how many slots of two buckets hold fp. If a and b are the same
// bucket, it is counted once. For a Bloom filter the result is 1 or 0.
func (l *Layout) CountEither(data []byte, a, b uint64, fp uint32) int {
	switch {
	case l.Bloom == nil && a == b:
		return l.Count(data, a, fp)
	case l.Bloom == nil:
		return l.Count(data, a, fp) + l.Count(data, b, fp)
	case l.Bloom.EitherContains(data, a, b, fp):
		return 1
	}
	return 0
}

// ReplaceEither calls Replace on whichever of two buckets has more slots that hold from.
func (l *Layout) ReplaceEither(data []byte, a, b uint64, from, to uint32) bool {
	var inA, inB int
	switch {
	case l.Sorted.FitsOneLoad && from == 0:
		inA, inB = l.Sorted.emptySlots(Load(data, a)), l.Sorted.emptySlots(Load(data, b))
	case l.Bloom != nil:
		return false // It has no slots.
	default:
		inA, inB = l.Count(data, a, from), l.Count(data, b, from)
	}
	bit, n := HigherScore(a, uint64(inA), b, uint64(inB))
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
	for end, step := bit+l.Stride, l.FirstStep; bit < end; bit, step = bit+step, l.Lanes.Span {
		if flag := l.Lanes.Find(Load(data, bit), from); flag != 0 {
			Flip(data, bit, l.Lanes.AtFlag(flag, from^to))
			return true
		}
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
