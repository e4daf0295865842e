package bucket

import (
	"math/bits"
	"sync"
)

// The fields of a semi-sorted bucket.
const (
	HeadBits = 4
	RankBits = 12

	sortedSlots = 4
	headValues  = 1 << HeadBits
	ranks       = 3876 // multisets of 4 values out of 16
)

// rankTables decode a rank. The 12-bit values past the last rank read as rank 0,
// so that any bytes at all decode to a valid bucket.
type rankTables struct {
	// slotsByHead has, in nibble h, a bit for each slot whose head is h. The kernels
	// expect it first.
	slotsByHead [1 << RankBits]uint64
	// heads has the head of slot i in nibble i.
	heads [1 << RankBits]uint16
}

var sharedRankTables = sync.OnceValue(func() *rankTables {
	t := new(rankTables)
	for heads := range uint32(1 << (sortedSlots * HeadBits)) {
		h := [sortedSlots]uint32{heads & 15, heads >> 4 & 15, heads >> 8 & 15, heads >> 12}
		if h[0] > h[1] || h[1] > h[2] || h[2] > h[3] {
			continue
		}
		r := rank(h[0], h[1], h[2], h[3])
		t.heads[r] = uint16(heads)
		for slot, head := range h {
			t.slotsByHead[r] |= 1 << (sortedSlots*int(head) + slot)
		}
	}
	for r := ranks; r < len(t.slotsByHead); r++ {
		t.slotsByHead[r] = t.slotsByHead[0]
	}
	return t
})

// headRangeTables caches, for each n, rank tables in which a head also matches the n-1 heads
// after it.
var headRangeTables sync.Map

// WithHeadRange returns a semi-sorted layout, for lookups only, in which a fingerprint
// also matches those whose heads are up to n-1 greater, modulo 16. An Expiring filter keeps
// the time of an entry in its head.
func (l Layout) WithHeadRange(n int) *Layout {
	tables, ok := headRangeTables.Load(n)
	if !ok {
		t := *sharedRankTables()
		for r, slots := range t.slotsByHead {
			for i := 1; i < n; i++ {
				t.slotsByHead[r] |= bits.RotateLeft64(slots, -sortedSlots*i)
			}
		}
		tables, _ = headRangeTables.LoadOrStore(n, &t)
	}
	l.Sorted.ranks = tables.(*rankTables)
	return &l
}

// A HeadSet is a set of heads, in the form that [Layout.InlineMayHoldHeadIn] takes.
type HeadSet uint64

// NewHeadSet returns the set that has head h if bit h of heads is 1.
func NewHeadSet(heads uint16) (set HeadSet) {
	for ; heads != 0; heads &= heads - 1 {
		set |= 15 << (sortedSlots * bits.TrailingZeros16(heads))
	}
	return set
}

// InlineMayHoldHeadIn returns a function that takes the first bits of a semi-sorted bucket. Its
// result is zero only if no slot in use has a head in the set.
func (l *Layout) InlineMayHoldHeadIn() func(w uint64, set HeadSet) uint64 {
	return func(w uint64, set HeadSet) uint64 {
		slots := l.Sorted.ranks.slotsByHead[w%(1<<RankBits)] & uint64(set)
		if set&1 == 0 || !l.Sorted.FitsOneLoad {
			return slots
		}
		// Empty slots have head 0 too, so a slot with that head counts only if it has a tail.
		tailsOfHead0 := (l.Lanes.Ones ^ l.Sorted.excluded[slots&15]) * l.Lanes.Mask
		return slots&^15 | w>>RankBits&tailsOfHead0
	}
}

// rank numbers the sequences a <= b <= c <= d from 0, in the combinatorial
// number system: C(a,1) + C(b+1,2) + C(c+2,3) + C(d+3,4). An empty bucket has
// rank 0, so a zeroed table is an empty one.
func rank(a, b, c, d uint32) uint32 {
	// Lookup tables would be slower: they make the compiler sort the slots with branches.
	return a + b*(b+1)/2 + c*(c+1)*(c+2)/6 + d*(d+1)*(d+2)*(d+3)/24
}

