package lines

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
)

// A container is a kind of file that is no text, known by its first bytes.
type container struct {
	name   string
	offset int
	magic  string                                 // in which ? is any byte
	open   func(*bufio.Reader) (io.Reader, error) // nil if it is refused
}

var containers = []container{
	{"gzip data", 0, "\x1f\x8b", openGzip},
	{"bzip2 data", 0, "BZh?1AY&SY", openBzip2},
	{"bzip2 data", 0, "BZh?\x17rE8P\x90", openBzip2}, // of nothing
	{"zstd data", 0, "\x28\xb5\x2f\xfd", openZstd},
	{"zstd data", 0, "\x50\x2a\x4d\x18", openZstd}, // by pzstd
	{"xz data", 0, "\xfd7zXZ", nil},
	{"lzma data", 0, "\x5d\x00\x00??\xff\xff", nil},
	{"lzip data", 0, "LZIP\x01", nil},
	{"lz4 data", 0, "\x04\x22\x4d\x18", nil},
	{"lz4 data", 0, "\x02\x21\x4c\x18", nil},
	{"lzop data", 0, "\x89LZO\x00", nil},
	{"snappy data", 0, "\xff\x06\x00\x00sNaPpY", nil},
	{"compress (.Z) data", 0, "\x1f\x9d", nil},
	{"a zip archive, or a workbook such as .xlsx", 0, "PK\x03\x04", nil},
	{"a zip archive", 0, "PK\x05\x06", nil},
	{"a 7z archive", 0, "7z\xbc\xaf\x27\x1c", nil},
	{"a rar archive", 0, "Rar!\x1a\x07", nil},
	{"a tar archive", 257, "ustar\x000", nil},
	{"a tar archive", 257, "ustar  \x00", nil},
	{"an Office file such as .xls", 0, "\xd0\xcf\x11\xe0", nil},
	{"a saved filter", 0, "\x89CUCKOO\n", nil},
}

func openBzip2(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }

// openZstd starts no goroutine, and allows the window that the zstd command does.
func openZstd(r *bufio.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
}

func (c container) begins(sample []byte) bool {
	if len(sample) < c.offset+len(c.magic) {
		return false
	}
	for i, b := range []byte(c.magic) {
		if b != '?' && b != sample[c.offset+i] {
			return false
		}
	}
	return true
}

// decompress takes off up to depth layers of compression.
func (f Format) decompress(in *bufio.Reader, depth int) (*bufio.Reader, error) {
	const longestMagic = 10
	sample := peek(in, func(b []byte) bool { return len(b) >= longestMagic || f.hasLine(b) })
	for _, c := range containers {
		switch {
		case !c.begins(sample):
			continue
		case c.open == nil || depth == 0:
			return nil, fmt.Errorf("%w: it is %s; give its lines plain, or as gzip, bzip2 or zstd", ErrNotText, c.name)
		}
		r, err := c.open(in)
		if err != nil {
			return nil, c.explain(err)
		}
		return f.decompress(buffered(unpacker{r, c}), depth-1)
	}
	return in, nil
}

// An unpacker says what its errors mean: a bare "unexpected EOF" would read as a
// fault in the line at hand.
type unpacker struct {
	r io.Reader
	container
}

func (u unpacker) Read(p []byte) (int, error) {
	n, err := u.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = u.explain(err)
	}
	return n, err
}

func (c container) explain(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w: the %s is truncated; copy or download it again", ErrNotText, c.name)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("%w: the %s needs a window of over 128 MiB; pipe it through zstd -dc --long=31", ErrNotText, c.name)
	}
	return fmt.Errorf("%w: cannot decompress the %s: %w", ErrNotText, c.name, err)
}
