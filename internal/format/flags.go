package format

import "github.com/cuckoo/cuckoo/internal/fault"

// The bits of the header's flags byte. Only the first exists before version 3.
const (
	flagCustomPairing = 1 << iota
	flagBloomFallback
	flagBloom
	flagCompressed
	flagResizeWords
	flagLabel
	unknownFlags
)

func flagIf(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

// version returns the lowest version of the format that can describe h, and its flags in that version.
func (h *Header) version() (version uint16, flags byte) {
	flags = flagIf(h.Pairing.Custom, flagCustomPairing) | flagIf(h.BloomFallback, flagBloomFallback) |
		flagIf(h.Bloom, flagBloom) | flagIf(h.Compressed, flagCompressed) | flagIf(h.Label != "", flagLabel)
	switch {
	case flags > flagCustomPairing:
		return 3, flags | flagIf(!h.fitsVersion1(), flagResizeWords)
	case h.fitsVersion1():
		return 1, flags
	}
	return 2, flags
}

func hasResizeWords(version uint16, flags byte) bool {
	return version == 2 || version == 3 && flags&flagResizeWords != 0
}

// setFlags validates the flags, and sets the fields that they stand for.
func (h *Header) setFlags(version uint16, flags byte) error {
	h.Pairing.Custom, h.Compressed = flags&flagCustomPairing != 0, flags&flagCompressed != 0
	h.BloomFallback, h.Bloom = flags&flagBloomFallback != 0, flags&flagBloom != 0
	switch {
	case version < 3 && flags > flagCustomPairing:
	case flags >= unknownFlags:
		return fault.Incompatible("the data has the flags %#x, which need a newer release", flags)
	case h.BloomFallback && h.Kind != KindFilter, h.Bloom && !h.BloomFallback:
	case flags > flagCustomPairing && (h.Kind == KindRedis || h.Kind == KindDump), !h.Compressed && h.Kind == KindDiff:
	default:
		return nil
	}
	return fault.Corrupt("a filter of kind %d and version %d cannot have the flags %#x", uint16(h.Kind), version, flags)
}
