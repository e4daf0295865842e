package keyhash

import (
	"net/netip"
	"reflect"
	"time"
)

// A plan is the steps of a small key in a row, each for one value, with offsets
// from the key's start. It encodes on the stack, and with no reflection.
type plan []step

const planBytes, longestZone = 128, 30

// standard has the kinds of step for the marshaling types that a plan can call by name.
var standard = map[reflect.Type]stepKind{
	reflect.TypeFor[netip.Addr]():     stepAddr,
	reflect.TypeFor[netip.AddrPort](): stepAddrPort,
	reflect.TypeFor[netip.Prefix]():   stepPrefix,
	reflect.TypeFor[time.Time]():      stepTime,
}

// add reports whether st suits a plan.
func (p *plan) add(st step, offset int) bool {
	for n := range st.count {
		leaf := step{kind: st.kind, offset: offset + st.offset + n*st.size, size: st.size, width: st.width, signed: st.signed && st.size < st.width}
		switch st.kind {
		case stepGroup:
			for _, field := range st.fields {
				if !p.add(field, leaf.offset) {
					return false
				}
			}
			continue
		case stepMarshal:
			leaf.kind = standard[st.typ]
		}
		if *p = append(*p, leaf); len(*p) > planBytes/4 || st.kind == stepMarshal && leaf.kind < stepAddr {
			return false
		}
	}
	return true
}

// hash gives up on a key whose encoding is too long.
//
// It reads each field at its own width, and then only whole words of its buffer.
// A load that spans two fresh stores would wait for all earlier work to end, the
// cache misses of the last lookup included.
func (p plan) hash(key address, d *digest) (sum uint64, ok bool) {
	var buf [planBytes + 8]byte // whose zeros are the padding
	var marshaled [16 + longestZone + 2]byte
	end := 0
	for i := range p {
		st, value := &p[i], key.plus(p[i].offset)
		if st.kind <= stepFloat {
			v := st.number(key)
			if end = alignUp(end, st.width); end >= planBytes {
				return 0, false
			}
			word := buf[end&^7:]
			le.PutUint64(word, le.Uint64(word)|v<<(end&7*8))
			end += st.width
			continue
		}
		var text []byte
		if st.kind == stepText {
			text = value.text()
		} else if text = value.marshal(st.kind, marshaled[:0]); text == nil {
			return 0, false
		}
		if end = alignUp(end, 8) + 8; len(text) > planBytes-end {
			return 0, false
		}
		le.PutUint64(buf[end-8:], uint64(len(text)))
		copyWords(buf[end:], text)
		end += len(text)
	}
	if end <= 8 || end > 32 || !d.plain() {
		return d.sum(buf[:end]), true
	}
	ending := func(at int) uint64 { // the 8 bytes before at
		word, shift := (at-8)&24, at&7*8
		return le.Uint64(buf[word:])>>shift | le.Uint64(buf[word+8:])<<1<<(63-shift)
	}
	if end <= 16 {
		return short(le.Uint64(buf[:]), ending(end), end), true
	}
	return medium(le.Uint64(buf[:]), le.Uint64(buf[8:]), ending(end-8), ending(end), end), true
}

// number returns the value of a step that is one.
func (st *step) number(key address) uint64 {
	v := key.plus(st.offset).integer(st.size, st.signed)
	if st.kind == stepFloat {
		return normalFloat(v, st.width)
	}
	return v
}

// hashAddr is hash for the plan of a lone address under the default digest, with
// the two usual lengths written out.
func hashAddr(key address) (sum uint64, ok bool) {
	var buf [16]byte
	switch addr := valueAt[netip.Addr](key); {
	case addr.Is4():
		b := addr.As4()
		return short(4, uint64(le.Uint32(b[:]))<<32, 8+4), true
	case addr.Is6() && addr.Zone() == "":
		_, _ = addr.AppendBinary(buf[:0]) // never fails
		return medium(16, le.Uint64(buf[:]), le.Uint64(buf[:]), le.Uint64(buf[8:]), 8+16), true
	}
	return 0, false
}

// copyWords copies by whole words, and fills the last with zeros.
func copyWords(dst, src []byte) {
	var last uint64
	switch n := len(src); {
	case n >= 8:
		for i := 0; i+8 <= n; i += 8 {
			le.PutUint64(dst[i:], le.Uint64(src[i:]))
		}
		last = le.Uint64(src[n-8:]) >> 1 >> (63 - n&7*8)
	case n >= 4:
		last = uint64(le.Uint32(src)) | uint64(le.Uint32(src[n-4:]))<<(n&3*8)
	default:
		for i, b := range src {
			last |= uint64(b) << (i & 3 * 8)
		}
	}
	le.PutUint64(dst[len(src)&^7:], last)
}

// marshal is scratch.marshal for a standard type. It returns nil if that fails, or
// would outgrow b.
func (a address) marshal(kind stepKind, b []byte) (text []byte) {
	switch kind {
	case stepAddr:
		if addr := valueAt[netip.Addr](a); len(addr.Zone()) <= longestZone {
			text, _ = addr.AppendBinary(b)
		}
	case stepAddrPort:
		if port := valueAt[netip.AddrPort](a); len(port.Addr().Zone()) <= longestZone {
			text, _ = port.AppendBinary(b)
		}
	case stepPrefix:
		text, _ = valueAt[netip.Prefix](a).AppendBinary(b)
	default:
		if marshaled, err := valueAt[time.Time](a).AppendBinary(b); err == nil {
			text = marshaled
		}
	}
	return text
}
