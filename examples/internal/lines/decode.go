package lines

import (
	"bytes"
	"encoding/binary"
	"io"
	"unicode"

	"golang.org/x/text/transform"
)

const (
	markUTF8    = "\xef\xbb\xbf"
	markUTF16LE = "\xff\xfe"
	markUTF16BE = "\xfe\xff"

	sampleSize = 4096
)

// decode returns the text of src without its byte-order mark, and as UTF-8 if
// it was UTF-16.
func decode(src io.Reader) io.Reader {
	sample, err := readSample(src)
	if err != nil {
		// A second read might not repeat the error, or, on a terminal, the end.
		src = failedReader{err}
	}
	order, markLength := detect(sample)
	text := io.MultiReader(bytes.NewReader(sample[markLength:]), src)
	if order == nil {
		return text
	}
	return transform.NewReader(text, utf16Decoder{order: order})
}

// readSample reads the start of src. It asks for no more once it has a line,
// because on a live pipe the second line may be hours away.
func readSample(src io.Reader) ([]byte, error) {
	sample := make([]byte, sampleSize)
	n := 0
	for n < len(sample) && !hasLine(sample[:n]) {
		m, err := src.Read(sample[n:])
		n += m
		if err != nil {
			return sample[:n], err
		}
	}
	return sample[:n], nil
}

func hasLine(sample []byte) bool { return bytes.IndexByte(sample, '\n') >= 0 }

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// detect returns the byte order of a sample in UTF-16, or nil for any other,
// and the length of its byte-order mark.
func detect(sample []byte) (order binary.ByteOrder, markLength int) {
	switch {
	case bytes.HasPrefix(sample, []byte(markUTF8)):
		return nil, len(markUTF8)
	case bytes.HasPrefix(sample, []byte(markUTF16LE)) && !hasNULUnit(sample):
		return binary.LittleEndian, len(markUTF16LE)
	case bytes.HasPrefix(sample, []byte(markUTF16BE)) && !hasNULUnit(sample):
		return binary.BigEndian, len(markUTF16BE)
	case resemblesUTF16(sample, binary.LittleEndian):
		return binary.LittleEndian, 0
	case resemblesUTF16(sample, binary.BigEndian):
		return binary.BigEndian, 0
	}
	return nil, 0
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
// character and, whatever the script, in each line feed.
func resemblesUTF16(sample []byte, order binary.ByteOrder) bool {
	var runes, latin, lineFeeds int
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
		if r == '\n' {
			lineFeeds++
		}
	}
	mostlyLatin := runes >= 2 && 4*latin >= 3*runes
	wideLineFeeds := 2*lineFeeds > bytes.Count(sample, []byte{'\n'})
	return mostlyLatin || wideLineFeeds
}

func isText(r rune) bool {
	const escape = 0x1b // begins the colour codes in logs
	if unicode.IsControl(r) {
		return unicode.IsSpace(r) || r == escape
	}
	return !unicode.Is(unicode.Cs, r)
}
