package lines

import (
	"bufio"
	"io"
)

// Flushing returns a reader of in that flushes out before each read, the moment
// at which the program may have to wait. A live pipe then sees each answer at
// once, while a file still costs one write per buffer.
func Flushing(in io.Reader, out *bufio.Writer) io.Reader { return flushingReader{in, out} }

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
