package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set, AVX2 or AVX-512. Its methods emit operations on vectors
// of 64-bit lanes. Each operation returns its result in a new register and leaves its
// operands unchanged.
type isa struct {
	name  string
	lanes int
}

type vec = reg.VecVirtual

// instruction is any of avo's three-operand instructions.
type instruction func(...Op)

// wide reports whether s is AVX-512.
func (s isa) wide() bool { return s.lanes == 8 }

func (s isa) vec() vec {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

// pick returns the AVX2 or the AVX-512 form of a bitwise instruction, whichever s needs.
func (s isa) pick(avx2 func(a, b, dst Op), avx512 instruction) instruction {
	if s.wide() {
		return avx512
	}
	return func(ops ...Op) { avx2(ops[0], ops[1], ops[2]) }
}

// apply emits "a op b" into a new register. Go assembly lists the operands in reverse
// order.
func (s isa) apply(in instruction, a, b Op) vec {
	dst := s.vec()
	in(b, a, dst)
	return dst
}

func (s isa) add(a, b vec) vec        { return s.apply(VPADDQ, a, b) }
func (s isa) sub(a, b vec) vec        { return s.apply(VPSUBQ, a, b) }
func (s isa) and(a, b vec) vec        { return s.apply(s.pick(VPAND, VPANDQ), a, b) }
func (s isa) andNot(a, b vec) vec     { return s.apply(s.pick(VPANDN, VPANDNQ), b, a) }
func (s isa) or(a, b vec) vec         { return s.apply(s.pick(VPOR, VPORQ), a, b) }
func (s isa) xor(a, b vec) vec        { return s.apply(s.pick(VPXOR, VPXORQ), a, b) }
func (s isa) shl(a vec, n int) vec    { return s.apply(VPSLLQ, a, U8(n)) }
func (s isa) shr(a vec, n int) vec    { return s.apply(VPSRLQ, a, U8(n)) }
func (s isa) shrBy(a, n vec) vec      { return s.apply(VPSRLVQ, a, n) }
func (s isa) mul32(a, b vec) vec      { return s.apply(VPMULUDQ, a, b) } // 64-bit product of the low 32 bits
func (s isa) xorShr(a vec, n int) vec { return s.xor(a, s.shr(a, n)) }

// mul32by64 multiplies the low 32 bits of each lane of a by all 64 bits of b, modulo
// 2^64.
func (s isa) mul32by64(a, b vec) vec {
	return s.add(s.mul32(a, b), s.shl(s.mul32(a, s.shr(b, 32)), 32))
}

func (s isa) mul64(a, b vec) vec {
	if s.wide() {
		return s.apply(VPMULLQ, a, b)
	}
	return s.add(s.mul32by64(a, b), s.shl(s.mul32(s.shr(a, 32), b), 32))
}

// negative returns all ones in the lanes of a that are negative, and zero in the others.
func (s isa) negative(a vec) vec {
	if s.wide() {
		return s.apply(VPSRAQ, a, U8(63))
	}
	return s.apply(VPCMPGTQ, s.zero(), a)
}

// choose returns a where mask is all ones and b where it is zero.
func (s isa) choose(mask, a, b vec) vec { return s.or(s.and(mask, a), s.andNot(b, mask)) }

// div32 returns a / b, rounded down, for numbers below 2^32. It divides in double
// precision, which is exact here: such a quotient is never close enough to the next
// integer to be rounded up to it.
func (s isa) div32(a, b vec) vec {
	// magic is 2^52 as a double. The mantissa of 2^52 + x is the integer x, so adding or
	// subtracting magic converts between integers and doubles.
	magic := s.constant(0x433 << 52)
	toDouble := func(v vec) vec { return s.apply(VSUBPD, s.or(v, magic), magic) }
	quotient := s.apply(VDIVPD, toDouble(a), toDouble(b))
	const towardZero = U8(0xb)
	if s.wide() {
		VRNDSCALEPD(towardZero, quotient, quotient)
	} else {
		VROUNDPD(towardZero, quotient, quotient)
	}
	return s.xor(s.apply(VADDPD, quotient, magic), magic)
}

func (s isa) zero() vec {
	v := s.vec()
	s.pick(VPXOR, VPXORQ)(v, v, v)
	return v
}

func (s isa) move(from, to Op) {
	if s.wide() {
		VMOVDQU64(from, to)
	} else {
		VMOVDQU(from, to)
	}
}

func (s isa) load(from Op) vec {
	v := s.vec()
	s.move(from, v)
	return v
}

// broadcast loads the word at m into every lane. Callers emit it at each use of a
// parameter, because AVX2 has too few registers to hold them all, and a broadcast from
// memory costs no more than a load.
func (s isa) broadcast(m Mem) vec {
	v := s.vec()
	VPBROADCASTQ(m, v)
	return v
}

var constants = map[uint64]Mem{}

func (s isa) constant(value uint64) vec {
	if _, ok := constants[value]; !ok {
		constants[value] = ConstData(fmt.Sprintf("const%x", value), U64(value))
	}
	return s.broadcast(constants[value])
}

// gather loads 8 bytes from base + scale*index in each lane.
func (s isa) gather(base reg.Register, index vec, scale uint8) vec {
	if s.wide() {
		// Zeroing dst breaks the false dependency on the register's previous value.
		dst, all := s.zero(), K()
		KXNORW(reg.K0, reg.K0, all)
		VPGATHERQQ(Mem{Base: base, Index: index, Scale: scale}, all, dst)
		return dst
	}
	// On many CPUs without AVX-512, four scalar loads are faster than the gather
	// instruction.
	pair := func(indices reg.Register) vec {
		v, low, high := s.vec(), GP64(), GP64()
		VMOVQ(indices, low)
		VPEXTRQ(U8(1), indices, high)
		VMOVQ(Mem{Base: base, Index: low, Scale: scale}, v.AsX())
		VMOVHPS(Mem{Base: base, Index: high, Scale: scale}, v.AsX(), v.AsX())
		return v
	}
	dst, upper := s.vec(), XMM()
	VEXTRACTI128(U8(1), index, upper)
	VINSERTI128(U8(1), pair(upper).AsX(), pair(index.AsX()), dst)
	return dst
}

// jumpIfAny jumps to label if any lane of v is nonzero.
func (s isa) jumpIfAny(v vec, label string) {
	if s.wide() {
		k := K()
		VPTESTMQ(v, v, k)
		KORTESTW(k, k)
	} else {
		VPTEST(v, v)
	}
	JNE(LabelRef(label))
}

// storeBools writes one byte for each lane of v: 1 if the lane is nonzero, and 0
// otherwise.
func (s isa) storeBools(v vec, to Mem) {
	if s.wide() {
		VPMOVQB(s.apply(VPMINUQ, v, s.constant(1)), to)
		return
	}
	bits := GP32()
	VMOVMSKPD(s.apply(VPCMPEQQ, v, s.zero()), bits)
	XORL(U8(0xf), bits)
	IMUL3L(U32(1|1<<7|1<<14|1<<21), bits, bits) // copies bit i to bit 8i
	ANDL(U32(0x01010101), bits)
	MOVL(bits, to)
}
