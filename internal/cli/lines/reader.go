package lines

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/encoding"
)

// MaxLength is the most bytes a line may have, once decoded and without its
// ending. It bounds the memory that an input with no newlines can take.
const MaxLength = 64 << 20

// A Format is what the first bytes of an input cannot tell. The zero Format suits most.
type Format struct {
	Zero bool // lines end in NUL
	// Warn, if set, is told of the first line of an input that shows each sign of
	// a wrong encoding or line ending.
	Warn     func(*Error)
	encoding encoding.Encoding
}

// A Reader splits one input into lines. What it returns is valid until its next
// call. Its errors are io.EOF, after the last line, or an [*Error]; either way
// every later call fails alike.
type Reader struct {
	Format  // may be set before the first read
	name    string
	src     io.Reader
	text    *bufio.Reader // nil until the first read
	limit   int
	line    int64
	midLine bool
	joined  []byte // holds a line that outgrew the buffer of text
	batch   [][]byte
	warned  [len(doubts)]bool
	err     error
}

// NewReader returns a Reader of src whose errors call it name. It does not read
// from src yet.
func NewReader(name string, src io.Reader) *Reader {
	return &Reader{name: name, src: src, limit: MaxLength}
}

// Line returns the number of the line last read, or begun, counting from 1.
func (r *Reader) Line() int64 { return r.line }

// Fault returns err as a fault of line i of the last batch.
func (r *Reader) Fault(i int, err error) *Error {
	return &Error{Name: r.name, Line: r.line - int64(len(r.batch)-1-i), Err: err}
}

// Each calls fn with every remaining line, without its ending; fn must copy a line to
// keep it. An error from fn stops the reading and is returned in an [*Error] for that line.
func (r *Reader) Each(fn func(line []byte) error) error {
	return r.Batches(func(batch [][]byte) error {
		for i, line := range batch {
			if err := fn(r.Bare(line)); err != nil {
				return r.Fault(i, err)
			}
		}
		return nil
	})
}

// Batches calls fn with the lines that have arrived, each with its ending, until the
// input ends or fn fails. A line that a failed read cuts short is withheld.
func (r *Reader) Batches(fn func(batch [][]byte) error) error {
	for {
		first, err := r.whole()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		rest, _ := r.text.Peek(r.text.Buffered())
		rest = rest[:bytes.LastIndexByte(rest, r.End())+1]
		_, _ = r.text.Discard(len(rest)) // Neither call reads, or can fail.
		r.batch = append(r.batch[:0], first)
		for left, end := rest, r.End(); len(left) > 0; r.line++ {
			n := bytes.IndexByte(left, end) + 1
			r.batch, left = append(r.batch, left[:n]), left[n:]
		}
		r.doubt(first, rest)
		if err := fn(r.batch); err != nil {
			return err
		}
	}
}

// whole returns the next line with its ending.
func (r *Reader) whole() ([]byte, error) {
	piece, more, err := r.piece()
	if !more {
		return piece, err
	}
	r.joined = append(r.joined[:0], piece...)
	for more {
		if piece, more, err = r.piece(); err != nil {
			return nil, err
		}
		have := len(r.joined)
		if have+len(r.Bare(piece)) > r.limit {
			r.err = inputError(r.name, r.line, ErrTooLong)
			return nil, r.err
		}
		if have+len(piece) > cap(r.joined) {
			// Left to grow by quarters, append would copy a long line five times over.
			r.joined = slices.Grow(r.joined, min(have, r.limit+len("\r\n")-have))
		}
		r.joined = append(r.joined, piece...)
	}
	return r.joined, nil
}

// Piece returns the next part of a line, without any ending, and whether more of that
// line follows. It reads lines of any length in constant memory: [MaxLength] does not
// apply. Only the last piece of a line can be empty.
func (r *Reader) Piece() (piece []byte, more bool, err error) {
	if piece, more, err = r.piece(); !more {
		piece = r.Bare(piece)
	}
	return piece, more, err
}

func (r *Reader) piece() (piece []byte, more bool, err error) {
	if r.text == nil && r.err == nil {
		const layers = 3 // A file may unpack to itself.
		if text, err := r.decompress(buffered(r.src), layers); err != nil {
			r.err = inputError(r.name, 0, err)
		} else {
			r.text = r.settleEndings(r.decode(text))
		}
	}
	if r.err != nil {
		return nil, false, r.err
	}
	piece, err = r.text.ReadSlice(r.End())
	if !r.midLine {
		if len(piece) == 0 && errors.Is(err, io.EOF) {
			r.err = io.EOF
			return nil, false, r.err
		}
		r.line++
	}
	switch r.midLine = errors.Is(err, bufio.ErrBufferFull); {
	case r.midLine && piece[len(piece)-1] == '\r':
		// Only the next byte tells whether this CR is half of a line ending.
		_ = r.text.UnreadByte() // Cannot fail straight after a read.
		piece = piece[:len(piece)-1]
	case errors.Is(err, io.EOF):
		r.err = io.EOF
	case err != nil && !r.midLine:
		r.err = inputError(r.name, r.line, err)
		return nil, false, r.err
	}
	return piece, r.midLine, nil
}
