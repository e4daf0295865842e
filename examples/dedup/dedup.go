package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// uint32 is only the ceiling for -rate: a slot takes as many bits as the options
// ask for and no more.
type lineFilter = filter.Filter[[]byte, uint32]

func newFilter(cfg config) (*lineFilter, error) {
	seen, err := filter.New[[]byte, uint32](int(cfg.capacity), cfg.width)
	if err != nil {
		return nil, fmt.Errorf("no filter has this -capacity and -rate: %w", err)
	}
	return seen, nil
}

// isNew records line and reports whether the filter had not seen it.
func isNew(seen *lineFilter, line []byte) (bool, error) {
	added, err := seen.InsertUnique(line)
	if errors.Is(err, filter.ErrFull) {
		return false, fmt.Errorf("the filter is full after %s distinct lines; give a larger -capacity, or use cuckoo uniq, which grows", grouped(seen.Len()))
	}
	return added, err
}

func dedup(cfg config, stdin io.Reader, stdout, stderr io.Writer) error {
	seen, err := newFilter(cfg)
	if err != nil {
		return err
	}
	out, read := bufio.NewWriterSize(stdout, 64<<10), 0
	err = walk(cfg.paths, stdin, stderr, func(name string, r io.Reader) error {
		err := lines.NewReader(name, lines.FlushBeforeRead(r, out)).Each(func(line []byte) error {
			read++
			added, err := isNew(seen, line)
			if added {
				_, _ = out.Write(line) // Flush reports a failure.
				_ = out.WriteByte('\n')
			}
			return err
		})
		return errors.Join(err, out.Flush()) // Opening the next path can block too.
	})
	// A failure of the output also stops the walk, but is no fault of the input.
	if err := out.Flush(); err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(stderr, "dedup: %s read, %s printed, %s dropped; filter of %s at load %.3f, false positive rate %.2g\n",
		grouped(read), grouped(seen.Len()), grouped(read-seen.Len()), size(seen.Plan().Bytes), seen.LoadFactor(), seen.FalsePositiveRate())
	return nil
}

// walk is lines.Walk, but goes on past the archives and damaged files in a folder.
func walk(paths []string, stdin io.Reader, stderr io.Writer, visit func(name string, r io.Reader) error) error {
	var passed []error
	err := lines.Walk(paths, stdin, func(name string, r io.Reader) error {
		err := visit(name, r)
		if errors.Is(err, lines.ErrNotText) && name != lines.Stdin && !slices.Contains(paths, name) {
			passed, err = append(passed, err), nil
		}
		return err
	})
	if len(passed) > 0 {
		_, _ = fmt.Fprintf(stderr, "dedup: skipped %d files; the first was %v\n", len(passed), passed[0])
	}
	return err
}

func grouped(n int) string { return humanize.Comma(int64(n)) }

func size(bytes int) string {
	if bytes < 1e6 {
		return fmt.Sprintf("%.1f kB", float64(bytes)/1e3)
	}
	return fmt.Sprintf("%.1f MB", float64(bytes)/1e6)
}
