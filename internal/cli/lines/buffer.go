package lines

import (
	"bufio"
	"io"
)

const bufferSize = 128 << 10

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(&stickyReader{r: r}, bufferSize) }

// A stickyReader returns its first error from every later Read. bufio.Reader.Peek consumes
// an error, and reading the source again might not repeat it. A terminal, for example,
// reports end of file only once.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

// peekUntil returns the buffered bytes of in, without consuming them, as soon as enough
// accepts them. It waits for no more than that, because on a pipe more data may not come
// for hours.
func peekUntil(in *bufio.Reader, enough func([]byte) bool) []byte {
	for {
		sample, _ := in.Peek(in.Buffered())
		if enough(sample) {
			return sample
		}
		if all, err := in.Peek(len(sample) + 1); err != nil { // The input has ended or failed, or the buffer is full.
			return all
		}
	}
}

// FlushBeforeRead returns a reader of in that flushes out before each read, which is when
// the program may block. With input from a slow pipe, each result is then written
// immediately. With input from a file, there is still only one write per buffer.
func FlushBeforeRead(in io.Reader, out *bufio.Writer) io.Reader { return flushingReader{in, out} }

type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.out.Flush(); err != nil {
		return 0, err
	}
	return r.in.Read(p)
}
