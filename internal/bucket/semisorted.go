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
// so that any bytes at all make a bucket that behaves.
type rankTables struct {
	// holders has, in nibble h, a bit for each slot whose head is h. The kernels
	// expect it first.
	holders [1 << RankBits]uint64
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
			t.holders[r] |= 1 << (sortedSlots*int(head) + slot)
		}
	}
	for r := ranks; r < len(t.holders); r++ {
		t.holders[r] = t.holders[0]
	}
	return t
})

// spanningTables has, for each n, tables in which a head stands for n in a row.
var spanningTables = func() (all [headValues]func() *rankTables) {
	for n := range all {
		all[n] = sync.OnceValue(func() *rankTables {
			t := *sharedRankTables()
			for r, holders := range t.holders {
				t.holders[r] = 0
				for i := range n {
					t.holders[r] |= bits.RotateLeft64(holders, -sortedSlots*i)
				}
			}
			return &t
		})
	}
	return all
}()

// Spanning returns a semi-sorted layout for lookups in which a fingerprint also matches
// those whose heads are up to n-1 greater, modulo 16. With an n of 0 nothing matches.
func (l Layout) Spanning(n int) *Layout {
	l.rankTables = spanningTables[n]()
	return &l
}

// rank numbers the sequences a <= b <= c <= d from 0, in the combinatorial
// number system: C(a,1) + C(b+1,2) + C(c+2,3) + C(d+3,4). An empty bucket has
// rank 0, so a zeroed table is an empty one.
func rank(a, b, c, d uint32) uint32 {
	// With tables for these, the compiler would sort the slots by branches.
	return a + b*(b+1)/2 + c*(c+1)*(c+2)/6 + d*(d+1)*(d+2)*(d+3)/24
}

// sorted is what a semi-sorted layout needs beyond its tails' lanes.
type sorted struct {
	*rankTables
	// others has, for each set of slots, the lowest bit of every lane that is
	// not in the set. ORed into a word, it keeps those lanes from being zero.
	others [1 << sortedSlots]uint64
	// perLoad is how many slots a group of lanes covers.
	perLoad uint64
	// allTails masks a group of lanes.
	allTails uint64
	// Whole says that one Load reaches all of any bucket.
	Whole bool
	// zeroTails says how many tails lie within so many bits.
	zeroTails [64]uint8
}

func newSorted(tails Lanes) sorted {
	s := sorted{rankTables: sharedRankTables(), perLoad: uint64(tails.CountZeros(0)), allTails: tails.Mask * tails.Ones}
	for n := range uint64(len(s.zeroTails)) {
		s.zeroTails[n] = sortedSlots
		if n < sortedSlots*tails.Width {
			s.zeroTails[n] = uint8(n / tails.Width)
		}
	}
	for set := range s.others {
		for slot := range s.perLoad {
			if set>>slot&1 == 0 {
				s.others[set] |= 1 << (slot * max(tails.Width, 1))
			}
		}
	}
	return s
}

// Holders takes the first bits of a semi-sorted bucket, and sets the low bit i of its
// result if slot i has the head of fp.
func (l *Layout) Holders(w uint64, fp uint32) uint64 {
	return l.holders[w%(1<<RankBits)] >> (uint64(fp) >> (l.Lanes.Width & 63) * sortedSlots & 63)
}

// Tails takes a group of tails, and returns lanes that are zero where a slot is among
// the holders and has the tail that pattern repeats.
func (l *Layout) Tails(w, holders, pattern uint64) uint64 {
	return w&l.allTails ^ pattern | l.others[holders&15]
}

// NextHolders returns the holders for the next group of tails.
func (l *Layout) NextHolders(holders uint64) uint64 { return holders >> (l.perLoad & 63) }

// Vacant takes the first bits of a semi-sorted bucket, and returns 1 if it has a slot
// that is empty or lacks the head of fp.
func (l *Layout) Vacant(w uint64, fp uint32) uint64 {
	least := uint64(l.heads[w%(1<<RankBits)]%headValues) | w>>RankBits&l.Lanes.Mask
	return ((least - 1) | (l.Holders(w, fp)&15 - 15)) >> 63
}

