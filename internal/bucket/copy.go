package bucket

import "encoding/binary"

// CopyTo copies a table's buckets into dst, a zeroed table of another layout with the same
// width. It returns how many fingerprints it left out because their bucket in dst was full. Those
// are the last ones in use in each bucket of src.
func (l *Layout) CopyTo(to *Layout, dst, src []byte, buckets uint64) (leftOut int) {
	out := bitWriter{data: dst}
	if !l.SemiSorted && !to.SemiSorted && to.Slots >= l.Slots {
		const chunk = 56 // bits, which one load always covers
		for b := range buckets {
			for offset := uint64(0); offset < l.Stride; offset += chunk {
				out = out.write(b*to.Stride+offset, Load(src, b*l.Stride+offset)&(1<<min(l.Stride-offset, chunk)-1))
			}
		}
		return 0
	}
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
				out = out.write(b*to.Stride+uint64(i)*to.Lanes.Width, uint64(fp))
			}
		}
	}
	return leftOut
}

// A bitWriter writes fields to zeroed memory in rising order. Unlike Flip it never loads, because
// a load that partly overlaps a recent store stalls.
type bitWriter struct {
	data    []byte
	index   uint64 // of the byte at which the last field began
	pending uint64 // the eight bytes from index onwards
}

// write stores a value of at most 56 bits.
func (w bitWriter) write(bit, value uint64) bitWriter {
	w.pending, w.index = w.pending>>(8*(bit/8-w.index))|value<<(bit%8), bit/8
	binary.LittleEndian.PutUint64(w.data[w.index:], w.pending)
	return w
}
