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
func (im *Image) WriteTo(w io.Writer) (int64, error) {
	out := NewWriter(w)
	out.Bytes(im.Append(nil))
	for _, part := range im.body {
		out.Bytes(part)
	}
	return out.End()
}

// A Writer writes a saved filter part by part. After an error it writes nothing.
type Writer struct {
	w       io.Writer
	sum     xxh3.Hasher
	written int64
	err     error
}

// NewWriter returns a Writer that awaits a header.
func NewWriter(w io.Writer) *Writer {
	out := &Writer{w: w}
	if w == nil {
		out.err = fault.Invalid("the io.Writer is nil")
	}
	return out
}

// Bytes writes b.
func (w *Writer) Bytes(b []byte) {
	for ; len(b) > 0 && w.err == nil; b = b[min(piece, len(b)):] {
		p := b[:min(piece, len(b))]
		_, _ = w.sum.Write(p) // never fails
		var n int
		if n, w.err = w.w.Write(p); w.err == nil && n < len(p) {
			w.err = io.ErrShortWrite
		}
		w.written += int64(n)
	}
}

// Word writes a word.
func (w *Writer) Word(word uint64) { w.Bytes(le.AppendUint64(nil, word)) }

// Err returns the first error.
func (w *Writer) Err() error { return w.err }

// End writes the checksum, and returns the bytes written in all and the first error.
func (w *Writer) End() (int64, error) {
	w.Word(w.sum.Sum64())
	return w.written, w.err
}
