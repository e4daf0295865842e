package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/simd"
)

// replaceRun emits a scalar loop that inserts the entries of a block into OneWord buckets,
// or deletes them if deleteMask is all ones. It stops at the first entry for which neither
// bucket has a slot to change, and returns its index.
func replaceRun() {
	TEXT("replaceRun", NOSPLIT, "func(b *Block, layout *Layout, data *byte, deleteMask uint64, first int) int")
	Pragma("noescape")
	f := frame{block: Load(Param("b"), GP64()), layout: Load(Param("layout"), GP64()), index: Load(Param("first"), GP64())}
	data, fp, ones := Load(Param("data"), GP64()), GP64(), GP64()
	MOVQ(f.field(".Lanes.Ones"), ones)
	Label("next")
	CMPQ(f.index, Mem{Base: f.block, Disp: offsetIn[simd.Block]("Len")})
	JGE(LabelRef("done"))
	MOVQ(f.column("FP", 8), fp)
	pattern := Load(Param("deleteMask"), GP64()) // becomes the value to find: zero or fp
	ANDQ(fp, pattern)
	IMULQ(ones, pattern)

	// bucket.Lanes.Find in each bucket, as the index of the flag, or 64
	var flags, shifts, offsets [2]reg.GPVirtual
	for side, column := range []string{"First", "Second"} {
		flag, shift, offset, w := GP64(), GP64(), GP64(), GP64()
		MOVQ(f.column(column, 8), shift)
		IMULQ(f.field(".Stride"), shift)
		MOVQ(shift, offset)
		SHRQ(U8(3), offset)
		ANDL(U8(7), shift.As32())
		SHRXQ(shift, Mem{Base: data, Index: offset, Scale: 1}, w)
		XORQ(pattern, w)
		MOVQ(w, flag)
		SUBQ(ones, flag)
		ANDNQ(flag, w, flag)
		ANDQ(f.field(".Lanes.Highs"), flag)
		TZCNTQ(flag, flag)
		flags[side], shifts[side], offsets[side] = flag, shift, offset
	}

	// bucket.HigherScore
	CMPQ(flags[1], flags[0])
	CMOVQCS(flags[1], flags[0])
	CMOVQCS(shifts[1], shifts[0])
	CMOVQCS(offsets[1], offsets[0])
	CMPQ(flags[0], U8(64))
	JEQ(LabelRef("done"))

	// bucket.Flip. The flag is the lane's highest bit.
	LEAQ(Mem{Base: flags[0], Index: shifts[0], Scale: 1, Disp: 1}, flags[0])
	SUBQ(f.field(".Lanes.Width"), flags[0])
	SHLXQ(flags[0], fp, fp)
	XORQ(fp, Mem{Base: data, Index: offsets[0], Scale: 1})
	MOVB(U8(1), f.column("Found", 1))
	INCQ(f.index)
	JMP(LabelRef("next"))
	Label("done")
	Store(f.index, ReturnIndex(0))
	RET()
}
