package lines

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
)

// MaxLength is the most bytes a line may have, once decoded and without its
// ending. It bounds the memory that an input with no newlines can take.
const MaxLength = 64 << 20

const bufferSize = 64 << 10

// A Reader splits one input into lines. What it returns is valid until its next
// call. Its errors are io.EOF, after the last line, or an [*Error]; either way
// every later call fails alike.
type Reader struct {
	name    string
	src     io.Reader
	text    *bufio.Reader // nil until the first read has settled the encoding
	limit   int
	line    int64
	midLine bool
	joined  []byte // holds a line that outgrew the buffer of text
	err     error
}

// NewReader returns a Reader of src whose errors call it name. It does not read
// from src yet.
func NewReader(name string, src io.Reader) *Reader {
	return &Reader{name: name, src: src, limit: MaxLength}
}

// Line returns the number of the line last read, or begun, counting from 1.
func (r *Reader) Line() int64 { return r.line }

// Each calls fn with every remaining line; fn must copy a line to keep it. An
// error from fn stops the reading and is returned in an [*Error] for that line.
func (r *Reader) Each(fn func(line []byte) error) error {
	for {
		line, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := fn(line); err != nil {
			return &Error{Name: r.name, Line: r.line, Err: err}
		}
	}
}

// Next returns the next line. A line that a failed read cuts short is withheld.
func (r *Reader) Next() ([]byte, error) {
	piece, more, err := r.Piece()
	if !more {
		return piece, err
	}
	r.joined = append(r.joined[:0], piece...)
	for more {
		if piece, more, err = r.Piece(); err != nil {
			return nil, err
		}
		have := len(r.joined)
		if have+len(piece) > r.limit {
			r.err = inputError(r.name, r.line, ErrTooLong)
			return nil, r.err
		}
		if have+len(piece) > cap(r.joined) {
			// Left to grow by quarters, append would copy a long line five times over.
			r.joined = slices.Grow(r.joined, min(have, r.limit-have))
		}
		r.joined = append(r.joined, piece...)
	}
	return r.joined, nil
}

// Piece returns the next part of a line, and whether more of that line follows.
// It reads lines of any length in constant memory: [MaxLength] does not apply.
// Only the last piece of a line can be empty.
func (r *Reader) Piece() (piece []byte, more bool, err error) {
	if r.err != nil {
		return nil, false, r.err
	}
	if r.text == nil {
		r.text = bufio.NewReaderSize(decode(r.src), bufferSize)
	}
	piece, err = r.text.ReadSlice('\n')
	if !r.midLine {
		if len(piece) == 0 && errors.Is(err, io.EOF) {
			r.err = io.EOF
			return nil, false, r.err
		}
		r.line++
	}
	r.midLine = false
	switch {
	case err == nil:
		piece = piece[:len(piece)-1]
	case errors.Is(err, io.EOF):
		r.err = io.EOF
	case errors.Is(err, bufio.ErrBufferFull):
		r.midLine = true
		if piece[len(piece)-1] == '\r' {
			// Only the next byte tells whether this CR is half of a line ending.
			_ = r.text.UnreadByte() // Cannot fail straight after a read.
			piece = piece[:len(piece)-1]
		}
		return piece, true, nil
	default:
		r.err = inputError(r.name, r.line, err)
		return nil, false, r.err
	}
	return bytes.TrimSuffix(piece, []byte{'\r'}), false, nil
}
