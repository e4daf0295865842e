package format

import (
	"io"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// An Image is a filter ready to be written. It refers to tables, and copies none.
type Image struct {
	Header
	body [][]byte
}

// AddWords appends words to the body.
func (im *Image) AddWords(words ...uint64) {
	b := make([]byte, 0, 8*len(words))
	for _, word := range words {
		b = le.AppendUint64(b, word)
	}
	im.body = append(im.body, b)
}

// AddTable appends buckets to the body, less the bucket.Padding after them.
func (im *Image) AddTable(data []byte) { im.body = append(im.body, data[:len(data)-bucket.Padding]) }

// Size returns how many bytes WriteTo writes.
func (im *Image) Size() int {
	n := len(im.Append(nil)) + checksumBytes
	for _, part := range im.body {
		n += len(part)
	}
	return n
}

// WriteTo writes the header, the body and their checksum.
func (im *Image) WriteTo(w io.Writer) (written int64, err error) {
	if w == nil {
		return 0, fault.Invalid("the io.Writer is nil")
	}
	var sum xxh3.Hasher
	write := func(b []byte) {
		for ; len(b) > 0 && err == nil; b = b[min(piece, len(b)):] {
			p := b[:min(piece, len(b))]
			_, _ = sum.Write(p) // never fails
			var n int
			if n, err = w.Write(p); err == nil && n < len(p) {
				err = io.ErrShortWrite
			}
			written += int64(n)
		}
	}
	write(im.Append(nil))
	for _, part := range im.body {
		write(part)
	}
	write(le.AppendUint64(nil, sum.Sum64()))
	return written, err
}
