package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Every amd64 CPU has the prefetch instruction, so these functions serve all levels. Each takes
// a count of at least one.

func prefetchBuckets() {
	TEXT("prefetchBuckets", NOSPLIT, "func(first, second *uint64, n int, stride, lastByte uint64, data *byte)")
	Pragma("noescape")
	columns := []Mem{{Base: Load(Param("first"), GP64())}, {Base: Load(Param("second"), GP64())}}
	stride, data := Load(Param("stride"), GP64()), Load(Param("data"), GP64())
	last := Load(Param("lastByte"), GP64())
	ADDQ(data, last)
	forEach(func(index reg.Register) {
		for _, column := range columns {
			offset := GP64()
			MOVQ(column.Idx(index, 8), offset)
			IMULQ(stride, offset)
			SHRQ(U8(3), offset)
			PREFETCHT0(Mem{Base: data, Index: offset, Scale: 1})
			PREFETCHT0(Mem{Base: last, Index: offset, Scale: 1})
		}
	})
}

func prefetchAddresses() {
	TEXT("prefetchAddresses", NOSPLIT, "func(addresses *uintptr, n int)")
	Pragma("noescape")
	addresses := Mem{Base: Load(Param("addresses"), GP64())}
	forEach(func(index reg.Register) {
		address := GP64()
		MOVQ(addresses.Idx(index, 8), address)
		PREFETCHT0(Mem{Base: address})
		PREFETCHT0(Mem{Base: address, Disp: 15})
	})
}

// forEach emits a loop over the indexes below the parameter n, and a return.
func forEach(body func(index reg.Register)) {
	index, n := GP64(), Load(Param("n"), GP64())
	XORQ(index, index)
	Label("next")
	body(index)
	INCQ(index)
	CMPQ(index, n)
	JLT(LabelRef("next"))
	RET()
}
