package main

import (
	"reflect"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/cuckoo/cuckoo/internal/kernel"
)

// A frame is a function under way whose first arguments are a Block and Params.
type frame struct {
	isa
	block, params reg.Register
	index         reg.Register // of the first key in the present vector
}

func (s isa) begin(name, lastArgument string) frame {
	TEXT(name+s.name, NOSPLIT, "func(b *Block, t *Params, "+lastArgument+")")
	Pragma("noescape")
	return frame{s, Load(Param("b"), GP64()), Load(Param("t"), GP64()), GP64()}
}

func offsetIn[T kernel.Block | kernel.Params](name string) int {
	field, ok := reflect.TypeFor[T]().FieldByName(name)
	if !ok {
		panic("no field " + name)
	}
	return int(field.Offset)
}

// field addresses a field of the Params.
func (f frame) field(name string) Mem {
	return Mem{Base: f.params, Disp: offsetIn[kernel.Params](name)}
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
