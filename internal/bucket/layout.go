package bucket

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
// bytes and the bit at which the bucket starts.
type Layout struct {
	Shape
	Stride uint64 // Shape.Bits, at hand
	Lanes  Lanes  // of slots, or of tails if semi-sorted
	Loads  int    // how many groups of Lanes make a bucket
	sorted *sorted
}

// NewLayout returns the layout of a valid shape.
func NewLayout(s Shape) Layout {
	l := Layout{Shape: s, Stride: s.Bits()}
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
	if s.SemiSorted {
		l.sorted = newSorted(l.Lanes)
	}
	return l
}

// OneWord reports whether [Load] returns a whole bucket as plain [Lanes].
func (l *Layout) OneWord() bool { return l.Loads == 1 && !l.SemiSorted }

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
		n := 0
		for _, stored := range l.readSorted(data, bit) {
			if stored == fp {
				n++
			}
		}
		return n
	}
	pattern, n := l.Lanes.Repeat(fp), 0
	for range l.Loads {
		n += l.Lanes.CountZeros(Load(data, bit) ^ pattern)
		bit += l.Lanes.Span
	}
	return n
}

// HasRoom reports whether a bucket has an empty slot.
func (l *Layout) HasRoom(data []byte, bit uint64) bool {
	if l.OneWord() {
		return l.Lanes.Zeros(Load(data, bit)) != 0
	}
	return l.Count(data, bit, 0) > 0
}

// Add puts fp in the emptier of two buckets, and reports whether one had room.
// Keeping the buckets level puts off evictions until the table is nearly full.
func (l *Layout) Add(data []byte, a, b uint64, fp uint32) bool {
	if l.Count(data, b, 0) > l.Count(data, a, 0) {
		a = b
	}
	return l.Replace(data, a, 0, fp)
}

// Remove takes one copy of fp from the first of two buckets that has one.
func (l *Layout) Remove(data []byte, a, b uint64, fp uint32) bool {
	return l.Replace(data, a, fp, 0) || l.Replace(data, b, fp, 0)
}

// Replace puts to in the first slot that holds from, and reports whether there
// was one. With a from of zero it adds; with a to of zero it removes.
func (l *Layout) Replace(data []byte, bit uint64, from, to uint32) bool {
	if l.SemiSorted {
		return l.replaceSorted(data, bit, from, to)
	}
	pattern := l.Lanes.Repeat(from)
	for range l.Loads {
		if found := l.Lanes.Zeros(Load(data, bit) ^ pattern); found != 0 {
			Flip(data, bit, l.Lanes.InFirst(found, from^to))
			return true
		}
		bit += l.Lanes.Span
	}
	return false
}

// Read unpacks a bucket into c.
func (l *Layout) Read(c *Contents, data []byte, bit uint64) {
	if l.SemiSorted {
		*(*[sortedSlots]uint32)(c[:]) = l.readSorted(data, bit)
		return
	}
	for i := range l.Slots {
		c[i] = l.Lanes.First(Load(data, bit))
		bit += l.Lanes.Width
	}
}
