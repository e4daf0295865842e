package main

import (
	"reflect"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/simd"
)

// A frame is a function being emitted. It takes a Block, and a Layout or LocateParams.
type frame struct {
	isa
	block, params, layout reg.Register
	index                 reg.Register // of the first key in the current vector
}

// begin starts a kernel that reads buckets.
func (s isa) begin(name string) frame {
	TEXT(name+s.name, NOSPLIT, "func(b *Block, layout *Layout, data *byte)")
	Pragma("noescape")
	return frame{isa: s, block: Load(Param("b"), GP64()), layout: Load(Param("layout"), GP64()), index: GP64()}
}

// offsetIn returns the offset of a field, which may be named as in "Lanes.Ones".
func offsetIn[T any](path string) (offset int) {
	t := reflect.TypeFor[T]()
	for name := range strings.SplitSeq(path, ".") {
		field, ok := t.FieldByName(name)
		if !ok || len(field.Index) > 1 {
			panic("no field " + path)
		}
		t, offset = field.Type, offset+int(field.Offset)
	}
	return offset
}

// field addresses a field of the LocateParams or, if path starts with a dot, of the Layout.
func (f frame) field(path string) Mem {
	if path[0] == '.' {
		return Mem{Base: f.layout, Disp: offsetIn[bucket.Layout](path[1:])}
	}
	return Mem{Base: f.params, Disp: offsetIn[simd.LocateParams](path)}
}

// param returns that field in every lane.
func (f frame) param(name string) vec { return f.broadcast(f.field(name)) }

// column addresses the current keys' entries in an array of the Block.
func (f frame) column(name string, size uint8) Mem {
	return Mem{Base: f.block, Disp: offsetIn[simd.Block](name), Index: f.index, Scale: size}
}

// eachVector runs body over the Block's keys, of which there is at least one.
func (f frame) eachVector(label string, body func()) {
	XORQ(f.index, f.index)
	Label(label)
	body()
	ADDQ(U8(f.lanes), f.index)
	CMPQ(f.index, Mem{Base: f.block, Disp: offsetIn[simd.Block]("Len")})
	JLT(LabelRef(label))
}

func leave() {
	VZEROUPPER()
	RET()
}
