package lines

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// A fileType is a compressed or binary file format, recognized by its magic number.
type fileType struct {
	name   string
	offset int                                    // the position of magic in the file
	magic  string                                 // ? matches any byte
	open   func(*bufio.Reader) (io.Reader, error) // nil if the format is not supported
}

var fileTypes = []fileType{
	{"gzip data", 0, "\x1f\x8b", openGzip},
	{"bzip2 data", 0, "BZh?1AY&SY", openBzip2},
	{"bzip2 data", 0, "BZh?\x17rE8P\x90", openBzip2}, // an empty stream
	{"zstd data", 0, "\x28\xb5\x2f\xfd", openZstd},
	{"zstd data", 0, "\x50\x2a\x4d\x18", openZstd}, // as written by pzstd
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

// openZstd returns a decoder that starts no goroutines, and has the same maximum window
// size as the zstd command.
func openZstd(r *bufio.Reader) (io.Reader, error) {
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
}

func (t fileType) matches(sample []byte) bool {
	if len(sample) < t.offset+len(t.magic) {
		return false
	}
	for i, b := range []byte(t.magic) {
		if b != '?' && b != sample[t.offset+i] {
			return false
		}
	}
	return true
}

// decompress removes up to depth nested layers of compression. It returns an error if
// there are more layers, or if the format is not supported.
func (f Format) decompress(in *bufio.Reader, depth int) (*bufio.Reader, error) {
	const longestMagic = 10
	sample := peekUntil(in, func(b []byte) bool { return len(b) >= longestMagic || f.hasCompleteLine(b) })
	for _, t := range fileTypes {
		switch {
		case !t.matches(sample):
			continue
		case t.open == nil || depth == 0:
			return nil, fmt.Errorf("%w: it is %s; the input must be text, either uncompressed or compressed with gzip, bzip2 or zstd", ErrNotText, t.name)
		}
		r, err := t.open(in)
		if err != nil {
			return nil, t.wrapError(err)
		}
		return f.decompress(buffered(decompressReader{r, t}), depth-1)
	}
	return in, nil
}

// A decompressReader rewords the errors of a decompressor to say that the compressed data
// is at fault. A plain "unexpected EOF" would look like a problem with the current line.
type decompressReader struct {
	r io.Reader
	fileType
}

func (d decompressReader) Read(p []byte) (int, error) {
	n, err := d.r.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = d.wrapError(err)
	}
	return n, err
}

func (t fileType) wrapError(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("%w: the %s is truncated; copy or download it again", ErrNotText, t.name)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("%w: the %s needs a window of over 128 MiB; pipe it through zstd -dc --long=31", ErrNotText, t.name)
	}
	return fmt.Errorf("%w: cannot decompress the %s: %w", ErrNotText, t.name, err)
}

// A gzipReader reads a gzip stream one member at a time. In its default multistream mode,
// a gzip.Reader does not return the end of one member until the next has begun, and it
// rejects the zero padding that the gzip command accepts.
type gzipReader struct {
	in          *bufio.Reader
	z           gzip.Reader
	memberEnded bool
}

func openGzip(in *bufio.Reader) (io.Reader, error) {
	g := &gzipReader{in: in}
	return g, g.nextMember()
}

// nextMember skips any zero padding and starts the next member. It returns io.EOF if there
// is none.
func (g *gzipReader) nextMember() error {
	for b, err := byte(0), error(nil); b == 0; {
		if b, err = g.in.ReadByte(); err != nil {
			return err
		}
	}
	_ = g.in.UnreadByte() // This cannot fail directly after a read.
	err := g.z.Reset(g.in)
	g.z.Multistream(false)
	return err
}

func (g *gzipReader) Read(p []byte) (int, error) {
	for {
		if g.memberEnded {
			if err := g.nextMember(); err != nil {
				return 0, err
			}
		}
		n, err := g.z.Read(p)
		g.memberEnded = errors.Is(err, io.EOF)
		if !g.memberEnded {
			return n, err
		}
		if n > 0 {
			return n, nil
		}
	}
}
