package lines

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// A members reads gzip members one at a time. On its own, a gzip.Reader holds back the
// end of one until the next has begun, and refuses the zeros that gzip allows as padding.
type members struct {
	in    *bufio.Reader
	z     gzip.Reader
	ended bool
}

func openGzip(in *bufio.Reader) (io.Reader, error) {
	m := &members{in: in}
	return m, m.next()
}

// next begins a member, or returns io.EOF.
func (m *members) next() error {
	for b, err := byte(0), error(nil); b == 0; {
		if b, err = m.in.ReadByte(); err != nil {
			return err
		}
	}
	_ = m.in.UnreadByte() // Cannot fail straight after a read.
	err := m.z.Reset(m.in)
	m.z.Multistream(false)
	return err
}

func (m *members) Read(p []byte) (int, error) {
	for {
		if m.ended {
			if err := m.next(); err != nil {
				return 0, err
			}
		}
		n, err := m.z.Read(p)
		if m.ended = errors.Is(err, io.EOF); !m.ended {
			return n, err
		}
		if n > 0 {
			return n, nil
		}
	}
}
