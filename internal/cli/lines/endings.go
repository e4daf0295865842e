package lines

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"sync"
)

// End returns the byte that ends a line.
func (f Format) End() byte {
	if f.Zero {
		return 0
	}
	return '\n'
}

// Bare returns a line without its ending.
func (f Format) Bare(line []byte) []byte {
	if n := len(line) - 1; n >= 0 && line[n] == f.End() {
		line = line[:n]
	}
	if n := len(line) - 1; n >= 0 && line[n] == '\r' && !f.Zero {
		line = line[:n]
	}
	return line
}

// hasLine reports whether sample has a line whose ending is known.
func (f Format) hasLine(sample []byte) bool {
	return bytes.IndexByte(sample, f.End()) >= 0 || !f.Zero && bytes.IndexByte(bytes.TrimRight(sample, "\r"), '\r') >= 0
}

// settleEndings turns CR into LF if that is how the lines of in end. Otherwise a CR
// is part of its line, as in the log of a progress bar.
func (r *Reader) settleEndings(in *bufio.Reader) *bufio.Reader {
	sample := peek(in, r.hasLine)
	first := bytes.IndexAny(sample, "\r\n")
	if r.Zero || first < 0 || first == bufferSize-1 || bytes.HasPrefix(bytes.TrimLeft(sample[first:], "\r"), []byte{'\n'}) || loneCRs(sample) <= bytes.Count(sample, []byte{'\n'}) {
		return in
	}
	return buffered(&crReader{r: in, onLF: sync.OnceFunc(func() {
		if r.Warn != nil {
			r.Warn(&Error{Name: r.name, Err: errMixed})
		}
	})})
}

// In a slow pipe, the first lines are all that there is to judge by.
var errMixed = errors.New("its first lines end in CR and others in LF, so each CR is taken to end a line")

func loneCRs(text []byte) int {
	return bytes.Count(text, []byte{'\r'}) - bytes.Count(text, []byte("\r\n"))
}

// A crReader turns CR and CRLF into LF.
type crReader struct {
	r       io.Reader
	onLF    func() // is told of an LF that follows no CR
	afterCR bool
}

func (c *crReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	kept := p[:0]
	for _, b := range p[:n] {
		switch {
		case b == '\r':
			kept = append(kept, '\n')
		case b != '\n':
			kept = append(kept, b)
		case !c.afterCR:
			kept = append(kept, b)
			c.onLF()
		}
		c.afterCR = b == '\r'
	}
	return len(kept), err
}