// InlineEither returns a function that is not zero if one of two Whole buckets holds
// fp. As a literal, it is inlined where a method would be too large.
func (l *Layout) InlineEither() func(a, b uint64, fp uint32) uint64 {
	return func(a, b uint64, fp uint32) uint64 {
		tails := &l.Lanes
		pattern := tails.Repeat(tails.First(uint64(fp)))
		return tails.Zeros(l.Tails(a>>RankBits, l.Holders(a, fp), pattern)) | tails.Zeros(l.Tails(b>>RankBits, l.Holders(b, fp), pattern))
	}
}

// hasSorted unpacks nothing: the rank says which slots have the right head, and
// the tails of just those are matched in one step.
func (l *Layout) hasSorted(data []byte, a, b uint64, fp uint32) bool {
	tails, wordA, wordB := &l.Lanes, Load(data, a), Load(data, b)
	if l.Whole {
		return l.InlineEither()(wordA, wordB, fp) != 0
	}
	inA, inB, pattern := l.Holders(wordA, fp), l.Holders(wordB, fp), tails.Repeat(tails.First(uint64(fp)))
	a, b = a+RankBits, b+RankBits
	var found uint64
	for range l.Loads {
		found |= tails.Zeros(l.Tails(Load(data, a), inA, pattern)) | tails.Zeros(l.Tails(Load(data, b), inB, pattern))
		a, b, inA, inB = a+tails.Span, b+tails.Span, l.NextHolders(inA), l.NextHolders(inB)
	}
	return found != 0
}

// addSorted is ReplaceEither of an empty slot, in Whole buckets.
func (l *Layout) addSorted(data []byte, a, b uint64, fp uint32) bool {
	// Empty slots come first, so the bits of an empty tail and head are the lowest.
	empties := func(w uint64) int {
		return min(bits.TrailingZeros32(uint32(l.heads[w%(1<<RankBits)])|1<<16)/HeadBits, int(l.zeroTails[bits.TrailingZeros64(w>>RankBits|1<<63)]))
	}
	inA, inB := empties(Load(data, a)), empties(Load(data, b))
	return inA+inB > 0 && l.replaceSorted(data, a^(a^b)&uint64(int64(inA-inB)>>63), 0, fp)
}

func (l *Layout) countSorted(data []byte, bit uint64, fp uint32) (n int) {
	tails := &l.Lanes
	in, pattern := l.Holders(Load(data, bit), fp), tails.Repeat(tails.First(uint64(fp)))
	bit += RankBits
	for range l.Loads {
		n += tails.CountZeros(l.Tails(Load(data, bit), in, pattern))
		bit, in = bit+tails.Span, l.NextHolders(in)
	}
	return n
}

// emptySorted is the sum of countSorted of zero over the first so many buckets.
// Loading a file waits for it, so the usual widths get a loop with no call.
func (l *Layout) emptySorted(data []byte, buckets uint64) (n uint64) {
	s, tails, stride := &l.sorted, &l.Lanes, l.Stride
	if l.Loads > 1 {
		for b := range buckets {
			n += uint64(l.countSorted(data, b*stride, 0))
		}
		return n
	}
	holders, all := &s.holders, s.allTails
	for bit, end := uint64(0), buckets*stride; bit < end; bit += stride {
		n += uint64(tails.CountZeros(Load(data, bit+RankBits)&all | s.others[holders[Load(data, bit)%(1<<RankBits)]&15]))
	}
	return n
}

func (l *Layout) readSorted(data []byte, bit uint64) (a, b, c, d uint32) {
	w, width, mask := Load(data, bit), l.Lanes.Width&31, l.Lanes.Mask
	heads, t0 := uint64(l.heads[w%(1<<RankBits)])<<width, w>>RankBits
	t1, t2, t3 := t0>>width, t0>>width>>width, t0>>width>>width>>width
	if !l.Whole {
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
	// Drop from, which leaves a, b and c in order, and sink to into its place.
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
	if l.Whole { // One store: a load that overlaps a fresh store stalls.
		tails := ((uint64(d)&mask<<width|uint64(c)&mask)<<width|uint64(b)&mask)<<width | uint64(a)&mask
		Flip(data, bit, (Load(data, bit)^(tails<<RankBits|fields))&(l.allTails<<RankBits|(1<<RankBits-1)))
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
