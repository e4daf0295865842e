package lines

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

// MaxLength is the maximum length of a line in bytes, after decoding and without its line
// ending. It limits the memory used for an input that has no newlines.
const MaxLength = 64 << 20

// A Format holds the settings that cannot be detected from the first bytes of an input.
// The zero value suits most inputs.
type Format struct {
	ZeroTerminated bool // whether lines end in NUL instead of LF
	// Warn, if not nil, is called when the encoding or line ending seems to be wrong. It
	// is called once per input for each kind of problem, with the first line affected.
	Warn     func(*Error)
	encoding encoding.Encoding
}

// A Reader splits one input into lines. The slices that it returns are valid only until
// the next call. An error is either io.EOF, after the last line, or an [*Error]. After an
// error, every later call fails in the same way.
type Reader struct {
	Format   // may be set before the first read
	name     string
	src      io.Reader
	text     *bufio.Reader // nil until the first read
	bom      string        // the byte-order mark that the input began with
	limit    int
	line     int64
	midLine  bool   // whether the last fragment ended before the end of its line
	longLine []byte // holds a line that does not fit in the buffer of text
	batch    [][]byte
	rest     []byte // the text of the batch after its first line
	warned   [len(warningChecks)]bool
	err      error
}

// NewReader returns a Reader of src, which is identified by name in errors. It does not
// read from src yet.
func NewReader(name string, src io.Reader) *Reader {
	return &Reader{name: name, src: src, limit: MaxLength}
}

// Line returns the number of the last line that was fully or partly read, counting from 1.
func (r *Reader) Line() int64 { return r.line }

// HasUTF8Mark reports whether the input began with the byte-order mark of UTF-8, once a line has been read.
func (r *Reader) HasUTF8Mark() bool { return r.bom == bomUTF8 }

// ErrorAt wraps err with the name of the input and the line number of element i of the
// most recent batch.
func (r *Reader) ErrorAt(i int, err error) *Error {
	return &Error{Name: r.name, Line: r.line - int64(len(r.batch)-1-i), Err: err}
}

// BatchContains reports whether any line of the most recent batch contains c.
func (r *Reader) BatchContains(c byte) bool {
	return bytes.IndexByte(r.batch[0], c) >= 0 || bytes.IndexByte(r.rest, c) >= 0
}

// Each calls fn with every remaining line, without its ending; fn must copy a line to
// keep it. An error from fn stops the reading and is returned in an [*Error] for that line.
func (r *Reader) Each(fn func(line []byte) error) error {
	return r.Batches(func(batch [][]byte) error {
		for i, line := range batch {
			if err := fn(r.TrimEnding(line)); err != nil {
				return r.ErrorAt(i, err)
			}
		}
		return nil
	})
}

// Batches repeatedly calls fn with the complete lines that are available, each with its
// line ending, until the input ends or fn returns an error. A line that is cut short by a
// read error is not passed to fn.
func (r *Reader) Batches(fn func(batch [][]byte) error) error {
	for {
		first, err := r.readLine()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		rest, _ := r.text.Peek(r.text.Buffered())
		rest = rest[:bytes.LastIndexByte(rest, r.Terminator())+1]
		_, _ = r.text.Discard(len(rest)) // Peek and Discard stay within the buffer, so they cannot block or fail.
		r.batch = append(r.batch[:0], first)
		for left, end := rest, r.Terminator(); len(left) > 0; r.line++ {
			n := bytes.IndexByte(left, end) + 1
			r.batch, left = append(r.batch, left[:n]), left[n:]
		}
		r.rest = rest
		r.checkForWarnings(first, rest)
		if err := fn(r.batch); err != nil {
			return err
		}
	}
}

// readLine returns the next line with its line ending.
func (r *Reader) readLine() ([]byte, error) {
	fragment, more, err := r.nextFragment()
	if !more {
		return fragment, err
	}
	r.longLine = append(r.longLine[:0], fragment...)
	for more {
		if fragment, more, err = r.nextFragment(); err != nil {
			return nil, err
		}
		have := len(r.longLine)
		if have+len(r.TrimEnding(fragment)) > r.limit {
			r.err = inputError(r.name, r.line, ErrTooLong)
			return nil, r.err
		}
		if have+len(fragment) > cap(r.longLine) {
			// Double the capacity. append grows large slices by only a quarter, which
			// would copy a long line about five times.
			r.longLine = slices.Grow(r.longLine, min(have, r.limit+len("\r\n")-have))
		}
		r.longLine = append(r.longLine, fragment...)
	}
	return r.longLine, nil
}

// ReadFragment returns the next part of a line, without any line ending, and reports
// whether more of that line follows. It reads lines of any length in constant memory, so
// [MaxLength] does not apply. Only the last fragment of a line can be empty.
func (r *Reader) ReadFragment() (fragment []byte, more bool, err error) {
	fragment, more, err = r.nextFragment()
	if !more {
		fragment = r.TrimEnding(fragment)
	}
	return fragment, more, err
}

// nextFragment is like ReadFragment, but keeps the line ending. Its first call sets up
// decompression and decoding.
func (r *Reader) nextFragment() (fragment []byte, more bool, err error) {
	if r.text == nil && r.err == nil {
		const maxLayers = 3 // There must be a limit, because a file can decompress to itself.
		if text, err := r.decompress(buffered(r.src), maxLayers); err != nil {
			r.err = inputError(r.name, 0, err)
		} else {
			text, r.bom = r.decode(text)
			r.text = r.normalizeEndings(text)
		}
	}
	if r.err != nil {
		return nil, false, r.err
	}
	fragment, err = r.text.ReadSlice(r.Terminator())
	if !r.midLine {
		if len(fragment) == 0 && errors.Is(err, io.EOF) {
			r.err = io.EOF
			return nil, false, r.err
		}
		r.line++
	}
	r.midLine = errors.Is(err, bufio.ErrBufferFull)
	switch {
	case r.midLine && fragment[len(fragment)-1] == '\r':
		// This CR may be the start of a CRLF, so leave it for the next fragment.
		_ = r.text.UnreadByte() // This cannot fail directly after a read.
		fragment = fragment[:len(fragment)-1]
	case errors.Is(err, io.EOF):
		r.err = io.EOF
	case err != nil && !r.midLine:
		r.err = inputError(r.name, r.line, err)
		return nil, false, r.err
	}
	return fragment, r.midLine, nil
}

var (
	// ErrNotText reports an input that cannot be read as lines, such as an archive or a
	// damaged file.
	ErrNotText = errors.New("not readable as text")
	// ErrTooLong reports a line of more than [MaxLength] bytes.
	ErrTooLong = fmt.Errorf("%w: the line is longer than 64 MiB; split it, or leave this input out", ErrNotText)
)

// An Error is an error together with the input and line at which it occurred.
type Error struct {
	Name string // a path, or [Stdin]
	Line int64  // counted from 1; 0 if the input could not be opened
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", Printable(e.Name), e.Err)
	}
	return fmt.Sprintf("%s: line %d: %v", Printable(e.Name), e.Line, e.Err)
}

// Printable returns name, in quotes and with escapes if it has anything that a terminal would not
// simply show.
func Printable(name string) string {
	if utf8.ValidString(name) && !strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return name
	}
	return strconv.Quote(name)
}

func (e *Error) Unwrap() error { return e.Err }

// inputError wraps err in an [*Error]. Of a file system error it keeps only the cause,
// because the full message would repeat the path and add the name of a system call.
func inputError(name string, line int64, err error) error {
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return &Error{Name: name, Line: line, Err: err}
}
