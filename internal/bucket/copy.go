package bucket

import "encoding/binary"

// CopyTo copies a table's buckets into dst, a zeroed table of another layout with the same
// width. It returns how many fingerprints it left out because their bucket in dst was full. Those
// are the last ones in use in each bucket of src.
func (l *Layout) CopyTo(to *Layout, dst, src []byte, buckets uint64) (leftOut int) {
	switch {
	case to.SemiSorted || to.Slots < l.Slots:
		return l.copyEachSlot(to, dst, src, buckets)
	case !l.SemiSorted:
		copyPacked(dst, src, to.Stride, l.Stride, buckets)
	case l.Sorted.FitsOneLoad:
		l.unpackSorted(dst, src, to.Stride, buckets)
	default:
		return l.copyEachSlot(to, dst, src, buckets)
	}
	return 0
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

// unpackSorted copies semi-sorted buckets that fit one load to the start of packed ones. For an
// Expiring filter it is about 3 times as fast as copyEachSlot.
func (l *Layout) unpackSorted(dst, src []byte, dstStride, buckets uint64) {
	out, width := bitWriter{}, uint64(l.Width)&31
	for i := range buckets {
		a, b, c, d := l.InlineUnpackSorted()(Load(src, i*l.Stride))
		out = out.write(dst, i*dstStride, uint64(a)|uint64(b)<<width)
		out = out.write(dst, i*dstStride+2*width, uint64(c)|uint64(d)<<width)
	}
}

func (l *Layout) copyEachSlot(to *Layout, dst, src []byte, buckets uint64) (leftOut int) {
	var out bitWriter
	var c Contents
	for b := range buckets {
		l.Read(&c, src, b*l.Stride)
		used := 0
		for _, fp := range c[:l.Slots] { // Move the empty slots to the end, without a branch.
			c[used%MaxSlots] = fp
			used += int(min(fp, 1))
		}
		leftOut += max(used-to.Slots, 0)
		for i, fp := range c[:min(used, to.Slots)] {
			if to.SemiSorted {
				to.replaceSorted(dst, b*to.Stride, 0, fp)
			} else {
				out = out.write(dst, b*to.Stride+uint64(i)*to.Lanes.Width, uint64(fp))
			}
		}
	}
	return leftOut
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
