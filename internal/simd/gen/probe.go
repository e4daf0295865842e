package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// A matcher flags the lanes in which either bucket holds fp. The buckets are
// given as bit offsets into data, in registers that it may change.
type matcher func(f frame, data reg.Register, fp vec, bits [2]vec) vec

// probe emits bucket.Layout.EitherContains.
func (s isa) probe(name string, match matcher) {
	f := s.begin(name)
	data := Load(Param("data"), GP64())
	f.eachVector("next", func() {
		var bits [2]vec
		for i, column := range []string{"First", "Second"} {
			bits[i] = f.mul32(f.load(f.column(column, 8)), f.param(".Stride"))
		}
		f.storeBools(match(f, data, f.load(f.column("FP", 8)), bits), f.column("Found", 1))
	})
	leave()
}

// loadBits is bucket.Load.
func (f frame) loadBits(data reg.Register, bit vec) vec {
	return f.shrBy(f.gather(data, f.shr(bit, 3), 1), f.and(bit, f.constant(7)))
}

// findZeros is bucket.Lanes.Zeros over every group of lanes in both buckets.
func (f frame) findZeros(bits [2]vec, word func(side int) vec) vec {
	found, left := f.zero(), GP64()
	MOVQ(f.field(".Loads"), left)
	Label("group")
	for side, bit := range bits {
		w := word(side)
		f.move(f.or(found, f.andNot(f.sub(w, f.param(".Lanes.Ones")), w)), found)
		f.move(f.add(bit, f.param(".Lanes.Span")), bit)
	}
	DECQ(left)
	JNE(LabelRef("group"))
	return f.and(found, f.param(".Lanes.Highs"))
}

func (f frame) matchPacked(data reg.Register, fp vec, bits [2]vec) vec {
	pattern := f.mul32by64(fp, f.param(".Lanes.Ones"))
	return f.findZeros(bits, func(side int) vec { return f.xor(f.loadBits(data, bits[side]), pattern) })
}

func (f frame) matchSorted(data reg.Register, fp vec, bits [2]vec) vec {
	slotsByHead, excluded := GP64(), GP64()
	MOVQ(f.field(".Sorted.ranks"), slotsByHead) // its first field
	LEAQ(f.field(".Sorted.excluded"), excluded)
	extraBits := f.broadcast(Mem{Base: f.block, Disp: offsetIn[simd.Block]("ExtraBits")})
	nibble := f.shl(f.shrBy(f.or(fp, extraBits), f.param(".Lanes.Width")), 2)
	var slots [2]vec
	for side, bit := range bits {
		rank := f.and(f.loadBits(data, bit), f.constant(1<<bucket.RankBits-1))
		slots[side] = f.shrBy(f.gather(slotsByHead, rank, 8), nibble)
		bits[side] = f.add(bit, f.constant(bucket.RankBits))
	}
	pattern := f.mul32by64(f.and(fp, f.param(".Lanes.Mask")), f.param(".Lanes.Ones"))
	return f.findZeros(bits, func(side int) vec {
		tails := f.and(f.loadBits(data, bits[side]), f.param(".Lanes.All"))
		w := f.or(f.xor(tails, pattern), f.lookUp16(excluded, slots[side]))
		f.move(f.shrBy(slots[side], f.param(".Sorted.slotsPerLoad")), slots[side])
		return w
	})
}

// lookUp16 indexes a table of 16 words by the low 4 bits of each lane.
func (f frame) lookUp16(table reg.Register, index vec) vec {
	if !f.wide() {
		return f.gather(table, f.and(index, f.constant(15)), 8)
	}
	v := f.load(Mem{Base: table})
	VPERMT2Q(Mem{Base: table, Disp: 64}, index, v)
	return v
}
