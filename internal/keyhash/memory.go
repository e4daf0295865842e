package keyhash

import (
	"reflect"
	"unsafe"

	"golang.org/x/exp/constraints"
)

// This file has all of the package's uses of unsafe. Generic code cannot access the
// fields of a key, and reflection would allocate for every key. Keys are therefore read
// in place, at offsets that were found once by reflection. Nothing here writes to a
// user's key or reads outside one.

// An address is a pointer to a key, or to a part of one.
type address struct{ p unsafe.Pointer }

func addressOf[T any](key *T) address { return address{unsafe.Pointer(key)} }

func sizeOf[T any]() int { return int(unsafe.Sizeof(*new(T))) }

func valueAt[V any](a address) V { return *(*V)(a.p) }

func (a address) plus(offset int) address { return address{unsafe.Add(a.p, offset)} }

func (a address) bytes(n int) []byte { return unsafe.Slice((*byte)(a.p), n) }

// text returns the bytes of the string or []byte at a, without copying. It works for both
// because both headers begin with a pointer and a length.
func (a address) text() []byte {
	// This does what unsafe.Slice does, but skips its checks, which any valid string passes.
	s := *(*string)(a.p)
	return *(*[]byte)(unsafe.Pointer(&struct {
		string
		capacity int
	}{s, len(s)}))
}

// stringOf reinterprets a key that is a string or a []byte as a string, and wordOf
// reinterprets an 8-byte integer as a uint64. They take the key by value, which lets it
// stay in registers.
func stringOf[T any](key T) string { return *(*string)(unsafe.Pointer(&key)) }
func wordOf[T any](key T) uint64   { return *(*uint64)(unsafe.Pointer(&key)) }

// view returns b as a string, without copying.
func view(b []byte) string { return stringOf(b) }

// bytesAt returns the n bytes of s that start at offset, where n is 4 or 8. It does no
// bounds check, so the caller must have checked the length.
func bytesAt(s string, offset, n int) []byte {
	p := unsafe.Add(unsafe.Pointer(unsafe.StringData(s)), offset)
	if n == 4 {
		return (*[4]byte)(p)[:]
	}
	return (*[8]byte)(p)[:]
}

// integer reads the integer of size bytes at a and extends it to 64 bits, with its sign
// if signed is true. For a float, it returns the bits.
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

// settable returns a version of v that can be set even if v is an unexported field, which
// reflection normally forbids. It is used only on sample keys that this package created.
func settable(v reflect.Value) reflect.Value {
	return reflect.NewAt(v.Type(), v.Addr().UnsafePointer()).Elem()
}

// widen returns integer keys as 64-bit words. Narrower keys are converted into buf. Keys
// that are already 64 bits wide are returned in place, without copying.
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

// viewAs reinterprets keys as a slice of I, which must have the same size as T.
func viewAs[I constraints.Integer, T any](keys []T) []I {
	return unsafe.Slice((*I)(unsafe.Pointer(unsafe.SliceData(keys))), len(keys))
}

func convert[I constraints.Integer](buf []uint64, keys []I) []uint64 {
	for i, key := range keys {
		buf[i] = uint64(key)
	}
	return buf
}
