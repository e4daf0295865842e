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

// inlineEncode writes the encoding of key to buf, and returns its length. If that is more than
// len(buf)-8, it has stopped early, and the caller must try again with a larger buffer.
// custom may be nil if the key has no stepCustom.
//
// It reads each field at its own width, and writes whole aligned words. Otherwise a later
// load could span two recent stores, and would have to wait for all earlier instructions,
// including the cache misses of the previous lookup.
func (e *encoding) inlineEncode() func(buf []byte, key address, custom *customMarshaler) int {
	return func(buf []byte, key address, custom *customMarshaler) (end int) {
		var standard [maxStandardBytes]byte
		var partial uint64    // the last word of the encoding, if end is not a multiple of 8
		limit := len(buf) - 8 // a multiple of 8
		for i := range e.steps {
			st := &e.steps[i]
			if st.kind <= stepFloat {
				v, start := st.number(key), alignUp(end, st.width)
				if end = start + st.width; end > limit {
					return end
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
				scratch := standard[:0]
				if zone := value.zoneLength(st.kind); zone > maxStackZone {
					if custom == nil {
						return len(buf) // so that the caller retries with pooled memory
					}
					custom.buf = slices.Grow(custom.buf[:0], maxStandardBytes+zone)
					scratch = custom.buf
				}
				data = value.marshalStandard(st.kind, scratch)
			case st.kind == stepBytes:
				data = value.bytes(st.size)
			default:
				data = custom.marshal(st)
			}
			start := end
			if st.kind != stepBytes { // The length comes first.
				start = alignUp(end, 8) + 8
				le.PutUint64(buf[start-8:], uint64(len(data)))
			}
			if end = start + len(data); end > limit {
				return end
			}
			partial = inlineCopyWords()(buf, start, data)
		}
		return end
	}
}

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
	case n > stackBytes:
		return e.hashPooled(key, address{}, d)
	case n <= 8 || n > 32 || !d.isDefault():
		return d.sum(buf[:n])
	}
	// XXH3 reads the last bytes unaligned. Here they are assembled from aligned words.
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

// maxPooledBytes keeps one huge key from pinning a huge buffer.
const maxPooledBytes = 1 << 20

var scratchPool = sync.Pool{New: func() any { return &scratch{buf: make([]byte, 4*stackBytes)} }}

// hashPooled takes the key twice. Only heapCopy is ever passed to a user's method, so the
// compiler can see that key itself does not escape.
func (e *encoding) hashPooled(key, heapCopy address, d *digest) uint64 {
	s := scratchPool.Get().(*scratch)
	s.custom.key = heapCopy
	var n int
	for {
		if n = e.inlineEncode()(s.buf, key, &s.custom); n <= len(s.buf)-8 {
			break
		}
		s.buf = make([]byte, alignUp(n+n/4, 8)+8)
	}
	sum := d.sum(s.buf[:n])
	s.custom.key = address{}
	if max(cap(s.buf), cap(s.custom.buf)) <= maxPooledBytes {
		scratchPool.Put(s)
	}
	return sum
}
