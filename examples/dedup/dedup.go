package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/cuckoo/cuckoo/examples/internal/lines"
	"github.com/cuckoo/cuckoo/filter"
)

// uint32 is only the ceiling for -rate: a slot takes as many bits as the options
// ask for and no more.
type lineFilter = filter.Filter[[]byte, uint32]

func newFilter(cfg config) (*lineFilter, error) {
	width := filter.WithFingerprintBits(16)
	if cfg.rate != nil {
		width = filter.WithFalsePositiveRate(*cfg.rate)
	}
	seen, err := filter.New[[]byte, uint32](cfg.capacity, width)
	if err != nil {
		return nil, fmt.Errorf("no filter has this -capacity and -rate: %w", err)
	}
	return seen, nil
}

// isNew records line and reports whether the filter had not seen it.
func isNew(seen *lineFilter, line []byte) (bool, error) {
	added, err := seen.InsertUnique(line)
	if errors.Is(err, filter.ErrFull) {
		return false, fmt.Errorf("the filter is full after %s distinct lines; run again with a larger -capacity",
			grouped(int64(seen.Len())))
	}
	return added, err
}

func dedup(cfg config, stdin io.Reader, stdout, stderr io.Writer) error {
	seen, err := newFilter(cfg)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(stdout, 64<<10)
	var status progress
	if !isTerminal(stdout) { // There the lines show progress, and a counter would garble them.
		status = newProgress(stderr)
	}

	printIfNew := func(line []byte) error {
		status.count()
		if added, err := isNew(seen, line); !added {
			return err
		}
		if _, err := out.Write(line); err != nil {
			return err
		}
		return out.WriteByte('\n')
	}
	err = lines.Walk(cfg.paths, stdin, func(name string, r io.Reader) error {
		if err := lines.NewReader(name, lines.Flushing(r, out)).Each(printIfNew); err != nil {
			return err
		}
		return out.Flush() // Opening the next path can block too.
	})
	status.erase()
	// The writer remembers its first error, so one that stopped the walk is
	// reported here for what it is and not as a fault of the input.
	if err := out.Flush(); err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	if err != nil {
		return err
	}

	printed := int64(seen.Len())
	_, _ = fmt.Fprintf(stderr, "dedup: %s read, %s printed, %s dropped; filter of %s at load %.3f, false positive rate %.2g\n",
		grouped(status.lines), grouped(printed), grouped(status.lines-printed),
		size(int64(seen.Plan().Bytes)), seen.LoadFactor(), seen.FalsePositiveRate())
	return nil
}
