package lines

import (
	"encoding/binary"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// utf16Decoder turns UTF-16 into UTF-8. The usual decoders replace whatever is
// malformed with U+FFFD, which would make different lines equal. This one gives
// an unpaired surrogate the three bytes that its number would have in UTF-8,
// and passes an odd last byte through.
type utf16Decoder struct {
	transform.NopResetter
	order binary.ByteOrder
}

func (d utf16Decoder) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		rest := src[nSrc:]
		r, size := decodeUTF16(rest, d.order)
		switch {
		case size > 0:
		case !atEOF:
			return nDst, nSrc, transform.ErrShortSrc
		case len(rest) == 1:
			dst[nDst] = rest[0]
			return nDst + 1, nSrc + 1, nil
		default:
			r, size = rune(d.order.Uint16(rest)), 2
		}
		nDst += encodeUTF8(dst[nDst:], r)
		nSrc += size
	}
	return nDst, nSrc, nil
}

// decodeUTF16 returns the first character of b, or an unpaired surrogate as it
// is. The size is 0 if b ends too soon to tell.
func decodeUTF16(b []byte, order binary.ByteOrder) (r rune, size int) {
	if len(b) < 2 {
		return 0, 0
	}
	r = rune(order.Uint16(b))
	if beginsPair := 0xd800 <= r && r < 0xdc00; !beginsPair {
		return r, 2
	}
	if len(b) < 4 {
		return 0, 0
	}
	if pair := utf16.DecodeRune(r, rune(order.Uint16(b[2:]))); pair != unicode.ReplacementChar {
		return pair, 4
	}
	return r, 2
}

// encodeUTF8 is utf8.EncodeRune, extended to surrogates.
func encodeUTF8(dst []byte, r rune) int {
	if !utf16.IsSurrogate(r) {
		return utf8.EncodeRune(dst, r)
	}
	return copy(dst, []byte{0xe0 | byte(r>>12), 0x80 | byte(r>>6)&0x3f, 0x80 | byte(r)&0x3f})
}
