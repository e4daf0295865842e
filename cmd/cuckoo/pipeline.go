package main

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/kind/growing"
	"github.com/cuckoo/cuckoo/internal/osfile"
)

// uniq is a pipeline of goroutines, which pass a few batches round. One reads and hashes the lines, and another prints
// them. An engine decides which are new, and stores them.

// An engine saves a line only if it was printed, and prints one only if it can be stored.
type engine interface {
	// begin is called for each batch once it has been read, by the goroutine that reads.
	begin(c *batchCopy)
	// finish prints the batch's lines, and counts them.
	finish(c *batchCopy) error
	// printedKeys returns a filter of the lines that have been printed. The caller holds u.mu, and no batch begins
	// meanwhile. If isLast is set, the run has ended.
	printedKeys(isLast bool) (anyFilter, error)
}

func (u *uniq) newEngine() engine {
	if g, grows := u.seen.(*growingFilter); grows {
		return newParallelEngine(u, g)
	}
	return &serialEngine{uniq: u}
}

// batchesInFlight lets one goroutine run ahead while another waits for a CPU. With 6, uniq is a tenth slower, and
// takes 3 MB less.
const batchesInFlight = 16

// A batchCopy is a copy of a batch that stays valid while the next batch is read.
type batchCopy struct {
	lines  [][]byte
	text   []byte // the storage for lines
	hashes []uint64

	// For a parallelEngine:
	shares   [2]growing.Share
	isNew    [2][]bool // empty except between the insert and the printing
	errs     [2]error
	inserted sync.WaitGroup
}

func (c *batchCopy) copyFrom(b batch) {
	size := 0
	for _, line := range b.lines {
		size += len(line)
	}
	c.lines, c.text, c.hashes = c.lines[:0], slices.Grow(c.text[:0], size), append(c.hashes[:0], b.hashes...)
	for _, line := range b.lines {
		c.text = append(c.text, line...)
		c.lines = append(c.lines, c.text[len(c.text)-len(line):])
	}
}

// runPipeline processes the input. After an error, the other goroutines are left blocked.
func (u *uniq) runPipeline(paths []string) error {
	free, toPrint := make(chan *batchCopy, batchesInFlight), make(chan *batchCopy, batchesInFlight)
	for i := range u.batches {
		free <- &u.batches[i]
	}
	var readErr error
	go func() {
		defer close(toPrint)
		readErr = u.read(paths, func(b batch) error {
			c := <-free
			u.saving.Lock()
			defer u.saving.Unlock()
			c.copyFrom(b)
			u.unfinished.Add(1)
			u.engine.begin(c)
			toPrint <- c
			return nil
		})
	}()
	for c := range toPrint {
		u.batchLock <- struct{}{}
		err := u.engine.finish(c)
		<-u.batchLock
		if errors.Is(err, filter.ErrFull) {
			err = fmt.Errorf("the filter is full with %s lines, and cannot grow further; start a new one with a larger --capacity", withCommas(u.seen.Len()))
		}
		if err != nil {
			u.bar.clear()
			return err
		}
		if cap(c.text) > 1<<20 { // The memory for a huge line is not kept.
			c.lines, c.text = nil, nil
		}
		u.unfinished.Add(-1)
		free <- c
	}
	return readErr
}

// saveState saves the lines that have been printed. It stops the reading meanwhile.
func (u *uniq) saveState(isLast bool) error {
	u.saving.Lock()
	defer u.saving.Unlock()
	// Saving takes less memory once every batch is finished. That happens at once, unless the output is blocked.
	for start := time.Now(); !isLast && u.unfinished.Load() > 0 && time.Since(start) < time.Second; {
		time.Sleep(time.Millisecond)
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	switch printed, err := u.engine.printedKeys(isLast); {
	case err == nil:
		return u.save(printed)
	case u.newLines == u.savedLines:
		return nil
	default:
		return err
	}
}

// save writes the state file. The caller holds u.mu.
func (u *uniq) save(printed anyFilter) error {
	err := osfile.Replace(u.statePath, savedForm(printed, u.saved.Compressed, u.labeler.label()))
	if err == nil {
		u.savedLines = u.newLines
	}
	return err
}
