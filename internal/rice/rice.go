// Package rice encodes a sorted list of numbers by Rice-coding the gaps between them. If the numbers are spread
// evenly, that takes less than a tenth of a bit per number more than any code can. docs/format.md is the
// specification.
package rice

import (
	"encoding/binary"
	"math/bits"
)

// lowBits returns how many bits of each gap are written as they are, in a list of count numbers below limit.
func lowBits(count, limit uint64) uint64 {
	mean := limit / max(count, 1)
	return uint64(bits.Len64((mean-mean/18)|1) - 1)
}

// MaxBytes returns the most bytes that a list of count numbers below limit can take. A list takes nearly that.
func MaxBytes(count, limit uint64) uint64 {
	if count == 0 {
		return 0
	}
	k := lowBits(count, limit)
	return (count*(k+1) + limit>>k + 7) / 8
}

// A Writer encodes one list.
type Writer struct {
	data             []byte
	pending, filled  uint64 // the bits that are not yet in data, and how many they are
	previous, lowLen uint64
}

// NewWriter returns a Writer for a list of count numbers below limit.
func NewWriter(count, limit uint64) *Writer {
	return &Writer{data: make([]byte, 0, MaxBytes(count, limit)+8), lowLen: lowBits(count, limit)}
}

// Add appends numbers, none of which may be less than the one before it.
func (w *Writer) Add(numbers ...uint64) {
	for _, n := range numbers {
		gap := n - w.previous
		w.previous = n
		zeros, low := gap>>w.lowLen, gap&(1<<w.lowLen-1)
		if zeros < 63-w.lowLen {
			w.put((2*low+1)<<zeros, zeros+1+w.lowLen)
			continue
		}
		for ; zeros >= 32; zeros -= 32 {
			w.put(0, 32)
		}
		w.put(1<<zeros, zeros+1)
		w.put(low, w.lowLen)
	}
}

// put writes v in n bits, at most 63.
func (w *Writer) put(v, n uint64) {
	w.pending |= v << (w.filled & 63)
	if w.filled += n; w.filled >= 64 {
		w.filled -= 64
		w.data, w.pending = binary.LittleEndian.AppendUint64(w.data, w.pending), v>>(n-w.filled)
	}
}

// Bytes returns the encoded list.
func (w *Writer) Bytes() []byte {
	return binary.LittleEndian.AppendUint64(w.data, w.pending)[:len(w.data)+int(w.filled+7)/8]
}

// A Reader decodes one list, whose bytes are untrusted. A copy of a Reader reads on from the same place.
type Reader struct {
	data                          []byte
	bit                           uint64
	left, limit, previous, lowLen uint64
	invalid                       bool
}

// NewReader returns a Reader for a list of count numbers below limit, which must not be zero.
func NewReader(data []byte, count, limit uint64) Reader {
	return Reader{data: data, left: count, limit: limit, lowLen: lowBits(count, limit)}
}

// Read fills dst with the next numbers, and returns as much of it as they take. The result is empty at the end of
// the list, and once the data has proved invalid.
func (r *Reader) Read(dst []uint64) []uint64 {
	const loaded = 56 // bits that peek returns at least
	dst = dst[:min(uint64(len(dst)), r.left)]
	for i := range dst {
		w, zeros := r.peek(), uint64(0)
		for ; w&(1<<loaded-1) == 0 && r.bit < 8*uint64(len(r.data)); w = r.peek() {
			r.bit, zeros = r.bit+loaded, zeros+loaded
		}
		run := uint64(bits.TrailingZeros64(w)) + 1
		r.bit, zeros, w = r.bit+run, zeros+run-1, w>>run
		if run+r.lowLen > loaded {
			w = r.peek() & (1<<32 - 1)
			r.bit += 32
			w |= r.peek() << 32
			r.bit -= 32
		}
		r.bit += r.lowLen
		room, gap := r.limit-1-r.previous, zeros<<r.lowLen|w&(1<<r.lowLen-1)
		if zeros > room>>r.lowLen || gap > room || r.bit > 8*uint64(len(r.data)) {
			r.left, r.invalid = 0, true
			return nil
		}
		r.previous += gap
		dst[i] = r.previous
	}
	r.left -= uint64(len(dst))
	return dst
}

// peek returns the next bits, with zeros after the end of the data.
func (r *Reader) peek() uint64 {
	rest := r.data[min(r.bit/8, uint64(len(r.data))):]
	if len(rest) < 8 {
		var padded [8]byte
		copy(padded[:], rest)
		rest = padded[:]
	}
	return binary.LittleEndian.Uint64(rest) >> (r.bit % 8)
}

// Complete reports whether every number has been read, and they took all the data.
func (r *Reader) Complete() bool {
	return !r.invalid && r.left == 0 && (r.bit+7)/8 == uint64(len(r.data))
}

// All yields the remaining numbers.
func (r *Reader) All(yield func(uint64) bool) {
	var buffer [64]uint64
	for numbers := r.Read(buffer[:]); len(numbers) > 0; numbers = r.Read(buffer[:]) {
		for _, n := range numbers {
			if !yield(n) {
				return
			}
		}
	}
}
