package keyhash

import (
	"golang.org/x/sys/cpu"
)

// maxFlat is the largest key that is cleaned on the stack.
const maxFlat = 64

// flat describes a key whose numbers lie in memory just where its encoding has
// them, as those of most structs do on a 64-bit little-endian machine.
type flat struct {
	size    int  // of the encoding
	dense   bool // no padding and no floats: the memory is the encoding
	keep    [maxFlat / 8]uint64
	doubles [maxFlat / 8]bool // which words are float64s
	singles []int             // where the float32s are
}

// flatten returns nil if the key is not flat, or needs cleaning and is too large.
func flatten(root *step) *flat {
	f := &flat{dense: true}
	if !f.add(root, 0) {
		return nil
	}
	return f
}

func (f *flat) add(st *step, offset int) bool {
	offset += st.offset
	if st.count == 0 {
		return true
	}
	if st.kind == stepGroup {
		for n := range st.count {
			for i := range st.fields {
				if !f.add(&st.fields[i], offset+n*st.size) {
					return false
				}
			}
		}
		return true
	}
	if st.kind > stepFloat || st.size != st.width || cpu.IsBigEndian && st.width > 1 || offset != alignUp(f.size, st.width) {
		return false
	}
	f.dense = f.dense && offset == f.size && st.kind != stepFloat
	f.size = offset + st.count*st.width
	for at := offset; at < min(f.size, maxFlat); at++ {
		f.keep[at/8] |= 0xff << (at % 8 * 8)
		f.doubles[at/8] = st.kind == stepFloat && st.width == 8
		if st.kind == stepFloat && st.width == 4 && at%4 == 0 {
			f.singles = append(f.singles, at)
		}
	}
	return f.dense || f.size <= maxFlat
}

// word returns one whole word of a key, cleaned of all but float32s.
func (f *flat) word(key []byte, i int) uint64 {
	w := le.Uint64(key[8*i:])
	if f.doubles[i] {
		return normalFloat(w, 8)
	}
	return w & f.keep[i]
}

func (f *flat) hash(key address, d *digest) uint64 {
	src := key.bytes(f.size)
	var buf [maxFlat]byte
	at := 0
	for ; at+8 <= len(src); at += 8 {
		le.PutUint64(buf[at:], f.word(src, at/8))
	}
	if at < len(src) {
		var last uint64
		for i, b := range src[at:] {
			last |= uint64(b) << (8 * i & 63)
		}
		le.PutUint64(buf[at:], last&f.keep[at/8])
	}
	for _, at := range f.singles {
		le.PutUint32(buf[at:], uint32(normalFloat(uint64(le.Uint32(buf[at:])), 4)))
	}
	return d.sum(buf[:f.size])
}
