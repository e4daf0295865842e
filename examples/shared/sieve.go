package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/filter/redisfilter"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// printNew sends the lines that have arrived as one batch. A file then costs a few
// round trips for a buffer of lines, and a live pipe still sees each at once.
func printNew(ctx context.Context, seen *redisfilter.Filter[string, uint16], paths []string, stdin io.Reader, stdout io.Writer) error {
	out := bufio.NewWriter(stdout)
	err := lines.Walk(paths, stdin, func(name string, r io.Reader) error {
		in := lines.NewReader(name, r)
		return in.Batches(func(batch [][]byte) error {
			keys := make([]string, len(batch))
			for i, line := range batch {
				keys[i] = string(in.TrimEnding(line))
			}
			// A line that was added must be printed even after an error, since no other
			// process will print it now.
			added, err := seen.InsertUniqueBatch(ctx, nil, keys)
			for i, key := range keys {
				if added[i] {
					_, _ = fmt.Fprintln(out, key) // Flush reports a failure.
				}
			}
			return cmp.Or(out.Flush(), err)
		})
	})
	if errors.Is(err, filter.ErrFull) {
		return errors.New("the filter is full: delete it with -remove, and run again with a larger -capacity")
	}
	return err
}
