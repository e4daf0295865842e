package main

import (
	"reflect"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/mix"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// The kernels in this file are scalar, because two entries may share a bucket. They do not branch on what
// they load, and the address of a store never depends on it either. Many virtual machines stop a load from
// overtaking a store whose address is unknown, so each entry would wait for the one before.

// loadBucket emits bucket.Load. It also returns the offset of the bucket's first byte, and of its first bit
// within that byte.
func loadBucket(data reg.Register, bit reg.GPVirtual) (w, offset, shift reg.GPVirtual) {
	w, offset, shift = GP64(), GP64(), GP64()
	MOVQ(bit, offset)
	SHRQ(U8(3), offset)
	MOVL(bit.As32(), shift.As32())
	ANDL(U8(7), shift.As32())
	SHRXQ(shift, Mem{Base: data, Index: offset, Scale: 1}, w)
	return w, offset, shift
}

// borrows emits bucket.Lanes.Borrows.
func (f frame) borrows(w reg.Register) reg.GPVirtual {
	flags := GP64()
	MOVQ(w, flags)
	SUBQ(f.field(".Lanes.Ones"), flags)
	ANDNQ(flags, w, flags)
	return flags
}

// fill emits simd.Level.Fill for a block that is not empty. The bit of the last entry is the highest of waiting.
func fill(name string, unique bool) {
	TEXT(name, NOSPLIT, "func(b *Block, layout *Layout, data *byte) (waiting uint64, skipped int)")
	Pragma("noescape")
	f := frame{block: Load(Param("b"), GP64()), layout: Load(Param("layout"), GP64()), index: GP64()}
	data, waiting, skipped := Load(Param("data"), GP64()), GP64(), AllocLocal(8)
	XORL(f.index.(reg.GPVirtual).As32(), f.index.(reg.GPVirtual).As32())
	XORL(waiting.As32(), waiting.As32())
	MOVQ(waiting, skipped)
	Label("next")
	matches := GP64()
	var offsets, shifts, flags [2]reg.GPVirtual
	for side, column := range []string{"First", "Second"} {
		bit := GP64()
		MOVQ(f.column(column, 8), bit)
		IMULQ(f.field(".Stride"), bit)
		var w reg.GPVirtual
		w, offsets[side], shifts[side] = loadBucket(data, bit)
		flags[side] = f.borrows(w)
		ANDQ(f.field(".Lanes.Highs"), flags[side])
		TZCNTQ(flags[side], flags[side]) // 64 if the bucket is full
		if unique {
			pattern := GP64()
			MOVQ(f.column("FP", 8), pattern)
			IMULQ(f.field(".Lanes.Ones"), pattern)
			XORQ(pattern, w)
			[]func(a, b Op){MOVQ, ORQ}[side](f.borrows(w), matches)
		}
	}

	// An entry that is not stored changes no bit.
	fp, zero := GP64(), GP64()
	MOVQ(f.column("FP", 8), fp)
	if unique {
		ANDQ(f.field(".Lanes.Highs"), matches)
		SETEQ(f.column("Found", 1))
		MOVL(U32(0), zero.As32())
		CMOVQNE(zero, fp)
		CMOVQNE(zero, flags[0])
		NEGQ(matches)
		ADCQ(U8(0), skipped)
	} else {
		XORL(zero.As32(), zero.As32())
		MOVB(U8(1), f.column("Found", 1))
	}

	// bucket.HigherScore
	flag, shift, takeSecond := flags[0], shifts[0], zero
	CMPQ(flags[1], flag)
	CMOVQCS(flags[1], flag)
	CMOVQCS(shifts[1], shift)
	SBBQ(takeSecond, takeSecond)
	LEAQ(Mem{Base: flag, Index: shift, Scale: 1, Disp: 1}, shift) // The flag is the lane's highest bit.
	SUBQ(f.field(".Lanes.Width"), shift)
	SHLXQ(shift, fp, fp)
	SHLQ(U8(57), flag) // Its highest bit now says that both buckets are full.
	SARQ(U8(63), flag)
	ANDNQ(fp, flag, fp)
	SHRQ(U8(1), waiting)
	SHLQ(U8(63), flag)
	ORQ(flag, waiting)

	// bucket.Flip, with no bits for the bucket that was not chosen
	ANDQ(fp, takeSecond)
	XORQ(takeSecond, fp)
	XORQ(fp, Mem{Base: data, Index: offsets[0], Scale: 1})
	XORQ(takeSecond, Mem{Base: data, Index: offsets[1], Scale: 1})
	INCQ(f.index)
	CMPQ(f.index, Mem{Base: f.block, Disp: offsetIn[simd.Block]("Len")})
	JLT(LabelRef("next"))
	Store(waiting, ReturnIndex(0))
	count := GP64()
	MOVQ(skipped, count)
	Store(count, ReturnIndex(1))
	RET()
}

// walkOddEven emits simd.Level.Walk.
func walkOddEven() {
	TEXT("walkOddEven", NOSPLIT, "func(steps *Step, n int, next *Step, layout *Layout, data *byte, buckets, fingerprintMask uint64) int")
	Pragma("noescape")
	const stepBytes = 3 * 4
	if reflect.TypeFor[simd.Step]().Size() != stepBytes {
		panic("a Step has changed")
	}
	f := frame{layout: Load(Param("layout"), GP64())}
	step, left, evicting := Load(Param("steps"), GP64()), Load(Param("n"), GP64()), GP64()
	data := Load(Param("data"), GP64())
	argument := func(name string) Mem {
		resolved, err := Param(name).Resolve()
		if err != nil {
			panic(err)
		}
		return resolved.Addr
	}
	XORL(evicting.As32(), evicting.As32()) // has a bit for each step that evicted an entry
	Label("push")
	field := func(name string) Mem { return Mem{Base: step, Disp: offsetIn[simd.Step](name)} }
	bit, fp := GP64(), GP64()
	MOVL(field("Bucket"), bit.As32())
	IMULQ(f.field(".Stride"), bit)
	w, offset, shift := loadBucket(data, bit)
	ANDQ(f.field(".Lanes.All"), w)
	MOVL(field("FP"), fp.As32())

	// bucket.Lanes.Push: first the change to a full bucket, and then that to one with room.
	change, count := GP64(), GP64()
	MOVQ(f.field(".Lanes.Last"), count)
	SHLXQ(count, fp, change)
	MOVQ(f.field(".Lanes.Width"), count)
	SHRXQ(count, w, count)
	ORQ(count, change)
	XORQ(w, change)
	flag := f.borrows(w)
	ANDQ(f.field(".Lanes.Highs"), flag)
	TZCNTQ(flag, flag)
	LEAQ(Mem{Base: flag, Disp: 1}, count)
	SUBQ(f.field(".Lanes.Width"), count)
	SHLXQ(count, fp, fp)
	SHRQ(U8(6), flag) // 1 if the bucket is full
	CMOVQEQ(fp, change)
	SHLXQ(shift, change, change)
	XORQ(change, Mem{Base: data, Index: offset, Scale: 1})
	evicted := w
	ANDQ(f.field(".Lanes.Mask"), evicted)
	IMULQ(flag, evicted)
	MOVL(evicted.As32(), field("Evicted"))

	ORQ(flag, evicting)
	RORQ(U8(1), evicting)
	ADDQ(U8(stepBytes), step)
	DECQ(left)
	JNE(LabelRef("push"))

	// Move the first step's bit to the bottom.
	Load(Param("n"), left)
	NEGQ(left)
	SHRXQ(left, evicting, evicting)
	evictions, target, first := GP64(), Load(Param("next"), GP64()), Load(Param("steps"), GP64())
	POPCNTQ(evicting, evictions)
	JEQ(LabelRef("done"))
	Label("carry")
	index := GP64()
	TZCNTQ(evicting, index)
	LEAQ(Mem{Base: index, Index: index, Scale: 2}, step)
	LEAQ(Mem{Base: first, Index: step, Scale: 4}, step)
	evicted = GP64()
	MOVL(field("Evicted"), evicted.As32())
	MOVL(evicted.As32(), Mem{Base: target, Disp: offsetIn[simd.Step]("FP")})

	// mix.Scale, and pairing.OddEven.Alternate
	distance, other, bucket := evicted, GP64(), GP64()
	ANDQ(argument("fingerprintMask"), distance)
	IMUL3L(U32(mix.Mul32A), distance.As32(), distance.As32())
	MOVL(distance.As32(), other.As32())
	SHRL(U8(mix.Shift32), other.As32())
	XORL(other.As32(), distance.As32())
	IMUL3L(U32(mix.Mul32B), distance.As32(), distance.As32())
	IMULQ(argument("buckets"), distance)
	SHRQ(U8(32), distance)
	ORQ(U8(1), distance)
	MOVL(field("Bucket"), bucket.As32())
	MOVQ(argument("buckets"), other)
	SUBQ(distance, other) // Adding distance is subtracting this, modulo the bucket count.
	TESTB(U8(1), bucket.As8())
	CMOVQEQ(other, distance)
	SUBQ(distance, bucket)
	SBBQ(other, other)
	ANDQ(argument("buckets"), other)
	ADDQ(other, bucket)
	MOVL(bucket.As32(), Mem{Base: target, Disp: offsetIn[simd.Step]("Bucket")})

	IMULQ(f.field(".Stride"), bucket)
	SHRQ(U8(3), bucket)
	PREFETCHT0(Mem{Base: data, Index: bucket, Scale: 1})
	PREFETCHT0(Mem{Base: data, Index: bucket, Scale: 1, Disp: 7})
	ADDQ(U8(stepBytes), target)
	BLSRQ(evicting, evicting)
	JNE(LabelRef("carry"))
	Label("done")
	Store(evictions, ReturnIndex(0))
	RET()
}
