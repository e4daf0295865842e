package format

import (
	"encoding/binary"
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
	body []part
	// Buffer has the memory of the tables, if they were copied for this image. WriteTo releases
	// it, so such an image can be written only once.
	Buffer *core.SaveBuffer
}

// A part of a body is some words, a table, or an encoded list.
type part struct {
	words []uint64
	table Table
	spans []core.Span // the buckets of the table
	list  []byte
}

// AddWords appends words to the body.
func (im *Image) AddWords(words ...uint64) { im.body = append(im.body, part{words: words}) }

// AddTable appends a table to the body.
func (im *Image) AddTable(t Table, spans ...core.Span) {
	im.body = append(im.body, part{table: t, spans: spans})
}

// encode returns the bytes of the part, in pieces.
func (p part) encode(compressed bool) (pieces [][]byte) {
	form := uint64(storedPlain)
	if p.spans != nil && compressed {
		form, p.list = p.table.compress(p.spans)
		p.words = []uint64{form}
	}
	if p.list != nil {
		p.words = append(p.words, uint64(len(p.list)))
	}
	var words []byte
	for _, word := range p.words {
		if compressed {
			words = binary.AppendUvarint(words, word)
		} else {
			words = le.AppendUint64(words, word)
		}
	}
	pieces = [][]byte{words, p.list}
	for _, span := range p.spans {
		if form == storedPlain {
			pieces = append(pieces, span.Data[:len(span.Data)-bucket.Padding])
		}
	}
	return pieces
}

// Size returns how many bytes WriteTo writes for an image that is not compressed.
func (im *Image) Size() int {
	n := len(im.Append(nil)) + checksumBytes
	for _, p := range im.body {
		n += 8 * len(p.words)
		for _, span := range p.spans {
			n += len(span.Data) - bucket.Padding
		}
	}
	return n
}

// WriteTo writes the header, the body and their checksum to w. It returns the number of
// bytes written and the first error.
func (im *Image) WriteTo(w io.Writer) (int64, error) {
	if im.Buffer != nil {
		defer im.Buffer.Release()
	}
	var pieces [][]byte
	for _, p := range im.body {
		pieces = append(pieces, p.encode(im.Compressed)...)
	}
	start := im.Append(nil)
	if im.Compressed {
		var length uint64
		for _, piece := range pieces {
			length += uint64(len(piece))
		}
		start = binary.AppendUvarint(start, length)
	}
	out := NewWriter(w)
	out.Bytes(start)
	for _, piece := range pieces {
		out.Bytes(piece)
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
