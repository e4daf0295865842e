package keyhash

import (
	stdencoding "encoding"
	"encoding/binary"
	"reflect"
	"slices"
	"sync"
)

// An encoding turns keys of one type into bytes that are the same on every
// architecture. docs/format.md defines them.
type encoding struct {
	root     step
	name     string
	marshals bool
	lossy    error // says which field a promoted method leaves out, if any
	flat     *flat // nil unless a key's memory is laid out as its encoding
}

// scratch is where a key is encoded.
type scratch struct {
	out       []byte
	marshaled []byte
}

// maxPooled keeps one huge key from pinning a huge buffer.
const maxPooled = 1 << 20

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

func (e *encoding) hash(key address, d *digest) uint64 {
	return e.hashWithMethods(key, address{}, d)
}

// hashWithMethods takes the key twice. Only onHeap is ever handed to a user's
// method, so the compiler can see that key itself stays where it is.
func (e *encoding) hashWithMethods(key, onHeap address, d *digest) uint64 {
	s := scratchPool.Get().(*scratch)
	s.out = s.out[:0]
	s.encode(&e.root, key, onHeap, 0)
	sum := d.sum(s.out)
	if max(cap(s.out), cap(s.marshaled)) <= maxPooled {
		scratchPool.Put(s)
	}
	return sum
}

// encoded returns the hash function of a type whose memory is not its encoding.
func encoded[T any](e *encoding, d digest) func(T) uint64 {
	general := func(key T) uint64 { return e.hash(addressOf(&key), &d) }
	if e.marshals {
		general = marshalling[T](e, d)
	}
	var p plan
	if !p.add(e.root, 0) {
		return general
	}
	if len(p) == 2 && max(p[0].kind, p[1].kind) <= stepFloat && p[1].width == 8 && d.plain() { // two words need no buffer
		return func(key T) uint64 { return short(p[0].number(addressOf(&key)), p[1].number(addressOf(&key)), 16) }
	}
	lone := len(p) == 1 && p[0].kind == stepAddr && p[0].offset == 0 && d.plain()
	return func(key T) uint64 {
		if lone {
			if sum, ok := hashAddr(addressOf(&key)); ok {
				return sum
			}
		}
		if sum, ok := p.hash(addressOf(&key), &d); ok {
			return sum
		}
		return general(key)
	}
}

// marshalling returns the hash function of a type with marshaling methods.
func marshalling[T any](e *encoding, d digest) func(T) uint64 {
	copies := sync.Pool{New: func() any { return new(T) }}
	return func(key T) uint64 {
		c := copies.Get().(*T)
		*c = key
		sum := e.hashWithMethods(addressOf(c), addressOf(c), &d)
		*c = *new(T)
		copies.Put(c)
		return sum
	}
}

func (s *scratch) encode(st *step, key, onHeap address, offset int) {
	offset += st.offset
	if st.kind == stepInteger && st.width == 1 {
		s.out = append(s.out, key.plus(offset).bytes(st.count)...)
		return
	}
	for range st.count {
		switch st.kind {
		case stepInteger:
			s.number(key.plus(offset).integer(st.size, st.signed), st.width)
		case stepFloat:
			s.number(normalFloat(key.plus(offset).integer(st.size, false), st.width), st.width)
		case stepText:
			s.text(key.plus(offset).text())
		case stepMarshal:
			s.text(s.marshal(onHeap.plus(offset).pointerTo(st.typ)))
		case stepGroup:
			for i := range st.fields {
				s.encode(&st.fields[i], key, onHeap, offset)
			}
		}
		offset += st.size
	}
}

// number appends width bytes of v, after zeros up to a multiple of width.
func (s *scratch) number(v uint64, width int) {
	start := alignUp(len(s.out), width)
	s.out = binary.LittleEndian.AppendUint64(s.out, 0)[:start]
	s.out = binary.LittleEndian.AppendUint64(s.out, v)[:start+width]
}

func alignUp(n, width int) int { return (n + width - 1) &^ (width - 1) }

func (s *scratch) text(b []byte) {
	s.number(uint64(len(b)), 8)
	s.out = append(s.out, b...)
}

// marshal returns the binary form of what ptr points to. A nil pointer, and a
// value whose method fails, count as no bytes: Hash cannot report an error, and
// a key that always hashes alike is at least never lost.
func (s *scratch) marshal(ptr reflect.Value) []byte {
	if ptr.Elem().Kind() == reflect.Pointer {
		if ptr = ptr.Elem(); ptr.IsNil() {
			return nil
		}
	}
	var (
		b   []byte
		err error
	)
	switch m := ptr.Interface().(type) {
	case stdencoding.BinaryAppender:
		b, err = m.AppendBinary(s.marshaled[:0])
		// Only grow the buffer: b may be memory of the key's own.
		s.marshaled = slices.Grow(s.marshaled[:0], len(b))
	case stdencoding.BinaryMarshaler:
		b, err = m.MarshalBinary()
	}
	if err != nil {
		return nil
	}
	return b
}

// normalFloat gives the bits of -0 as those of 0, because the two are equal,
// and of every NaN as those of one, because payloads differ between CPUs.
func normalFloat(bits uint64, width int) uint64 {
	sign, inf, nan := uint64(1<<63), uint64(0x7ff<<52), uint64(0xfff<<51)
	if width == 4 {
		sign, inf, nan = 1<<31, 0xff<<23, 0x1ff<<22
	}
	switch magnitude := bits &^ sign; {
	case magnitude == 0:
		return 0
	case magnitude > inf:
		return nan
	}
	return bits
}
