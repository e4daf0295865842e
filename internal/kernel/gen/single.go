package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/kernel"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// A single is a function under way that has located one hash.
type single struct {
	frame
	data reg.Register
	fp   reg.GPVirtual
	bits [2]reg.GPVirtual // at which the buckets start
}

// beginSingle emits fingerprint.Split and OddEven, or with anyRule the pairing that
// an argument names.
func beginSingle(name, arguments string, anyRule bool) single {
	TEXT(name, NOSPLIT, "func(t *Params, data *byte, "+arguments+") bool")
	Pragma("noescape")
	s := single{frame{params: Load(Param("t"), GP64()), layout: GP64()}, GP64(), GP64(), [2]reg.GPVirtual{GP64(), GP64()}}
	m, offset, other, first, second := GP64(), GP64(), GP64(), s.bits[0], s.bits[1]
	Load(Param("hash"), reg.RDX)
	MOVQ(s.field("Buckets"), m)
	MULXQ(m, s.fp, first)
	SHRQ(U8(32), s.fp)
	IMULQ(s.field("Paired"), s.fp)
	SHRQ(U8(32), s.fp)
	INCL(s.fp.As32())

	// mix.Scale, less its last step
	IMUL3L(U32(mix.Mul32A), s.fp.As32(), offset.As32())
	MOVL(offset.As32(), other.As32())
	SHRL(U8(mix.Shift32), other.As32())
	XORL(other.As32(), offset.As32())
	IMUL3L(U32(mix.Mul32B), offset.As32(), offset.As32())
	scale := func() {
		IMULQ(m, offset)
		SHRQ(U8(32), offset)
	}
	subtract := func(a, b reg.Register) {
		MOVQ(a, second)
		SUBQ(b, second)
		LEAQ(Mem{Base: second, Index: m, Scale: 1}, other)
		CMOVQCS(other, second)
	}
	if anyRule {
		CMPQ(Load(Param("rule"), GP64()), U8(kernel.Reflect))
		JLT(LabelRef("oddeven"))
		JEQ(LabelRef("reflect"))
		DECQ(m)
		scale()
		LEAQ(Mem{Base: offset, Disp: 1}, second)
		ANDQ(m, second)
		XORQ(first, second)
		JMP(LabelRef("paired"))
		Label("reflect")
		scale()
		subtract(offset, first)
		JMP(LabelRef("paired"))
		Label("oddeven")
	}
	scale()
	ORQ(U8(1), offset)
	MOVQ(m, other) // To add the offset is to subtract what it lacks of m.
	SUBQ(offset, other)
	TESTB(U8(1), first.As8())
	CMOVQEQ(other, offset)
	subtract(first, offset)
	Label("paired")

	MOVQ(s.field("Layout"), s.layout)
	Load(Param("data"), s.data)
	IMULQ(s.field(".Stride"), first)
	IMULQ(s.field(".Stride"), second)
	return s
}

// word splits a bucket's bit into the address of its word and a shift, which it
// leaves in s.bits.
func (s single) word(side int) Mem {
	at := GP64()
	MOVQ(s.bits[side], at)
	SHRQ(U8(3), at)
	ANDL(U8(7), s.bits[side].As32())
	return Mem{Base: s.data, Index: at, Scale: 1}
}

func result() Op {
	r, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	return r.Addr
}

// contains emits the lookup of the usual table, and one for those near it.
func contains() {
	beginSingle("containsWord", "hash uint64", false).either(false)
	s := beginSingle("containsAny", "hash, rule uint64", true)
	CMPB(s.field(".OneWord"), U8(0))
	JEQ(LabelRef("wide"))
	s.either(false)
	Label("wide")
	CMPB(s.field(".Shape.SemiSorted"), U8(0))
	JNE(LabelRef("sorted"))
	s.either(true)
	Label("sorted")
	s.eitherSorted()
}

// eitherSorted emits bucket.Layout.Has for semi-sorted buckets that one load reaches.
func (s single) eitherSorted() {
	holders, nibble, found := GP64(), GP64(), GP64()
	MOVQ(s.field(".sorted.rankTables"), holders)
	MOVQ(s.field(".Lanes.Width"), nibble)
	SHRXQ(nibble, s.fp, nibble)
	SHLQ(U8(2), nibble)
	ANDQ(s.field(".Lanes.Mask"), s.fp)
	IMULQ(s.field(".Lanes.Ones"), s.fp)
	XORL(found.As32(), found.As32())
	for side := range s.bits {
		w, slots := GP64(), GP64()
		SHRXQ(s.bits[side], s.word(side), w)
		MOVL(w.As32(), slots.As32())
		ANDL(U32(1<<bucket.RankBits-1), slots.As32())
		SHRXQ(nibble, Mem{Base: holders, Index: slots, Scale: 8}, slots)
		ANDL(U8(15), slots.As32())
		SHRQ(U8(bucket.RankBits), w)
		ANDQ(s.field(".sorted.allTails"), w)
		XORQ(s.fp, w)
		ORQ(s.field(".sorted.others").Idx(slots, 8), w)
		MOVQ(w, slots)
		SUBQ(s.field(".Lanes.Ones"), slots)
		ANDNQ(slots, w, w)
		ORQ(w, found)
	}
	TESTQ(found, s.field(".Lanes.Highs"))
	SETNE(result())
	RET()
}

