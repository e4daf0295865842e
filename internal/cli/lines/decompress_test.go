package lines

import (
	"bytes"
	"compress/gzip"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// Writing to memory cannot fail.
func gzipped(s string) string {
	var b bytes.Buffer
	z := gzip.NewWriter(&b)
	_, _ = z.Write([]byte(s))
	_ = z.Close()
	return b.String()
}

func zstded(s string) string { return string(zstd.EncodeTo(nil, []byte(s))) }

// bzipped is "a\nb\n". Go has no writer of bzip2.
const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x3c\x85\x41\x12\x00\x00\x01\x41\x00\x00\x10\x30\x00\x20\x00\x30\xcc\x0c\x7a\x82\x71\x77\x24\x53\x85\x09\x03\xc8\x54\x11\x20"

func TestCompressedFilesMayBeJoinedButNotCut(t *testing.T) {
	for name, data := range map[string]string{"gzip": gzipped("a\nb\n"), "zstd": zstded("a\nb\n"), "bzip2": bzipped} {
		if got, err := collect(NewReader("in", strings.NewReader(data+data))); err != nil || !slices.Equal(got, []string{"a", "b", "a", "b"}) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
		for n := 10; n < len(data); n++ {
			if _, err := collect(NewReader("in", strings.NewReader(data[:n]))); !errors.Is(err, ErrNotText) || !strings.Contains(err.Error(), name) {
				t.Errorf("%s, cut at %d: %v", name, n, err)
			}
		}
	}
}

func TestGzipMayBePaddedWithZeros(t *testing.T) {
	padded := gzipped("") + gzipped("a\n") + strings.Repeat("\x00", 512)
	if got, err := collect(NewReader("in", strings.NewReader(padded))); err != nil || !slices.Equal(got, []string{"a"}) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, junk := range []string{"x", "\x1f", "a line of plain text\n"} {
		if _, err := collect(NewReader("in", strings.NewReader(padded+junk))); !errors.Is(err, ErrNotText) {
			t.Errorf("followed by %q: %v", junk, err)
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for name, data := range map[string]string{
		"xz": "\xfd7zXZ\x00\x00", "zip": "PK\x03\x04\n", "lz4": "\x04\x22\x4d\x18",
		"tar":  gzipped("list" + strings.Repeat("\x00", 253) + "ustar\x0000"),
		"gzip": gzipped(gzipped(gzipped(gzipped("a")))),
	} {
		if got, err := collect(NewReader("in", strings.NewReader(data))); got != nil || !errors.Is(err, ErrNotText) || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestTextThatBeginsLikeAnArchive(t *testing.T) {
	for _, text := range []string{"BZh9 is a word", "PK", "LZIP", "Rar!", strings.Repeat("m", 257) + "ustard"} {
		if got, err := collect(NewReader("in", strings.NewReader(text))); err != nil || !slices.Equal(got, []string{text}) {
			t.Errorf("%q: got %q, %v", text, got, err)
		}
	}
}
