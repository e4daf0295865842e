package keyhash

import (
	"golang.org/x/sys/cpu"
)

// maxMaskedWords is the size of the largest key whose padding is masked on the stack.
const maxMaskedWords = 8

// inPlace describes a key whose numbers lie in memory exactly where its encoding has them,
// as those of most structs do on a 64-bit little-endian machine.
type inPlace struct {
	size  int  // of the encoding
	dense bool // there is no padding and no float, so the memory is the encoding
	// For a key that is not dense: the bits of each word that are not padding, and which
	// words are float64s.
	masks   [maxMaskedWords]uint64
	isFloat [maxMaskedWords]bool
}

// inPlaceLayout returns nil unless the key is dense, or a few whole words that need only
// their padding cleared and their float64s made canonical.
func inPlaceLayout(steps []step, sizeInMemory int) *inPlace {
	p := &inPlace{dense: true}
	for _, st := range steps {
		isFloat64 := st.kind == stepFloat && st.width == 8 && !cpu.IsBigEndian
		if !st.isRawMemory() && !isFloat64 {
			return nil
		}
		if st.offset != alignUp(p.size, st.width) { // The encoding has it somewhere else.
			return nil
		}
		p.dense = p.dense && st.offset == p.size && st.kind != stepFloat
		p.size = st.offset + st.size
		for i := st.offset; i < min(p.size, 8*maxMaskedWords); i++ {
			p.masks[i/8] |= 0xff << (i % 8 * 8)
			p.isFloat[i/8] = st.kind == stepFloat
		}
	}
	if !p.dense && alignUp(p.size, 8) > min(sizeInMemory, 8*maxMaskedWords) {
		return nil
	}
	return p
}

// word returns word i of a key's encoding.
func (p *inPlace) word(key []byte, i int) uint64 {
	w := le.Uint64(key[8*i:])
	if p.isFloat[i] {
		return canonicalFloat(w, 8)
	}
	return w & p.masks[i]
}

// hash hashes a key that is not dense.
func (p *inPlace) hash(key address, d *digest) uint64 {
	var buf [8 * maxMaskedWords]byte
	src := key.bytes(alignUp(p.size, 8))
	for i := range len(src) / 8 {
		le.PutUint64(buf[8*i:], p.word(src, i))
	}
	return d.sum(buf[:p.size])
}
