package keyhash

import (
	stdencoding "encoding"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"time"
)

// This file gets the bytes of values that marshal themselves. A nil pointer, and a value
// whose method fails, count as no bytes: Hash cannot report an error, and a key that always
// gets the same hash is at least never lost.

// standardSteps has the marshaling types that are called directly, without reflection.
var standardSteps = map[reflect.Type]stepKind{
	reflect.TypeFor[netip.Addr]():     stepAddr,
	reflect.TypeFor[netip.AddrPort](): stepAddrPort,
	reflect.TypeFor[netip.Prefix]():   stepPrefix,
	reflect.TypeFor[time.Time]():      stepTime,
}

// maxStandardBytes holds any of them, unless an IPv6 zone is longer than maxStackZone.
const (
	maxStackZone     = 30
	maxStandardBytes = 16 + maxStackZone + 2
)

func (a address) zoneLength(kind stepKind) int {
	switch kind {
	case stepAddr:
		return len(valueAt[netip.Addr](a).Zone())
	case stepAddrPort:
		return len(valueAt[netip.AddrPort](a).Addr().Zone())
	}
	return 0
}

// marshalStandard returns the binary form of a value of one of standardSteps, in stack or, if it
// may be too long for that, in s. It reports false if it needs s and s is nil.
func (a address) marshalStandard(kind stepKind, stack *[maxStandardBytes]byte, s *scratch) (_ []byte, fits bool) {
	b := stack[:0]
	if zone := a.zoneLength(kind); zone > maxStackZone {
		if s == nil {
			return nil, false
		}
		s.custom.buf = slices.Grow(s.custom.buf[:0], maxStandardBytes+zone)
		b = s.custom.buf
	}
	var err error
	switch kind {
	case stepAddr:
		b, err = valueAt[netip.Addr](a).AppendBinary(b)
	case stepAddrPort:
		b, err = valueAt[netip.AddrPort](a).AppendBinary(b)
	case stepPrefix:
		b, err = valueAt[netip.Prefix](a).AppendBinary(b)
	default:
		b, err = valueAt[time.Time](a).AppendBinary(b)
	}
	if err != nil {
		return nil, true
	}
	return b, true
}

// A customMarshaler calls the marshaling methods of any other type.
type customMarshaler struct {
	key address // a copy on the heap, since a method may keep its receiver
	buf []byte
}

// marshal returns the binary form of the value of a stepCustom.
func (m *customMarshaler) marshal(st *step) []byte {
	ptr := m.key.plus(st.offset).pointerTo(st.typ)
	if ptr.Elem().Kind() == reflect.Pointer {
		if ptr = ptr.Elem(); ptr.IsNil() {
			return nil
		}
	}
	var (
		b   []byte
		err error
	)
	switch value := ptr.Interface().(type) {
	case stdencoding.BinaryAppender:
		b, err = value.AppendBinary(m.buf[:0])
		// Grow the buffer, but do not keep b: it may be the key's own memory.
		m.buf = slices.Grow(m.buf[:0], len(b))
	case stdencoding.BinaryMarshaler:
		b, err = value.MarshalBinary()
	}
	if err != nil {
		return nil
	}
	return b
}

// customHashFunc returns the hash function of a type that has a stepCustom.
func customHashFunc[T any](e *encoding, d digest) func(T) uint64 {
	copies := sync.Pool{New: func() any { return new(T) }}
	return func(key T) uint64 {
		c := copies.Get().(*T)
		*c = key
		sum := e.hashPooled(addressOf(c), addressOf(c), &d)
		*c = *new(T)
		copies.Put(c)
		return sum
	}
}
