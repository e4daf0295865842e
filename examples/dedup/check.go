package main

import (
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/cuckoo/cuckoo/examples/internal/lines"
)

// Lines are gathered into batches so that each side can be timed on its own,
// with no reading in its time and no clock call for each line, in one pass over
// an input that may not be repeatable.
const (
	batchLines = 1 << 16
	batchBytes = 4 << 20
)

// A comparison gives the same lines, one call each, to a filter and a map.
type comparison struct {
	filter *lineFilter
	exact  map[string]struct{}
	// twin repeats the inserts of filter off the clock. Asking filter for its
	// rate at each line would charge it for work that dedup does not do.
	twin *lineFilter

	text  []byte // the lines of the batch, end to end
	batch [][]byte
	fresh [][]byte // the lines of the batch that the map had not seen

	filterTime, exactTime time.Duration
	predicted             float64
}

func check(cfg config, stdin io.Reader, stdout, stderr io.Writer) error {
	c, err := newComparison(cfg)
	if err != nil {
		return err
	}
	status := newProgress(stderr)
	var batchErr error // Kept from the reader, which would blame the batch's last line.
	err = lines.Each(cfg.paths, stdin, func(line []byte) error {
		status.count()
		batchErr = c.add(line)
		return batchErr
	})
	status.erase()
	if batchErr != nil {
		return batchErr
	}
	if err != nil {
		return err
	}
	if err := c.runBatch(); err != nil {
		return err
	}
	if _, err := io.WriteString(stdout, c.finish(status.lines).String()); err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	return nil
}

func newComparison(cfg config) (*comparison, error) {
	start := time.Now()
	seen, err := newFilter(cfg)
	if err != nil {
		return nil, err
	}
	elapsed := time.Since(start) // The map pays for its memory on the clock too.
	return &comparison{
		filter:     seen,
		exact:      make(map[string]struct{}),
		twin:       seen.Clone(),
		text:       make([]byte, 0, batchBytes),
		filterTime: elapsed,
	}, nil
}

func (c *comparison) add(line []byte) error {
	if len(c.batch) == batchLines || len(c.text)+len(line) > batchBytes {
		if err := c.runBatch(); err != nil {
			return err
		}
	}
	start := len(c.text)
	c.text = append(c.text, line...)
	c.batch = append(c.batch, c.text[start:])
	return nil
}

func (c *comparison) runBatch() error {
	start := time.Now()
	for _, line := range c.batch {
		if _, err := isNew(c.filter, line); err != nil {
			return err
		}
	}
	c.filterTime += time.Since(start)

	start = time.Now()
	for _, line := range c.batch {
		// Looking first spares the map a copy of each repeated line.
		if _, ok := c.exact[string(line)]; !ok {
			c.exact[string(line)] = struct{}{}
			c.fresh = append(c.fresh, line)
		}
	}
	c.exactTime += time.Since(start)

	// A new line is dropped with the probability that holds as it arrives.
	// Repeated lines never change a filter, so the twin can do without them.
	for _, line := range c.fresh {
		c.predicted += c.twin.FalsePositiveRate()
		if _, err := isNew(c.twin, line); err != nil {
			return err
		}
	}
	c.text, c.batch, c.fresh = c.text[:0], c.batch[:0], c.fresh[:0]
	return nil
}

// finish ends the comparison. It weighs both sides the same way: by how much
// the live heap shrinks when they are let go.
func (c *comparison) finish(read int64) report {
	r := report{
		read:      read,
		plan:      c.filter.Plan(),
		load:      c.filter.LoadFactor(),
		predicted: c.predicted,
		filter:    result{kept: int64(c.filter.Len()), time: c.filterTime},
		exact:     result{kept: int64(len(c.exact)), time: c.exactTime},
	}
	withBoth := liveHeap()
	c.exact = nil
	withFilter := liveHeap()
	c.filter = nil
	withNeither := liveHeap()
	runtime.KeepAlive(c) // Or the twin and the batch would be weighed with the filter.

	// The runtime's own allocations can outweigh a map that is all but empty.
	r.exact.bytes = max(withBoth-withFilter, 0)
	r.filter.bytes = max(withFilter-withNeither, 0)
	return r
}

func liveHeap() int64 {
	runtime.GC()
	runtime.GC() // What a sync.Pool holds outlives one collection.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}
