package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/cuckoo/cuckoo/internal/mix"
)

// mix emits a function that sets dst[i] to mix.Uint64(src[i] ^ salt) for n words. n must
// be a positive multiple of the number of lanes.
func (s isa) mix() {
	TEXT("mix"+s.name, NOSPLIT, "func(dst, src *uint64, n int, salt uint64)")
	Pragma("noescape")
	dst, src, n := Load(Param("dst"), GP64()), Load(Param("src"), GP64()), Load(Param("n"), GP64())
	argument, err := Param("salt").Resolve()
	if err != nil {
		panic(err)
	}
	salt, i := s.broadcast(argument.Addr), GP64()
	XORQ(i, i)
	Label("next")
	x := s.xor(s.load(Mem{Base: src, Index: i, Scale: 8}), salt)
	x = s.mul64(s.xorShr(x, mix.Shift64A), s.constant(mix.Mul64A))
	x = s.mul64(s.xorShr(x, mix.Shift64B), s.constant(mix.Mul64B))
	s.move(s.xorShr(x, mix.Shift64C), Mem{Base: dst, Index: i, Scale: 8})
	ADDQ(U8(s.lanes), i)
	CMPQ(i, n)
	JLT(LabelRef("next"))
	leave()
}

// scale emits mix.Scale(x, n) for each lane.
func (s isa) scale(x, n vec) vec {
	x = s.mul32(x, s.constant(mix.Mul32A))
	x = s.xor(x, s.apply(VPSRLD, x, U8(mix.Shift32)))
	return s.shr(s.mul32(s.mul32(x, s.constant(mix.Mul32B)), n), 32)
}