// Sorted is the part of a layout that only semi-sorted buckets need.
type Sorted struct {
	ranks *rankTables
	// excluded has, for each set of slots, the lowest bit of every lane that is not
	// in the set. ORed into a word, it keeps those lanes from being zero.
	excluded [1 << sortedSlots]uint64
	// slotsPerLoad is how many slots a group of lanes covers.
	slotsPerLoad uint64
	// FitsOneLoad says that one Load reads all of any bucket.
	FitsOneLoad bool
	// tailsWithin[n] is how many whole tails lie within the first n bits.
	tailsWithin [64]uint8
}

func newSorted(tails Lanes) Sorted {
	s := Sorted{ranks: sharedRankTables(), slotsPerLoad: uint64(tails.CountZeros(0))}
	for n := range uint64(len(s.tailsWithin)) {
		s.tailsWithin[n] = sortedSlots
		if n < sortedSlots*tails.Width {
			s.tailsWithin[n] = uint8(n / tails.Width)
		}
	}
	for set := range s.excluded {
		for slot := range s.slotsPerLoad {
			if set>>slot&1 == 0 {
				s.excluded[set] |= 1 << (slot * max(tails.Width, 1))
			}
		}
	}
	return s
}

// MatchHeads takes the first bits of a semi-sorted bucket. For i from 0 to 3, bit i of
// its result is set if slot i has the same head as fp.
func (l *Layout) MatchHeads(w uint64, fp uint32) uint64 {
	return l.Sorted.ranks.slotsByHead[w%(1<<RankBits)] >> (uint64(fp) >> (l.Lanes.Width & 63) * sortedSlots & 63)
}

// MatchTails takes a group of tails, and the set of slots that MatchHeads returned. A
// lane of its result is zero if that slot is in the set, and its tail equals pattern's.
func (l *Layout) MatchTails(w, slots, pattern uint64) uint64 {
	return w&l.Lanes.All ^ pattern | l.Sorted.excluded[slots&15]
}

// NextGroup shifts a set of slots so that it applies to the next group of tails.
func (l *Layout) NextGroup(slots uint64) uint64 { return slots >> (l.Sorted.slotsPerLoad & 63) }

// FirstSlotEmpty takes the first bits of a semi-sorted bucket, and returns 1 if its
// first slot is empty and 0 if not. Empty slots sort first.
func (l *Layout) FirstSlotEmpty(w uint64) uint64 {
	return ((uint64(l.Sorted.ranks.heads[w%(1<<RankBits)]%headValues) | w>>RankBits&l.Lanes.Mask) - 1) >> 63
}

// HasReusableSlot takes the first bits of a semi-sorted bucket, and returns 1 if some
// slot is empty or does not match the head of fp, and 0 if there is none. With a layout from
// WithHeadRange, that finds the slots of an Expiring filter that are empty or have expired.
func (l *Layout) HasReusableSlot(w uint64, fp uint32) uint64 {
	return l.FirstSlotEmpty(w) | (l.MatchHeads(w, fp)&15-15)>>63
}

// InlineMatchSorted returns a function whose result is not zero if either of two
// semi-sorted buckets holds fp. The layout must have FitsOneLoad. Call the function at
// once: the compiler inlines a literal of this size, but not a method.
func (l *Layout) InlineMatchSorted() func(a, b uint64, fp uint32) uint64 {
	return func(a, b uint64, fp uint32) uint64 {
		tails := &l.Lanes
		pattern := tails.Broadcast(tails.First(uint64(fp)))
		return tails.Zeros(l.MatchTails(a>>RankBits, l.MatchHeads(a, fp), pattern)) |
			tails.Zeros(l.MatchTails(b>>RankBits, l.MatchHeads(b, fp), pattern))
	}
}

