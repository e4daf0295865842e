package format

import "github.com/cuckoo/cuckoo/internal/fault"

// The bits of the word that version 3 adds to the header.
const (
	flagBloomFallback = 1 << iota
	flagBloom
	unknownFlags
)

func flagIf(set bool, flag uint64) uint64 {
	if set {
		return flag
	}
	return 0
}

func (s Spec) flags() uint64 {
	return flagIf(s.BloomFallback, flagBloomFallback) | flagIf(s.Bloom, flagBloom)
}

// setFlags validates the word, and sets the fields that it stands for.
func (h *Header) setFlags(flags uint64) error {
	h.BloomFallback, h.Bloom = flags&flagBloomFallback != 0, flags&flagBloom != 0
	switch {
	case flags >= unknownFlags:
		return fault.Incompatible("the data has the flags %#x, which need a newer release", flags)
	case h.BloomFallback && h.Kind != KindFilter || h.Bloom && !h.BloomFallback:
		return fault.Corrupt("a filter of kind %d cannot have the flags %#x", uint16(h.Kind), flags)
	}
	return nil
}
