package format

import (
	"io"

	"github.com/zeebo/xxh3"

	"github.com/cuckoo/cuckoo/internal/bucket"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
)

// An Image is a filter that is ready to be written: a header and the parts of a body. It
// refers to the tables without copying them, so they must not change until it has been
// written.
type Image struct {
	Header
	body [][]byte
	// Buffer has the memory of the tables, if they were copied for this image. WriteTo releases
	// it, so such an image can be written only once.
	Buffer *core.SaveBuffer
}

// AddWords appends little-endian 64-bit words to the body.
func (im *Image) AddWords(words ...uint64) {
	b := make([]byte, 0, 8*len(words))
	for _, word := range words {
		b = le.AppendUint64(b, word)
	}
	im.body = append(im.body, b)
}

// AddTable appends a table to the body. data must end with bucket.Padding bytes of
// padding, which are not written.
func (im *Image) AddTable(data []byte) { im.body = append(im.body, data[:len(data)-bucket.Padding]) }

// AddPieces appends the buckets of a table that was copied to the image's Buffer.
func (im *Image) AddPieces(pieces []core.Piece) {
	for _, p := range pieces {
		im.AddTable(p.Finish())
	}
}

// Size returns how many bytes WriteTo writes.
func (im *Image) Size() int {
	n := len(im.Append(nil)) + checksumBytes
	for _, part := range im.body {
		n += len(part)
	}
	return n
}

// WriteTo writes the header, the body and their checksum to w. It returns the number of
// bytes written and the first error.
func (im *Image) WriteTo(w io.Writer) (int64, error) {
	if im.Buffer != nil {
		defer im.Buffer.Release()
	}
	out := NewWriter(w)
	out.Bytes(im.Append(nil))
	for _, part := range im.body {
		out.Bytes(part)
	}
	return out.End()
}

// A Writer writes a saved filter one part at a time, and keeps a running checksum. After
// the first error, further writes do nothing.
type Writer struct {
	w       io.Writer
	sum     xxh3.Hasher
	written int64
	err     error
}

// NewWriter returns a Writer that writes to w. The caller must write the encoded header
// first, then the body, and then call [Writer.End].
func NewWriter(w io.Writer) *Writer {
	out := &Writer{w: w}
	if w == nil {
		out.err = fault.Invalid("the io.Writer is nil")
	}
	return out
}

// Bytes writes b and adds it to the checksum. Any error is reported by [Writer.Err] and
// [Writer.End].
func (w *Writer) Bytes(b []byte) {
	for ; len(b) > 0 && w.err == nil; b = b[min(chunkBytes, len(b)):] {
		chunk := b[:min(chunkBytes, len(b))]
		_, _ = w.sum.Write(chunk) // never fails
		n, err := w.w.Write(chunk)
		if err == nil && n < len(chunk) {
			err = io.ErrShortWrite
		}
		w.written, w.err = w.written+int64(n), err
	}
}

// Word writes a little-endian 64-bit word.
func (w *Writer) Word(word uint64) { w.Bytes(le.AppendUint64(nil, word)) }

// Err returns the first error that occurred while writing, or nil.
func (w *Writer) Err() error { return w.err }

// End writes the checksum. It returns the total number of bytes written and the first
// error.
func (w *Writer) End() (int64, error) {
	w.Word(w.sum.Sum64())
	return w.written, w.err
}
