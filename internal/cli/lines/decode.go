package lines

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	bomUTF8    = "\xef\xbb\xbf"
	bomUTF16LE = "\xff\xfe"
	bomUTF16BE = "\xfe\xff"
	bomUTF32LE = "\xff\xfe\x00\x00"
	bomUTF32BE = "\x00\x00\xfe\xff"

	sampleSize = 4096
)

var (
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

// SetEncoding sets, by name, the encoding to use for input that has no byte-order mark.
func (f *Format) SetEncoding(name string) error {
	web, _ := htmlindex.Get(name)
	registered, _ := ianaindex.IANA.Encoding(name)
	overrides := map[string]encoding.Encoding{"utf-32": utf32LE, "utf-32le": utf32LE, "utf-32be": utf32BE, "utf-8": encoding.Nop, "utf8": encoding.Nop}
	for _, e := range []encoding.Encoding{overrides[strings.ToLower(name)], web, registered} {
		if e != nil && e != encoding.Replacement {
			f.encoding = e
			return nil
		}
	}
	return errors.New("want the name of an encoding, such as windows-1252, macintosh, cp850, shift_jis or utf-16le")
}

// decode returns a reader of in that skips the byte-order mark and, if the encoding is
// known, converts the text to UTF-8.
func (f Format) decode(in *bufio.Reader) (text *bufio.Reader, bom string) {
	sample := peekUntil(in, func(b []byte) bool {
		partialCodeUnit := !f.ZeroTerminated && len(b)%2 == 1 && bytes.IndexByte(b, 0) >= 0
		return len(b) >= sampleSize || f.hasCompleteLine(b) && !partialCodeUnit
	})
	decoder, bom := f.detectEncoding(sample[:min(len(sample), sampleSize)])
	_, _ = in.Discard(len(bom)) // This cannot fail: the BOM is already buffered.
	if decoder == nil {
		return in, bom
	}
	return buffered(transform.NewReader(in, decoder)), bom
}

// detectEncoding returns the decoder for input that begins with sample, or nil if none is
// needed, and the byte-order mark that sample begins with, if any.
func (f Format) detectEncoding(sample []byte) (decoder transform.Transformer, bom string) {
	startsWith := func(bom string) bool { return bytes.HasPrefix(sample, []byte(bom)) }
	little, big := utf16Decoder{order: binary.LittleEndian}, utf16Decoder{order: binary.BigEndian}
	switch {
	case startsWith(bomUTF8):
		return nil, bomUTF8
	case startsWith(bomUTF32LE) && (len(sample) < 8 || sample[7] == 0):
		return utf32LE.NewDecoder(), bomUTF32LE
	case startsWith(bomUTF32BE):
		return utf32BE.NewDecoder(), bomUTF32BE
	case startsWith(bomUTF16LE) && (f.ZeroTerminated || !hasZeroCodeUnit(sample)):
		return little, bomUTF16LE
	case startsWith(bomUTF16BE) && (f.ZeroTerminated || !hasZeroCodeUnit(sample)):
		return big, bomUTF16BE
	case f.encoding != nil:
		return f.encoding.NewDecoder(), ""
	case !f.ZeroTerminated && looksLikeUTF16(sample, little.order):
		return little, ""
	case !f.ZeroTerminated && looksLikeUTF16(sample, big.order):
		return big, ""
	}
	return nil, ""
}

// hasZeroCodeUnit reports whether sample contains a 16-bit code unit that is zero. That
// distinguishes UTF-16 text from a binary file that happens to begin with the bytes of a
// byte-order mark.
func hasZeroCodeUnit(sample []byte) bool {
	for ; len(sample) >= 2; sample = sample[2:] {
		if sample[0] == 0 && sample[1] == 0 {
			return true
		}
	}
	return false
}

// looksLikeUTF16 reports whether sample, which has no byte-order mark, is probably UTF-16.
// It tells other kinds of input apart as follows.
//
// A binary file contains control characters or unpaired surrogates. Text in UTF-8 or a
// code page has no zero bytes, whereas UTF-16 has one in every Latin character and, in any
// script, in every line ending. Letters separated by NULs have no line ending.
func looksLikeUTF16(sample []byte, order binary.ByteOrder) bool {
	var runes, latin, endings int
	for rest := sample; ; {
		r, size := decodeUTF16(rest, order)
		if size == 0 {
			break
		}
		rest = rest[size:]
		if !isText(r) {
			return false
		}
		runes++
		if r <= unicode.MaxLatin1 {
			latin++
		}
		if r == '\n' || r == '\r' {
			endings++
		}
	}
	mostlyLatin := 4*latin >= 3*runes && (endings > 0 || len(sample) == sampleSize)
	return mostlyLatin || 2*endings > bytes.Count(sample, []byte{'\n'})+bytes.Count(sample, []byte{'\r'})
}

func isText(r rune) bool {
	const escape = 0x1b // starts the ANSI colour codes that logs may contain
	if unicode.IsControl(r) {
		return unicode.IsSpace(r) || r == escape
	}
	return !unicode.Is(unicode.Cs, r)
}

// A utf16Decoder converts UTF-16 to UTF-8. The usual decoders replace malformed input with
// U+FFFD, which would make different lines equal. This one encodes an unpaired surrogate
// in three bytes, as UTF-8 would any other code point of that size. If the input has an
// odd length, the last byte passes through unchanged.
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

// decodeUTF16 returns the first character of b and its size in bytes. An unpaired
// surrogate is returned unchanged. The size is 0 if b is too short to decode.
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

// encodeUTF8 is like utf8.EncodeRune, but also encodes surrogates.
func encodeUTF8(dst []byte, r rune) int {
	if !utf16.IsSurrogate(r) {
		return utf8.EncodeRune(dst, r)
	}
	return copy(dst, []byte{0xe0 | byte(r>>12), 0x80 | byte(r>>6)&0x3f, 0x80 | byte(r)&0x3f})
}
