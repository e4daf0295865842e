package bucket

import "encoding/binary"

// PushSorted stores fp in a semi-sorted bucket. If the bucket is full, it takes out the fingerprint that the top
// bits of random choose, and returns that. Otherwise it returns zero.
func (l *Layout) PushSorted(data []byte, bit uint64, fp, random uint32) (evicted uint32) {
	var c [sortedSlots]uint32
	c[0], c[1], c[2], c[3] = l.readSorted(data, bit)
	evicted = c[random>>30] & -min(c[0], 1) // Empty slots sort first.
	l.changeSorted(data, bit, c[0], c[1], c[2], c[3], evicted, fp)
	return evicted
}

// ShiftIn moves the slots of a packed bucket down by one, and stores fp in the last. It returns the first,
// which drops out.
func (l *Layout) ShiftIn(data []byte, bit uint64, fp uint32) (evicted uint32) {
	evicted = l.Lanes.First(Load(data, bit))
	// The words must not overlap, because a load that partly overlaps a recent store stalls.
	width, at, end := l.Lanes.Width&63, bit&^7, bit+l.Stride
	w, keep := Load(data, at), uint64(1)<<(bit%8)-1
	for ; end-at > 64; at, keep = at+64, 0 {
		next := Load(data, at+64)
		if end-at < 128 {
			next = next&(1<<(end-at-64)-1) | uint64(fp)<<(end-at-64)
		}
		binary.LittleEndian.PutUint64(word(data, at)[:], w&keep|(w>>width|next<<(64-width))&^keep)
		w = Load(data, at+64)
	}
	used := ^uint64(0) >> (64 - (end - at))
	shifted := w & used >> width
	if end-at >= width {
		shifted |= uint64(fp) << (end - at - width)
	} else {
		shifted = uint64(fp) >> (width - (end - at))
	}
	keep |= ^used
	binary.LittleEndian.PutUint64(word(data, at)[:], w&keep|shifted&^keep)
	return evicted
}
