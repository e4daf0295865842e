package lines

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	markUTF8    = "\xef\xbb\xbf"
	markUTF16LE = "\xff\xfe"
	markUTF16BE = "\xfe\xff"
	markUTF32LE = "\xff\xfe\x00\x00"
	markUTF32BE = "\x00\x00\xfe\xff"

	sampleSize = 4096
)

var (
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

// SetEncoding names the encoding of input that has no byte-order mark.
func (f *Format) SetEncoding(name string) error {
	web, _ := htmlindex.Get(name)
	registered, _ := ianaindex.IANA.Encoding(name)
	wide := map[string]encoding.Encoding{"utf-32": utf32LE, "utf-32le": utf32LE, "utf-32be": utf32BE, "utf-8": encoding.Nop, "utf8": encoding.Nop}
	for _, e := range []encoding.Encoding{wide[strings.ToLower(name)], web, registered} {
		if e != nil && e != encoding.Replacement {
			f.encoding = e
			return nil
		}
	}
	return errors.New("want the name of an encoding, such as windows-1252, macintosh, cp850, shift_jis or utf-16le")
}

// decode returns the text of in without its byte-order mark, and as UTF-8 if its
// encoding is known.
func (f Format) decode(in *bufio.Reader) *bufio.Reader {
	sample := peek(in, func(b []byte) bool {
		halfUnit := !f.Zero && len(b)%2 == 1 && bytes.IndexByte(b, 0) >= 0
		return len(b) >= sampleSize || f.hasLine(b) && !halfUnit
	})
	decoder, mark := f.detect(sample[:min(len(sample), sampleSize)])
	_, _ = in.Discard(len(mark)) // It is in the buffer.
	if decoder == nil {
		return in
	}
	return buffered(transform.NewReader(in, decoder))
}

// detect returns the decoder for a sample, if it needs one, and its byte-order mark.
func (f Format) detect(sample []byte) (decoder transform.Transformer, mark string) {
	has := func(mark string) bool { return bytes.HasPrefix(sample, []byte(mark)) }
	little, big := utf16Decoder{order: binary.LittleEndian}, utf16Decoder{order: binary.BigEndian}
	switch {
	case has(markUTF8):
		return nil, markUTF8
	case has(markUTF32LE) && (len(sample) < 8 || sample[7] == 0):
		return utf32LE.NewDecoder(), markUTF32LE
	case has(markUTF32BE):
		return utf32BE.NewDecoder(), markUTF32BE
	case has(markUTF16LE) && (f.Zero || !hasNULUnit(sample)):
		return little, markUTF16LE
	case has(markUTF16BE) && (f.Zero || !hasNULUnit(sample)):
		return big, markUTF16BE
	case f.encoding != nil:
		return f.encoding.NewDecoder(), ""
	case !f.Zero && resemblesUTF16(sample, little.order):
		return little, ""
	case !f.Zero && resemblesUTF16(sample, big.order):
		return big, ""
	}
	return nil, ""
}

// hasNULUnit tells a binary file that happens to begin like a mark from text.
func hasNULUnit(sample []byte) bool {
	for ; len(sample) >= 2; sample = sample[2:] {
		if sample[0] == 0 && sample[1] == 0 {
			return true
		}
	}
	return false
}

// resemblesUTF16 recognises UTF-16 that has no mark. Control characters and
// unpaired surrogates rule out binary files. Text in UTF-8 or a code page is
// ruled out by the zero bytes that it lacks: UTF-16 has one in each Latin
// character and, whatever the script, in each line ending. Letters with NULs
// between them are ruled out by having no line ending.
func resemblesUTF16(sample []byte, order binary.ByteOrder) bool {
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
	const escape = 0x1b // begins the colour codes in logs
	if unicode.IsControl(r) {
		return unicode.IsSpace(r) || r == escape
	}
	return !unicode.Is(unicode.Cs, r)
}