// either emits bucket.Lanes.Either, and if wide for each group of lanes. All that
// waits for the buckets is in vector registers, which leaves the CPU's integer
// queues free for the next lookup.
func (s single) either(wide bool) {
	pattern, ones, highs := XMM(), XMM(), XMM()
	IMULQ(s.field(".Lanes.Ones"), s.fp)
	VMOVQ(s.fp, pattern)
	VPBROADCASTQ(pattern, pattern)
	VPBROADCASTQ(s.field(".Lanes.Ones"), ones)
	VPBROADCASTQ(s.field(".Lanes.Highs"), highs)
	zeros := func(s single) reg.VecVirtual {
		words, shifts := XMM(), XMM()
		VMOVQ(s.word(0), words)
		VMOVHPS(s.word(1), words, words)
		VMOVQ(s.bits[0], shifts)
		VPINSRQ(U8(1), s.bits[1], shifts, shifts)
		VPSRLVQ(shifts, words, words)
		VPXOR(pattern, words, words)
		VPSUBQ(ones, words, shifts)
		VPANDN(shifts, words, words)
		return words
	}
	if wide {
		found, left, group := XMM(), GP64(), s
		VPXOR(found, found, found)
		MOVQ(s.field(".Loads"), left)
		Label("group")
		for side, bit := range s.bits {
			group.bits[side] = GP64()
			MOVQ(bit, group.bits[side])
			ADDQ(s.field(".Lanes.Span"), bit)
		}
		VPOR(zeros(group), found, found)
		DECQ(left)
		JNE(LabelRef("group"))
		VPTEST(highs, found)
	} else {
		VPTEST(highs, zeros(s))
	}
	SETNE(result())
	RET()
}

func replace() {
	s := beginSingle("replaceWord", "hash, keep, rule uint64", true)
	s.replace()
	MOVB(U8(1), result())
	RET()
	Label("none")
	MOVB(U8(0), result())
	RET()
}

// replaceRun emits replace for the keys of a block, from one of them until the
// first for which it fails.
func replaceRun() {
	TEXT("replaceRun", NOSPLIT, "func(b *Block, t *Params, data *byte, keep uint64, first int) int")
	Pragma("noescape")
	f := frame{block: Load(Param("b"), GP64()), params: Load(Param("t"), GP64()), layout: GP64(), index: Load(Param("first"), GP64())}
	MOVQ(f.field("Layout"), f.layout)
	s := single{f, Load(Param("data"), GP64()), GP64(), [2]reg.GPVirtual{GP64(), GP64()}}
	Label("next")
	CMPQ(s.index, Mem{Base: s.block, Disp: offsetIn[kernel.Block]("Len")})
	JGE(LabelRef("none"))
	MOVQ(s.column("FP", 8), s.fp)
	for side, column := range []string{"First", "Second"} {
		MOVQ(s.column(column, 8), s.bits[side])
		IMULQ(s.field(".Stride"), s.bits[side])
	}
	s.replace()
	MOVB(U8(1), s.column("Found", 1))
	INCQ(s.index)
	JMP(LabelRef("next"))
	Label("none")
	Store(s.index, ReturnIndex(0))
	RET()
}

// replace emits bucket.Earlier of two Finds, and the Flip that follows. If neither
// bucket has a slot to change, it jumps to the label none.
func (s single) replace() {
	ones, pattern := GP64(), Load(Param("keep"), GP64())
	MOVQ(s.field(".Lanes.Ones"), ones)
	ANDQ(s.fp, pattern)
	IMULQ(ones, pattern)
	var flags [2]reg.GPVirtual
	var words [2]Mem
	for side := range flags {
		w := GP64()
		flags[side], words[side] = GP64(), s.word(side)
		SHRXQ(s.bits[side], words[side], w)
		XORQ(pattern, w)
		MOVQ(w, flags[side])
		SUBQ(ones, flags[side])
		ANDNQ(flags[side], w, flags[side])
		ANDQ(s.field(".Lanes.Highs"), flags[side])
		TZCNTQ(flags[side], flags[side])
	}
	CMPQ(flags[1], flags[0])
	CMOVQCS(flags[1], flags[0])
	CMOVQCS(s.bits[1], s.bits[0])
	CMOVQCS(words[1].Index, words[0].Index)
	CMPQ(flags[0], U8(64))
	JEQ(LabelRef("none"))
	// The flag is the lane's highest bit.
	LEAQ(Mem{Base: flags[0], Index: s.bits[0], Scale: 1, Disp: 1}, flags[0])
	SUBQ(s.field(".Lanes.Width"), flags[0])
	SHLXQ(flags[0], s.fp, s.fp)
	XORQ(s.fp, words[0])
}
