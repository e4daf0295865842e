package lines

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"sync"
)

// Terminator returns the byte that ends a line: LF, or NUL if f.ZeroTerminated is set.
func (f Format) Terminator() byte {
	if f.ZeroTerminated {
		return 0
	}
	return '\n'
}

// TrimEnding returns line without its line ending.
func (f Format) TrimEnding(line []byte) []byte {
	if n := len(line) - 1; n >= 0 && line[n] == f.Terminator() {
		line = line[:n]
	}
	if n := len(line) - 1; n >= 0 && line[n] == '\r' && !f.ZeroTerminated {
		line = line[:n]
	}
	return line
}

// hasCompleteLine reports whether sample contains a complete line ending. A CR at the end
// of sample does not count, because an LF may follow it.
func (f Format) hasCompleteLine(sample []byte) bool {
	return bytes.IndexByte(sample, f.Terminator()) >= 0 || !f.ZeroTerminated && bytes.IndexByte(bytes.TrimRight(sample, "\r"), '\r') >= 0
}

// normalizeEndings returns a reader that converts CR to LF if the lines of in end in CR.
// Otherwise it returns in, and a CR stays part of its line, as in the logged output of a
// progress bar.
func (r *Reader) normalizeEndings(in *bufio.Reader) *bufio.Reader {
	sample := peekUntil(in, r.hasCompleteLine)
	first := bytes.IndexAny(sample, "\r\n")
	if r.ZeroTerminated || first < 0 || first == bufferSize-1 || bytes.HasPrefix(bytes.TrimLeft(sample[first:], "\r"), []byte{'\n'}) || countLoneCRs(sample) <= bytes.Count(sample, []byte{'\n'}) {
		return in
	}
	return buffered(&crReader{r: in, onLoneLF: sync.OnceFunc(func() {
		if r.Warn != nil {
			r.Warn(&Error{Name: r.name, Err: errMixedEndings})
		}
	})})
}

// errMixedEndings warns that later lines end differently from the first ones. The line
// ending has to be chosen from the first lines, because a slow pipe may have delivered
// nothing else yet.
var errMixedEndings = errors.New("its first lines end in CR and others in LF, so each CR is taken to end a line")

func countLoneCRs(text []byte) int {
	return bytes.Count(text, []byte{'\r'}) - bytes.Count(text, []byte("\r\n"))
}

// A crReader turns CR and CRLF into LF.
type crReader struct {
	r        io.Reader
	onLoneLF func() // called for each LF that does not follow a CR
	afterCR  bool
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
			c.onLoneLF()
		}
		c.afterCR = b == '\r'
	}
	return len(kept), err
}
