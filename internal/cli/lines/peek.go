package lines

import (
	"bufio"
	"io"
)

const bufferSize = 128 << 10

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(&stickyReader{r: r}, bufferSize) }

// A stickyReader repeats its first error. Peeking uses an error up, and a second
// read might not give it again or, on a terminal, the end.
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

// peek returns what has arrived of in, once that is enough. On a live pipe, more
// may be hours away.
func peek(in *bufio.Reader, enough func([]byte) bool) []byte {
	for {
		sample, _ := in.Peek(in.Buffered())
		if enough(sample) {
			return sample
		}
		if all, err := in.Peek(len(sample) + 1); err != nil { // It has ended or failed, or the buffer is full.
			return all
		}
	}
}
