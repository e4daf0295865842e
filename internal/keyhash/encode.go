package keyhash

import (
	"slices"
	"sync"
)

// An encoding turns keys of one type into bytes that are the same on every architecture.
// docs/format.md defines those bytes.
type encoding struct {
	steps []step
	name  string    // the same for all types that are encoded alike
	omits *omission // the first field that a promoted marshaling method leaves out
}

// inlineEncode writes the encoding of key to buf, and returns its length. If buf is too short,
// it continues in a larger s.buf; or if s is nil, it returns tooLong. A key with a stepCustom
// needs s. The length of buf is a multiple of 8, and its last 8 bytes are spare.
//
// It reads each field at its own width, and writes whole aligned words. Otherwise a later
// load could span two recent stores, and would have to wait for all earlier instructions,
// including the cache misses of the previous lookup.
func (e *encoding) inlineEncode() func(buf []byte, key address, s *scratch) int {
	return func(buf []byte, key address, s *scratch) (end int) {
		var standard [maxStandardBytes]byte
		var partial uint64 // the last word of the encoding, if end is not a multiple of 8
		for i := range e.steps {
			st := &e.steps[i]
			if st.kind <= stepFloat {
				v, start := st.number(key), alignUp(end, st.width)
				end = start + st.width
				if end > len(buf)-8 {
					if s == nil {
						return tooLong
					}
					buf = s.grow(end)
				}
				if start&7 == 0 {
					partial = 0
				}
				partial |= v << (start & 7 * 8)
				le.PutUint64(buf[start&^7:], partial)
				continue
			}
			var data []byte
			switch value := key.plus(st.offset); {
			case st.kind == stepText:
				data = value.text()
			case st.kind > stepCustom:
				var fits bool
				if data, fits = value.marshalStandard(st.kind, &standard, s); !fits {
					return tooLong
				}
			case st.kind == stepBytes:
				data = value.bytes(st.size)
			default:
				data = s.custom.marshal(st)
			}
			start := alignUp(end, max(st.width, 1))
			if st.kind != stepBytes { // The length comes first.
				start = alignUp(end, 8) + 8
				le.PutUint64(buf[start-8:], uint64(len(data)))
			}
			end = start + len(data)
			if end > len(buf)-8 {
				if s == nil {
					return tooLong
				}
				buf = s.grow(end)
			}
			partial = inlineCopyWords()(buf, start, data)
		}
		return end
	}
}

const tooLong = -1

func alignUp(n, width int) int { return (n + width - 1) &^ (width - 1) }

// inlineCopyWords copies src to dst[start:], and pads it with zeros to the end of a word of
// dst. It returns that last word.
func inlineCopyWords() func(dst []byte, start int, src []byte) uint64 {
	return func(dst []byte, start int, src []byte) (last uint64) {
		switch n := len(src); {
		case start&7 != 0 || n > stackBytes:
			copy(dst[start:], src)
			last = le.Uint64(dst[(start+n)&^7:]) & (1<<((start+n)&7*8) - 1)
		case n >= 8:
			for i := 0; i+8 <= n; i += 8 {
				le.PutUint64(dst[start+i:], le.Uint64(src[i:]))
			}
			last = le.Uint64(src[n-8:]) >> 1 >> (63 - n&7*8)
		case n >= 4:
			last = uint64(le.Uint32(src)) | uint64(le.Uint32(src[n-4:]))<<(n&3*8)
		default:
			for i, b := range src {
				last |= uint64(b) << (i & 3 * 8)
			}
		}
		le.PutUint64(dst[(start+len(src))&^7:], last)
		return last
	}
}

// number returns the value of a stepInteger or a stepFloat.
func (st *step) number(key address) uint64 {
	v := key.plus(st.offset).integer(st.size, st.signExtend)
	if st.kind == stepFloat {
		return canonicalFloat(v, st.width)
	}
	return v
}

// canonicalFloat turns the bits of -0 into those of 0, because the two are equal. It turns
// every NaN into one NaN, because payloads differ between CPUs.
func canonicalFloat(bits uint64, width int) uint64 {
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

// stackBytes is the longest encoding that is built on the stack. That is about twice as
// fast as using a pooled buffer.
const stackBytes = 128

// hash encodes and hashes a key that has no stepCustom.
func (e *encoding) hash(key address, d *digest) uint64 {
	var buf [stackBytes + 8]byte
	n := e.inlineEncode()(buf[:], key, nil)
	switch {
	case n == tooLong:
		return e.hashPooled(key, address{}, d)
	case n <= 8 || n > 32 || !d.isDefault():
		return d.sum(buf[:n])
	}
	// XXH3 would read the last bytes with a load that spans two stores, so they are assembled
	// from aligned words.
	wordBefore := func(end int) uint64 {
		word, shift := (end-8)&24, end&7*8
		return le.Uint64(buf[word:])>>shift | le.Uint64(buf[word+8:])<<1<<(63-shift)
	}
	if n <= 16 {
		return xxh3Len9to16(le.Uint64(buf[:]), wordBefore(n), n)
	}
	return xxh3Len17to32(le.Uint64(buf[:]), le.Uint64(buf[8:]), wordBefore(n-8), wordBefore(n), n)
}

// scratch is the pooled memory for a long key, or one that has a stepCustom.
type scratch struct {
	buf    []byte
	custom customMarshaler
}

// grow makes room for an encoding of n bytes, and returns the new buffer. It is not
// inlined, so that inlineEncode stays within the compiler's budget.
//
//go:noinline
func (s *scratch) grow(n int) []byte {
	s.buf = slices.Grow(s.buf, alignUp(n, 8)+8-len(s.buf))
	s.buf = s.buf[:cap(s.buf)&^7]
	return s.buf
}

// maxPooledBytes keeps one huge key from pinning a huge buffer.
const maxPooledBytes = 1 << 20

var scratchPool = sync.Pool{New: func() any { return &scratch{buf: make([]byte, 4*stackBytes)} }}

// hashPooled takes the key twice. Only heapCopy is ever passed to a user's method, so the
// compiler can see that key itself does not escape.
func (e *encoding) hashPooled(key, heapCopy address, d *digest) uint64 {
	s := scratchPool.Get().(*scratch)
	s.custom.key = heapCopy
	n := e.inlineEncode()(s.buf, key, s)
	sum := d.sum(s.buf[:n])
	s.custom.key = address{}
	if max(cap(s.buf), cap(s.custom.buf)) <= maxPooledBytes {
		scratchPool.Put(s)
	}
	return sum
}