// eitherContainsSorted unpacks nothing. The rank says which slots have the right head,
// and one SWAR comparison matches the tails of those slots.
func (l *Layout) eitherContainsSorted(data []byte, a, b uint64, fp uint32) bool {
	tails := &l.Lanes
	inA, inB := l.MatchHeads(Load(data, a), fp), l.MatchHeads(Load(data, b), fp)
	pattern := tails.Broadcast(tails.First(uint64(fp)))
	a, b = a+RankBits, b+RankBits
	var found uint64
	for range l.Loads {
		found |= tails.Zeros(l.MatchTails(Load(data, a), inA, pattern)) | tails.Zeros(l.MatchTails(Load(data, b), inB, pattern))
		a, b, inA, inB = a+tails.Span, b+tails.Span, l.NextGroup(inA), l.NextGroup(inB)
	}
	return found != 0
}

// emptySlots counts the empty slots of a bucket that fits one load. They sort first, so
// they are the trailing zeros of both the heads and the tails. With countSorted in its
// place, a batch of inserts takes 13 % longer.
func (s *Sorted) emptySlots(w uint64) int {
	zeroHeads := bits.TrailingZeros32(uint32(s.ranks.heads[w%(1<<RankBits)])|1<<16) / HeadBits
	return min(zeroHeads, int(s.tailsWithin[bits.TrailingZeros64(w>>RankBits|1<<63)]))
}

func (l *Layout) countSorted(data []byte, bit uint64, fp uint32) (n int) {
	tails := &l.Lanes
	slots, pattern := l.MatchHeads(Load(data, bit), fp), tails.Broadcast(tails.First(uint64(fp)))
	bit += RankBits
	for range l.Loads {
		n += tails.CountZeros(l.MatchTails(Load(data, bit), slots, pattern))
		bit, slots = bit+tails.Span, l.NextGroup(slots)
	}
	return n
}

// countEmptySorted counts the empty slots of a whole table, which every load of a file
// does. The second loop, for the common widths, makes no call and is 2.8 times as fast.
func (l *Layout) countEmptySorted(data []byte, buckets uint64) (n uint64) {
	s, tails, stride := &l.Sorted, &l.Lanes, l.Stride
	if l.Loads > 1 {
		for b := range buckets {
			n += uint64(l.countSorted(data, b*stride, 0))
		}
		return n
	}
	slotsByHead, mask := &s.ranks.slotsByHead, tails.All
	for bit, end := uint64(0), buckets*stride; bit < end; bit += stride {
		n += uint64(tails.CountZeros(Load(data, bit+RankBits)&mask | s.excluded[slotsByHead[Load(data, bit)%(1<<RankBits)]&15]))
	}
	return n
}

// InlineUnpackSorted returns a function that gives the slots of a semi-sorted bucket that fits
// one load.
func (l *Layout) InlineUnpackSorted() func(w uint64) (a, b, c, d uint32) {
	return func(w uint64) (a, b, c, d uint32) {
		width, tails := l.Lanes.Width&31, w>>RankBits
		return l.InlineJoinSorted()(w, tails>>width, tails>>width>>width, tails>>width>>width>>width)
	}
}

// InlineJoinSorted returns a function that gives the slots of a semi-sorted bucket. It takes the
// bucket's first bits, and the bits from each of the other three tails onwards.
func (l *Layout) InlineJoinSorted() func(w, t1, t2, t3 uint64) (a, b, c, d uint32) {
	return func(w, t1, t2, t3 uint64) (a, b, c, d uint32) {
		mask := l.Lanes.Mask
		heads, head := uint64(l.Sorted.ranks.heads[w%(1<<RankBits)])<<(l.Lanes.Width&31), (headValues-1)*(mask+1)
		return uint32(heads&head | w>>RankBits&mask), uint32(heads>>4&head | t1&mask), uint32(heads>>8&head | t2&mask), uint32(heads>>12&head | t3&mask)
	}
}

