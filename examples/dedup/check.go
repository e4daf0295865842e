package main

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/internal/cli/lines"
)

const report = `%s lines, %s distinct

                  cuckoo filter      exact map
memory           %14s %14s
time             %11.1f ms %11.1f ms
lines kept       %14s %14s
wrongly dropped  %14s              0
predicted        %14.1f              0

The filter has %d-bit fingerprints and room for %s lines; its load is %.3f.
The map grew as needed. Memory is live heap; time leaves out reading.
`

// check gives the same lines, one call each, to a filter and a map.
func check(cfg config, stdin io.Reader, stdout, stderr io.Writer) error {
	start := time.Now()
	seen, err := newFilter(cfg)
	if err != nil {
		return err
	}
	filterTime, exactTime := time.Since(start), time.Duration(0) // The map pays for its memory on the clock too.
	exact, read, predicted := make(map[string]struct{}), 0, 0.0

	err = walk(cfg.paths, stdin, stderr, func(name string, r io.Reader) error {
		in := lines.NewReader(name, r)
		return in.Batches(func(batch [][]byte) error {
			// The clock is read for a run of lines, since it costs more than one line does.
			for run := range slices.Chunk(batch, 256) {
				rate, distinct, start := seen.FalsePositiveRate(), len(exact), time.Now()
				for _, line := range run {
					if _, err := isNew(seen, in.TrimEnding(line)); err != nil {
						return err
					}
				}
				between := time.Now()
				for _, line := range run {
					// Looking first spares the map a copy of each repeated line.
					if _, ok := exact[string(in.TrimEnding(line))]; !ok {
						exact[string(in.TrimEnding(line))] = struct{}{}
					}
				}
				filterTime, exactTime, read = filterTime+between.Sub(start), exactTime+time.Since(between), read+len(run)
				// A new line is dropped with the probability that holds as it arrives.
				predicted += float64(len(exact)-distinct) * (rate + seen.FalsePositiveRate()) / 2
			}
			return nil
		})
	})
	if err != nil {
		return err
	}

	// Each side weighs what the live heap loses when it is let go.
	kept, distinct, plan, load := seen.Len(), len(exact), seen.Plan(), seen.LoadFactor()
	withBoth := liveHeap()
	runtime.KeepAlive(exact)
	withFilter := liveHeap()
	runtime.KeepAlive(seen)
	_, err = fmt.Fprintf(stdout, report, grouped(read), grouped(distinct),
		size(max(withFilter-liveHeap(), 0)), size(max(withBoth-withFilter, 0)), filterTime.Seconds()*1e3, exactTime.Seconds()*1e3,
		grouped(kept), grouped(distinct), grouped(distinct-kept), predicted, plan.FingerprintBits, grouped(plan.Capacity), load)
	if err != nil {
		return fmt.Errorf("cannot write the output: %w", err)
	}
	return nil
}

func liveHeap() int {
	runtime.GC()
	runtime.GC() // What a sync.Pool holds outlives one collection.
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}
