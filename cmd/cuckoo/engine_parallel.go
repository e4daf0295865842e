package main

import (
	"cmp"
	"slices"

	"github.com/cuckoo/cuckoo/internal/kind/growing"
)

// A parallelEngine has two goroutines insert the keys while earlier batches are printed:
//
//	read and hash ──> insert one share of the keys ──┬──> print
//	              └─> insert the other share ────────┘
//
// So the filter may have keys whose lines have not been printed, and a save must be able to leave them out. That needs a
// Growing filter. With one, it is about 1.3 times as fast as a serialEngine whose batches are divided among CPUs.
type parallelEngine struct {
	*uniq
	filter   *growingFilter
	loaded   int // keys at the start
	toInsert [2]chan *batchCopy
	isNew    []bool
}

func newParallelEngine(u *uniq, g *growingFilter) *parallelEngine {
	e := &parallelEngine{uniq: u, filter: g, loaded: g.Len()}
	for i := range e.toInsert {
		e.toInsert[i] = make(chan *batchCopy, batchesInFlight)
		go func() {
			for c := range e.toInsert[i] {
				c.isNew[i], c.errs[i] = g.InsertUniqueBatch(c.isNew[i], c.shares[i].Hashes)
				c.inserted.Done()
			}
		}()
	}
	return e
}

func (e *parallelEngine) begin(c *batchCopy) {
	growing.Divide(&c.shares, c.hashes)
	c.inserted.Add(len(e.toInsert))
	for _, queue := range e.toInsert {
		queue <- c
	}
}

func (e *parallelEngine) finish(c *batchCopy) error {
	c.inserted.Wait()
	e.isNew = append(e.isNew[:0], make([]bool, len(c.lines))...)
	end := len(c.lines) // the first line for which the filter failed
	for i, share := range c.shares {
		for j, isNew := range c.isNew[i] {
			e.isNew[share.Indexes[j]] = isNew
		}
		if n := len(c.isNew[i]); n < len(share.Hashes) {
			end = min(end, int(share.Indexes[n]))
		}
	}
	if err := e.print(c.lines, e.isNew[:end], !e.repeats); err != nil {
		return err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for i, share := range c.shares {
		printed, _ := slices.BinarySearch(share.Indexes, int32(end))
		if clear(c.isNew[i][:printed]); end == len(c.lines) {
			c.isNew[i] = c.isNew[i][:0]
		}
	}
	// The filter already has keys of later batches. Its false positive rate is proportional to its
	// keys, which gives the rate that it had halfway through this batch.
	stats := e.filter.Stats()
	e.record(e.isNew[:end], stats.FalsePositiveRate*float64(e.loaded+e.newLines+count(e.isNew[:end], true)/2)/float64(max(stats.Len, 1)))
	return cmp.Or(c.errs[0], c.errs[1])
}

func (e *parallelEngine) printedKeys(isLast bool) (anyFilter, error) {
	var unprinted []uint64
	for b := range e.batches {
		c := &e.batches[b]
		c.inserted.Wait()
		for i, share := range c.shares {
			for j, isNew := range c.isNew[i] {
				if isNew {
					unprinted = append(unprinted, share.Hashes[j])
				}
			}
		}
	}
	printed := e.filter
	if len(unprinted) > 0 && !isLast {
		printed = printed.Clone()
	}
	printed.DeleteBatch(unprinted)
	return printed, nil
}