func (l *Layout) readSorted(data []byte, bit uint64) (a, b, c, d uint32) {
	w, width := Load(data, bit), l.Lanes.Width
	if l.Sorted.FitsOneLoad {
		return l.InlineUnpackSorted()(w)
	}
	bit += RankBits
	return l.InlineJoinSorted()(w, Load(data, bit+width), Load(data, bit+2*width), Load(data, bit+3*width))
}

// InlineChangeSorted returns a function that takes the slots of a semi-sorted bucket, one of which
// holds from. It gives the bits to invert so that the slot holds to instead: those among the
// bucket's first 64, and the rest. w is the bucket's first bits.
func (l *Layout) InlineChangeSorted() func(w uint64, a, b, c, d, from, to uint32) (low, high uint64) {
	return func(w uint64, a, b, c, d, from, to uint32) (low, high uint64) {
		// Drop from, which leaves three values in order, and insert to in its sorted place.
		p, q, r := a, b, c
		if a >= from {
			p = b
		}
		if b >= from {
			q = c
		}
		if c >= from {
			r = d
		}
		r, s := min(r, to), max(r, to)
		q, r = min(q, r), max(q, r)
		p, q = min(p, q), max(p, q)

		width, mask := l.Lanes.Width&31, l.Lanes.Mask
		low = (w ^ uint64(rank(p>>width, q>>width, r>>width, s>>width))) % (1 << RankBits)
		firstTails, lastTails := uint64(b^q)&mask<<width|uint64(a^p)&mask, uint64(d^s)&mask<<width|uint64(c^r)&mask
		if l.Sorted.FitsOneLoad {
			return (lastTails<<(2*width&63)|firstTails)<<RankBits | low, 0
		}
		tails := lastTails<<(2*width&63) | firstTails // the first 64 bits of all four
		return tails<<RankBits | low, lastTails>>((64-2*width)&63)<<RankBits | tails>>(64-RankBits)
	}
}

// ReusableSlots takes a semi-sorted bucket that fits one load. It sets bit i of its result if
// slot i is empty or does not match the head of fp.
func (l *Layout) ReusableSlots(w uint64, fp uint32) uint64 {
	return (^l.MatchHeads(w, fp) | (1<<(l.Sorted.emptySlots(w)&7) - 1)) & 15
}

// OverwriteLast takes a semi-sorted bucket that fits one load, and a set of its slots that is not
// empty. It returns the bits to invert so that the last of those slots holds to.
func (l *Layout) OverwriteLast(w, slots uint64, to uint32) uint64 {
	a, b, c, d := l.InlineUnpackSorted()(w)
	from := max(a&-uint32(slots&1), b&-uint32(slots>>1&1), c&-uint32(slots>>2&1), d&-uint32(slots>>3))
	change, _ := l.InlineChangeSorted()(w, a, b, c, d, from, to)
	return change
}

func (l *Layout) replaceSorted(data []byte, bit uint64, from, to uint32) bool {
	a, b, c, d := l.readSorted(data, bit)
	if min(a^from, b^from, c^from, d^from) != 0 {
		return false
	}
	l.changeSorted(data, bit, a, b, c, d, from, to)
	return true
}

// changeSorted is replaceSorted for a bucket whose slots are known.
func (l *Layout) changeSorted(data []byte, bit uint64, a, b, c, d, from, to uint32) {
	low, high := l.InlineChangeSorted()(Load(data, bit), a, b, c, d, from, to)
	// The words must not overlap, because a load that partly overlaps a recent store stalls.
	shift := bit % 8
	Flip(data, bit-shift, low<<shift)
	if !l.Sorted.FitsOneLoad {
		Flip(data, bit-shift+64, high<<shift|low>>1>>(63-shift))
	}
}
