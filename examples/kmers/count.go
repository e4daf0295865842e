package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

// A counter counts the k-mers in a stream of bases.
type counter[K kmer] struct {
	window window[K]
	// uint32 is only the ceiling for -rate: a slot takes the bits that the rate
	// needs and no more.
	seen    *filter.Filter[K, uint32]
	repeats map[K]uint64 // sightings after the first, which seen absorbed
	total   uint64
}

func count[K kmer](cfg config, stdin io.Reader, stdout, stderr io.Writer) error {
	seen, err := filter.New[K, uint32](cfg.capacity, filter.WithFalsePositiveRate(cfg.rate))
	if err != nil {
		return fmt.Errorf("no filter has this -capacity and -rate: %w", err)
	}
	c := &counter[K]{window: newWindow[K](cfg.k), seen: seen, repeats: make(map[K]uint64)}
	err = lines.Walk(cfg.paths, stdin, func(name string, r io.Reader) error {
		return parse(name, r, c)
	})
	if err != nil {
		return err
	}
	if err := c.write(stdout); err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	// The rate rose in step with the load, so on average it was half of what it is now.
	tooHigh := float64(seen.Len()) * seen.FalsePositiveRate() / 2
	_, _ = fmt.Fprintf(stderr, "kmers: %d read, %d in the filter (%.1f MB), %d printed; about %.0f counts are one too high\n",
		c.total, seen.Len(), float64(seen.Plan().Bytes)/1e6, len(c.repeats), tooHigh)
	return nil
}

func (c *counter[K]) add(b base) error {
	if !c.window.push(b) {
		return nil
	}
	c.total++
	added, err := c.seen.InsertUnique(c.window.kmer)
	if errors.Is(err, filter.ErrFull) {
		return fmt.Errorf("the filter is full after %d distinct k-mers; run again with a larger -capacity", c.seen.Len())
	}
	if err != nil {
		return err
	}
	if !added {
		c.repeats[c.window.kmer]++
	}
	return nil
}

func (c *counter[K]) interrupt() { c.window.reset() }

func (c *counter[K]) write(w io.Writer) error {
	sorted := slices.AppendSeq(make([]K, 0, len(c.repeats)), maps.Keys(c.repeats))
	slices.SortFunc(sorted, compare[K])
	out := bufio.NewWriterSize(w, 64<<10)
	var line []byte
	for _, kmer := range sorted {
		line = append(appendLetters(line[:0], kmer, c.window.k), '\t')
		line = append(strconv.AppendUint(line, 1+c.repeats[kmer], 10), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}
