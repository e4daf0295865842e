package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cuckoo/cuckoo/examples/internal/lines"
	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
)

// A sieve gathers the lines of each read into one batch. A file then costs a few
// round trips for a buffer of lines, and a live pipe still sees each at once.
type sieve struct {
	ctx   context.Context
	seen  *redisfilter.Filter[string, uint16]
	in    io.Reader
	out   *bufio.Writer
	batch []string
	err   error // of the filter or the output, and so no fault of the input
}

func printNew(ctx context.Context, seen *redisfilter.Filter[string, uint16], paths []string, stdin io.Reader, stdout io.Writer) error {
	s := &sieve{ctx: ctx, seen: seen, out: bufio.NewWriter(stdout)}
	err := lines.Walk(paths, stdin, func(name string, r io.Reader) error {
		s.in = r
		err := lines.NewReader(name, s).Each(func(line []byte) error {
			s.batch = append(s.batch, string(line))
			return nil
		})
		return cmp.Or(s.flush(), err)
	})
	if errors.Is(s.err, filter.ErrFull) {
		return errors.New("the filter is full: delete it with -remove, and run again with a larger -capacity")
	}
	return cmp.Or(s.err, err)
}

// Read deals with the batch before it waits for more.
func (s *sieve) Read(p []byte) (int, error) {
	if err := s.flush(); err != nil {
		return 0, err
	}
	return s.in.Read(p)
}

func (s *sieve) flush() error {
	if s.err != nil {
		return s.err
	}
	// A line that was added must be printed even after an error, since no other
	// process will print it now.
	added, err := s.seen.InsertUniqueBatch(s.ctx, nil, s.batch)
	for i, line := range s.batch {
		if added[i] {
			_, _ = fmt.Fprintln(s.out, line) // Flush reports a failure.
		}
	}
	s.batch, s.err = s.batch[:0], cmp.Or(s.out.Flush(), err)
	return s.err
}
