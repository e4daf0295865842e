package keyhash

import (
	"reflect"
	"unsafe"

	"golang.org/x/exp/constraints"
)

// This file holds all of the package's use of unsafe. Generic code cannot see
// a key's fields, and reflection would allocate for each key, so keys are read
// in place at offsets that reflection supplied once. Nothing here writes to a
// key or reads outside one.

// An address points into a key.
type address struct{ p unsafe.Pointer }

func addressOf[T any](key *T) address { return address{unsafe.Pointer(key)} }

func sizeOf[T any]() int { return int(unsafe.Sizeof(*new(T))) }

func valueAt[V any](a address) V { return *(*V)(a.p) }

func (a address) plus(offset int) address { return address{unsafe.Add(a.p, offset)} }

func (a address) bytes(n int) []byte { return unsafe.Slice((*byte)(a.p), n) }

// text returns the bytes of a string or a []byte, whose headers begin alike.
func (a address) text() []byte {
	// This is unsafe.Slice without its checks, which a string has passed.
	s := *(*string)(a.p)
	return *(*[]byte)(unsafe.Pointer(&struct {
		string
		capacity int
	}{s, len(s)}))
}

// stringOf and wordOf view a string or []byte, and an 8-byte integer. They take
// the key by value, which lets it stay in registers.
func stringOf[T any](key T) string { return *(*string)(unsafe.Pointer(&key)) }
func wordOf[T any](key T) uint64   { return *(*uint64)(unsafe.Pointer(&key)) }

func view(b []byte) string { return stringOf(b) }

// bytesAt returns 4 or 8 bytes of s from an offset that the caller has checked.
func bytesAt(s string, offset, n int) []byte {
	p := unsafe.Add(unsafe.Pointer(unsafe.StringData(s)), offset)
	if n == 4 {
		return (*[4]byte)(p)[:]
	}
	return (*[8]byte)(p)[:]
}

// integer returns the integer, or the bits of the float, of size bytes.
func (a address) integer(size int, signed bool) uint64 {
	var v uint64
	switch size {
	case 8:
		return *(*uint64)(a.p)
	case 4:
		v = uint64(*(*uint32)(a.p))
	case 2:
		v = uint64(*(*uint16)(a.p))
	default:
		v = uint64(*(*uint8)(a.p))
	}
	if signed {
		sign := uint64(1) << (8*size - 1)
		return v ^ sign - sign
	}
	return v
}

// pointerTo returns a pointer to the value of type t at a.
func (a address) pointerTo(t reflect.Type) reflect.Value { return reflect.NewAt(t, a.p) }

// settable lifts reflection's ban on setting v, if it is an unexported field.
// It is used only on sample keys that this package made.
func settable(v reflect.Value) reflect.Value {
	return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
}

// widen returns integer keys as 64-bit words, in buf unless they are that wide.
func widen[T any](buf []uint64, keys []T, signed bool) []uint64 {
	switch size := sizeOf[T](); {
	case size == 8:
		return viewAs[uint64](keys)
	case size == 4 && signed:
		return convert(buf, viewAs[int32](keys))
	case size == 4:
		return convert(buf, viewAs[uint32](keys))
	case size == 2 && signed:
		return convert(buf, viewAs[int16](keys))
	case size == 2:
		return convert(buf, viewAs[uint16](keys))
	case signed:
		return convert(buf, viewAs[int8](keys))
	default:
		return convert(buf, viewAs[uint8](keys))
	}
}

func viewAs[I constraints.Integer, T any](keys []T) []I {
	return unsafe.Slice((*I)(unsafe.Pointer(unsafe.SliceData(keys))), len(keys))
}

func convert[I constraints.Integer](buf []uint64, keys []I) []uint64 {
	for i, key := range keys {
		buf[i] = uint64(key)
	}
	return buf
}
