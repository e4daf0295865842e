package main

import (
	"reflect"
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/kernel"
)

// A frame is a function under way whose first arguments are a Block and Params.
type frame struct {
	isa
	block, params, layout reg.Register
	index                 reg.Register // of the first key in the present vector
}

func (s isa) begin(name, lastArgument string) frame {
	TEXT(name+s.name, NOSPLIT, "func(b *Block, t *Params, "+lastArgument+")")
	Pragma("noescape")
	f := frame{s, Load(Param("b"), GP64()), Load(Param("t"), GP64()), GP64(), GP64()}
	MOVQ(f.field("Layout"), f.layout)
	return f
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

// field addresses a field of the Params or, after a dot, of their Layout.
func (f frame) field(path string) Mem {
	if path[0] == '.' {
		return Mem{Base: f.layout, Disp: offsetIn[bucket.Layout](path[1:])}
	}
	return Mem{Base: f.params, Disp: offsetIn[kernel.Params](path)}
}

// param returns a field of the Params in every lane.
func (f frame) param(name string) vec { return f.broadcast(f.field(name)) }

// column addresses the present keys' entries in an array of the Block.
func (f frame) column(name string, size uint8) Mem {
	return Mem{Base: f.block, Disp: offsetIn[kernel.Block](name), Index: f.index, Scale: size}
}

// eachVector runs body over the Block's keys, of which there is at least one.
func (f frame) eachVector(label string, body func()) {
	XORQ(f.index, f.index)
	Label(label)
	body()
	ADDQ(U8(f.lanes), f.index)
	CMPQ(f.index, Mem{Base: f.block, Disp: offsetIn[kernel.Block]("Len")})
	JLT(LabelRef(label))
}

func leave() {
	VZEROUPPER()
	RET()
}
