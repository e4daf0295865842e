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
// they load.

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
	var bits, flags [2]reg.GPVirtual
	for side, column := range []string{"First", "Second"} {
		bits[side] = GP64()
		MOVQ(f.column(column, 8), bits[side])
		IMULQ(f.field(".Stride"), bits[side])
		w, _, _ := loadBucket(data, bits[side])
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

	// bucket.HigherScore
	bit, flag, fp, zero := bits[0], flags[0], GP64(), GP64()
	CMPQ(flags[1], flag)
	CMOVQCS(flags[1], flag)
	CMOVQCS(bits[1], bit)

	// An entry that is not stored changes no bit.
	MOVQ(f.column("FP", 8), fp)
	XORL(zero.As32(), zero.As32())
	if unique {
		ANDQ(f.field(".Lanes.Highs"), matches)
		SETEQ(f.column("Found", 1))
		CMOVQNE(zero, fp)
		CMOVQNE(zero, flag)
		CMOVQNE(zero, bit) // Writing to the entry's own bucket would make its cache line dirty.
		NEGQ(matches)
		ADCQ(U8(0), skipped)
	} else {
		MOVB(U8(1), f.column("Found", 1))
	}
	BTQ(U8(6), flag)
	CMOVQCS(zero, fp)
	isWaiting := GP64()
	MOVQ(flag, isWaiting)
	SHRQ(U8(6), isWaiting)
	SHLQ(U8(63), isWaiting)
	SHRQ(U8(1), waiting)
	ORQ(isWaiting, waiting)

	// bucket.Flip. The flag is the lane's highest bit.
	shift := GP64()
	MOVL(bit.As32(), shift.As32())
	ANDL(U8(7), shift.As32())
	LEAQ(Mem{Base: flag, Index: shift, Scale: 1, Disp: 1}, flag)
	SUBQ(f.field(".Lanes.Width"), flag)
	SHLXQ(flag, fp, fp)
	SHRQ(U8(3), bit)
	XORQ(fp, Mem{Base: data, Index: bit, Scale: 1})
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
	step, left, next, evictions := Load(Param("steps"), GP64()), Load(Param("n"), GP64()), Load(Param("next"), GP64()), GP64()
	data := Load(Param("data"), GP64())
	argument := func(name string) Mem {
		resolved, err := Param(name).Resolve()
		if err != nil {
			panic(err)
		}
		return resolved.Addr
	}
	XORL(evictions.As32(), evictions.As32())
	Label("next")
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

	// The next step is always written, but counts only after an eviction.
	target := GP64()
	LEAQ(Mem{Base: evictions, Index: evictions, Scale: 2}, target)
	LEAQ(Mem{Base: next, Index: target, Scale: 4}, target)
	ADDQ(flag, evictions)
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
	IMULQ(flag, bucket) // Without an eviction, prefetch only the table's first bytes.
	PREFETCHT0(Mem{Base: data, Index: bucket, Scale: 1})
	PREFETCHT0(Mem{Base: data, Index: bucket, Scale: 1, Disp: 7})
	ADDQ(U8(stepBytes), step)
	DECQ(left)
	JNE(LabelRef("next"))
	Store(evictions, ReturnIndex(0))
	RET()
}
