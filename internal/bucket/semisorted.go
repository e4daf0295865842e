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

// headRangeTables has, for each n, rank tables in which a head also matches the n-1
// heads after it.
var headRangeTables = func() (all [headValues]func() *rankTables) {
	for n := range all {
		all[n] = sync.OnceValue(func() *rankTables {
			t := *sharedRankTables()
			for r, slots := range t.slotsByHead {
				t.slotsByHead[r] = 0
				for i := range n {
					t.slotsByHead[r] |= bits.RotateLeft64(slots, -sortedSlots*i)
				}
			}
			return &t
		})
	}
	return all
}()

// WithHeadRange returns a semi-sorted layout, for lookups only, in which a fingerprint
// also matches those whose heads are up to n-1 greater, modulo 16. If n is 0, nothing
// matches. An Expiring filter keeps the time of an entry in its head.
func (l Layout) WithHeadRange(n int) *Layout {
	l.Sorted.ranks = headRangeTables[n]()
	return &l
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
	// tailsMask has all the bits of a group of lanes.
	tailsMask uint64
	// FitsOneLoad says that one Load reads all of any bucket.
	FitsOneLoad bool
	// tailsWithin[n] is how many whole tails lie within the first n bits.
	tailsWithin [64]uint8
}

func newSorted(tails Lanes) Sorted {
	s := Sorted{ranks: sharedRankTables(), slotsPerLoad: uint64(tails.CountZeros(0)), tailsMask: tails.Mask * tails.Ones}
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
	return w&l.Sorted.tailsMask ^ pattern | l.Sorted.excluded[slots&15]
}

// NextGroup shifts a set of slots so that it applies to the next group of tails.
func (l *Layout) NextGroup(slots uint64) uint64 { return slots >> (l.Sorted.slotsPerLoad & 63) }

// firstSlotEmpty takes the first bits of a semi-sorted bucket, and returns 1 if its
// first slot is empty and 0 if not. Empty slots sort first.
func (l *Layout) firstSlotEmpty(w uint64) uint64 {
	return ((uint64(l.Sorted.ranks.heads[w%(1<<RankBits)]%headValues) | w>>RankBits&l.Lanes.Mask) - 1) >> 63
}

// HasReusableSlot takes the first bits of a semi-sorted bucket, and returns 1 if some
// slot is empty or does not match the head of fp, and 0 if there is none. With a layout from
// WithHeadRange, that finds the slots of an Expiring filter that are empty or have expired.
func (l *Layout) HasReusableSlot(w uint64, fp uint32) uint64 {
	return l.firstSlotEmpty(w) | (l.MatchHeads(w, fp)&15-15)>>63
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
	slotsByHead, mask := &s.ranks.slotsByHead, s.tailsMask
	for bit, end := uint64(0), buckets*stride; bit < end; bit += stride {
		n += uint64(tails.CountZeros(Load(data, bit+RankBits)&mask | s.excluded[slotsByHead[Load(data, bit)%(1<<RankBits)]&15]))
	}
	return n
}

func (l *Layout) readSorted(data []byte, bit uint64) (a, b, c, d uint32) {
	w, width, mask := Load(data, bit), l.Lanes.Width&31, l.Lanes.Mask
	heads, t0 := uint64(l.Sorted.ranks.heads[w%(1<<RankBits)])<<width, w>>RankBits
	t1, t2, t3 := t0>>width, t0>>width>>width, t0>>width>>width>>width
	if !l.Sorted.FitsOneLoad {
		bit += RankBits
		t1, t2, t3 = Load(data, bit+width), Load(data, bit+2*width), Load(data, bit+3*width)
	}
	head := (headValues - 1) * (mask + 1)
	return uint32(heads&head | t0&mask), uint32(heads>>4&head | t1&mask), uint32(heads>>8&head | t2&mask), uint32(heads>>12&head | t3&mask)
}

func (l *Layout) replaceSorted(data []byte, bit uint64, from, to uint32) bool {
	a, b, c, d := l.readSorted(data, bit)
	if min(a^from, b^from, c^from, d^from) != 0 {
		return false
	}
	// Drop from, which leaves a, b and c in order, and insert to in its sorted place.
	if a >= from {
		a = b
	}
	if b >= from {
		b = c
	}
	if c >= from {
		c = d
	}
	c, d = min(c, to), max(c, to)
	b, c = min(b, c), max(b, c)
	a, b = min(a, b), max(a, b)

	width, mask := l.Lanes.Width&31, l.Lanes.Mask
	fields := uint64(rank(a>>width, b>>width, c>>width, d>>width))
	if l.Sorted.FitsOneLoad { // Use one store, because a load that partly overlaps a recent store stalls.
		tails := ((uint64(d)&mask<<width|uint64(c)&mask)<<width|uint64(b)&mask)<<width | uint64(a)&mask
		Flip(data, bit, (Load(data, bit)^(tails<<RankBits|fields))&(l.Sorted.tailsMask<<RankBits|(1<<RankBits-1)))
		return true
	}
	used := uint64(RankBits)
	for _, fp := range [...]uint32{a, b, c, d} {
		if bit&7+used+width > 64 {
			Flip(data, bit, (Load(data, bit)^fields)&(1<<used-1))
			bit, fields, used = bit+used, 0, 0
		}
		fields |= uint64(fp) & mask << (used & 63)
		used += width
	}
	Flip(data, bit, (Load(data, bit)^fields)&(1<<used-1))
	return true
}
