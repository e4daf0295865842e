package bucket

import "encoding/binary"

// CopyTo copies a table's buckets into dst, a zeroed table of packed buckets that have more slots of the same width.
func (l *Layout) CopyTo(to *Layout, dst, src []byte, buckets uint64) {
	if l.SemiSorted {
		l.unpackSorted(dst, src, to.Stride, buckets)
	} else {
		copyPacked(dst, src, to.Stride, l.Stride, buckets)
	}
}

// copyPacked copies buckets of stride bits to the start of larger ones.
func copyPacked(dst, src []byte, dstStride, stride, buckets uint64) {
	out, last := bitWriter{}, (stride-1)/maxField*maxField
	lastMask := uint64(1)<<(stride-last) - 1
	for from, to, end := uint64(0), uint64(0), buckets*stride; from < end; from, to = from+stride, to+dstStride {
		for offset := uint64(0); offset < last; offset += maxField {
			out = out.write(dst, to+offset, Load(src, from+offset)&(1<<maxField-1))
		}
		out = out.write(dst, to+last, Load(src, from+last)&lastMask)
	}
}

// unpackSorted copies semi-sorted buckets to the start of packed ones.
func (l *Layout) unpackSorted(dst, src []byte, dstStride, buckets uint64) {
	out, width := bitWriter{}, uint64(l.Width)
	for i := range buckets {
		if l.Sorted.FitsOneLoad {
			a, b, c, d := l.InlineUnpackSorted()(Load(src, i*l.Stride))
			out = out.write(dst, i*dstStride, uint64(a)|uint64(b)<<(width&31))
			out = out.write(dst, i*dstStride+2*width, uint64(c)|uint64(d)<<(width&31))
			continue
		}
		a, b, c, d := l.readSorted(src, i*l.Stride)
		for slot, fp := range [...]uint32{a, b, c, d} {
			out = out.write(dst, i*dstStride+uint64(slot)*width, uint64(fp))
		}
	}
}

// A bitWriter writes fields to zeroed memory in rising order. Unlike Flip it never loads, because
// a load that partly overlaps a recent store stalls.
type bitWriter struct {
	index   uint64 // of the byte at which the last field began
	pending uint64 // the eight bytes from index onwards
}

// maxField is the most bits that one load or store covers, wherever in a byte they begin.
const maxField = 56

// write stores a value of at most maxField bits.
func (w bitWriter) write(data []byte, bit, value uint64) bitWriter {
	w.pending, w.index = w.pending>>(8*(bit/8-w.index))|value<<(bit%8), bit/8
	binary.LittleEndian.PutUint64(word(data, bit)[:], w.pending)
	return w
}
