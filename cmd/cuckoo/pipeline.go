package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/mix"
)

// uniq is a pipeline of goroutines, which pass a few batches round:
//
//	read and hash ──> insert one share of the keys ──┬──> print
//	              └─> insert the other share ────────┘
//
// The keys are divided by their hashes, so equal keys are inserted by one goroutine, in order.
//
// Keys enter the filter before their lines are printed. A save must leave those keys out, so it deletes
// them first, and inserts them again afterwards.
//
// That needs a Growing filter. The other kinds cannot all delete, so for them the last stage does
// all the work: it finds the new keys, prints their lines, and only then inserts them.

const batchesInFlight = 6

// A batchCopy is a copy of a batch that stays valid while the next batch is read.
type batchCopy struct {
	lines    [][]byte
	buf      []byte // the storage for lines
	shares   [2]share
	inserted sync.WaitGroup
}

// A share is the keys of a batch that one goroutine handles.
type share struct {
	keys    []uint64
	indexes []int32 // of the keys' lines in the batch
	isNew   []bool  // empty except between the insert and the printing
	err     error
}

// copyFrom replaces the contents of c with those of b. Unless divide is set, the first share gets every key.
func (c *batchCopy) copyFrom(b batch, divide bool) {
	c.lines, c.buf = c.lines[:0], c.buf[:0]
	for _, line := range b.lines {
		c.buf = append(c.buf, line...)
		c.lines = append(c.lines, c.buf[len(c.buf)-len(line):])
	}
	for which := range c.shares {
		s, n := &c.shares[which], 0
		keys, indexes := slices.Grow(s.keys[:0], len(b.hashes))[:len(b.hashes)], slices.Grow(s.indexes[:0], len(b.hashes))[:len(b.hashes)]
		for i, hash := range b.hashes {
			// The filter picks a key's table by these bits. So the two goroutines use different
			// tables, and which lines are false positives does not depend on their timing.
			owner := 0
			if divide {
				owner = int(mix.Uint64(hash) >> 63)
			}
			keys[n], indexes[n] = hash, int32(i)
			n += 1 ^ owner ^ which // A branch here would be mispredicted half the time.
		}
		s.keys, s.indexes = keys[:n], indexes[:n]
	}
}

// appendIsNew appends to dst whether each line is new, up to the first for which the filter failed.
func (c *batchCopy) appendIsNew(dst []bool) []bool {
	dst, end := append(dst, make([]bool, len(c.lines))...), len(c.lines)
	for _, s := range &c.shares {
		for i, isNew := range s.isNew {
			dst[s.indexes[i]] = isNew
		}
		if len(s.isNew) < len(s.keys) {
			end = min(end, int(s.indexes[len(s.isNew)]))
		}
	}
	return dst[:end]
}

// runPipeline processes the input. After an error, the other stages are left blocked.
func (u *uniq) runPipeline(paths []string) error {
	newQueue := func() chan *batchCopy { return make(chan *batchCopy, batchesInFlight) }
	free, toPrint, finish := newQueue(), newQueue(), u.printThenInsert()
	for i := range u.batches {
		free <- &u.batches[i]
	}
	var toInsert []chan *batchCopy
	if g, grows := u.seen.(*growingFilter); grows {
		toInsert, finish = []chan *batchCopy{newQueue(), newQueue()}, u.printInserted(g)
		go u.insertShares(g, 0, toInsert[0])
		go u.insertShares(g, 1, toInsert[1])
	}
	var readErr error
	go func() {
		defer close(toPrint)
		readErr = u.read(paths, func(b batch) error {
			c := <-free
			c.copyFrom(b, toInsert != nil)
			c.inserted.Add(len(toInsert))
			for _, queue := range toInsert {
				queue <- c
			}
			toPrint <- c
			return nil
		})
	}()
	for c := range toPrint {
		c.inserted.Wait()
		u.batchLock <- struct{}{}
		err := finish(c)
		<-u.batchLock
		if errors.Is(err, filter.ErrFull) {
			err = fmt.Errorf("the filter is full with %s lines, and cannot grow further; start a new one with a larger --capacity", withCommas(u.seen.Stats().Len))
		}
		if err != nil {
			u.bar.clear()
			return err
		}
		free <- c
	}
	return readErr
}

func (u *uniq) insertShares(g *growingFilter, which int, queue <-chan *batchCopy) {
	for c := range queue {
		s := &c.shares[which]
		u.inserting.RLock()
		s.isNew, s.err = g.InsertUniqueBatch(s.isNew, s.keys)
		u.inserting.RUnlock()
		c.inserted.Done()
	}
}

// printInserted returns the last stage for a Growing filter.
func (u *uniq) printInserted(g *growingFilter) func(*batchCopy) error {
	var isNew []bool
	loaded := g.Len()
	return func(c *batchCopy) error {
		isNew = c.appendIsNew(isNew[:0])
		if err := u.print(c.lines, isNew, !u.repeats); err != nil {
			return err
		}
		u.mu.Lock()
		defer u.mu.Unlock()
		for i := range c.shares {
			s := &c.shares[i]
			if n := len(isNew); n < len(c.lines) { // The lines from n on were not printed.
				printed, _ := slices.BinarySearch(s.indexes, int32(n))
				clear(s.isNew[:printed])
			} else {
				s.isNew = s.isNew[:0]
			}
		}
		// The filter already has keys of later batches. Its false positive rate is proportional to its
		// keys, which gives the rate that it had halfway through this batch.
		stats := g.Stats()
		u.record(isNew, stats.FalsePositiveRate*float64(loaded+u.newLines+count(isNew, true)/2)/float64(max(stats.Len, 1)))
		return cmp.Or(c.shares[0].err, c.shares[1].err)
	}
}

// printThenInsert returns the last stage for any other kind of filter.
func (u *uniq) printThenInsert() func(*batchCopy) error {
	var isNew []bool
	var dry dryRun
	seen := resizingFilter{u.seen, func() { u.bar.clear(); warnOfResize(u.seen) }}
	return func(c *batchCopy) (err error) {
		u.mu.Lock()
		rate := seen.Stats().FalsePositiveRate
		if u.statePath == "" {
			isNew, err = seen.InsertUniqueBatch(isNew[:0], c.shares[0].keys)
		} else {
			isNew, err = dry.findNew(seen, isNew[:0], c.shares[0].keys)
		}
		u.mu.Unlock()

		if err := u.print(c.lines, isNew, !u.repeats); err != nil {
			return err
		}

		u.mu.Lock()
		defer u.mu.Unlock()
		_, storeErr := seen.InsertBatch(dry.newKeys)
		u.record(isNew, (rate+seen.Stats().FalsePositiveRate)/2)
		return cmp.Or(err, storeErr)
	}
}

// saveState saves the filter without the keys whose lines have not been written out. It stops the
// pipeline meanwhile, and returns how many of this run's new lines the file has.
func (u *uniq) saveState() (lines int, err error) {
	u.inserting.Lock()
	defer u.inserting.Unlock()
	u.mu.Lock()
	defer u.mu.Unlock()
	var unwritten []uint64
	for b := range u.batches {
		for which := range u.batches[b].shares {
			s := &u.batches[b].shares[which]
			for i, isNew := range s.isNew {
				if isNew {
					unwritten = append(unwritten, s.keys[i])
				}
			}
		}
	}
	if g, grows := u.seen.(*growingFilter); grows {
		g.DeleteBatch(unwritten)
	}
	err = replaceFile(u.statePath, savedForm(u.seen, u.saved.Compressed))
	_, insertErr := u.seen.InsertBatch(unwritten)
	return u.newLines, cmp.Or(err, insertErr)
}
