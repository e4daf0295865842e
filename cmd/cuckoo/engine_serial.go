package main

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cuckoo/cuckoo/filter"
)

// A serialEngine works with any kind of filter, since it never deletes. It finds a batch's new keys, makes room for
// them, prints their lines, and only then inserts them. If it cannot be sure of room, or has no state file, it inserts
// first. Until those lines are printed, the filter cannot be saved, so it is saved just before it gets that full.
type serialEngine struct {
	*uniq
	dryRun           dryRun
	isNew            []bool
	wasNearlyFull    bool // at the batch before
	hasUnprintedKeys bool // guarded by mu
}

func (*serialEngine) begin(*batchCopy) {}

func (e *serialEngine) finish(c *batchCopy) (err error) {
	e.mu.Lock()
	seen, before, newKeys := resizingFilter{e.seen}, e.seen.Stats(), []uint64(nil)
	if e.statePath != "" {
		e.isNew, err = e.dryRun.findNew(seen, e.isNew[:0], c.hashes)
		newKeys = e.dryRun.newKeys
	}
	insertsFirst := e.statePath == "" || err != nil
	if !insertsFirst {
		insertsFirst = !e.makeRoom(len(newKeys))
		if insertsFirst && !e.wasNearlyFull && e.newLines != e.savedLines {
			_ = e.save(e.seen) // If this fails, so will the last save, which reports it.
		}
		e.wasNearlyFull = insertsFirst
	}
	if insertsFirst {
		e.isNew, err = seen.InsertUniqueBatch(e.isNew[:0], c.hashes)
		e.hasUnprintedKeys, newKeys = slices.Contains(e.isNew, true), nil
	}
	e.mu.Unlock()

	if err := e.print(c.lines, e.isNew, !e.repeats); err != nil {
		return err
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	e.hasUnprintedKeys = false
	_, storeErr := seen.InsertBatch(newKeys)
	if _, ok := e.seen.(resizable); ok && seen.Stats().Cap != before.Cap {
		e.bar.clear()
		warnOfResize(e.seen)
	}
	e.record(e.isNew, (before.FalsePositiveRate+seen.Stats().FalsePositiveRate)/2)
	return cmp.Or(err, storeErr)
}

// makeRoom grows the filter until it is planned for n more keys, and reports whether it can store them.
func (e *serialEngine) makeRoom(n int) bool {
	if _, rotates := e.seen.(rotatingFilter); rotates || e.saved.BloomFallback || n == 0 {
		return true
	}
	for stats := e.seen.Stats(); stats.Len+n > stats.MaxCap; stats = e.seen.Stats() {
		if grew := grow(e.seen); !grew {
			return false
		}
	}
	return true
}

var errUnprintedKeys = errors.New("the filter is nearly full, and has lines that have not been printed; start a new one with a larger --capacity")

func (e *serialEngine) printedKeys(bool) (anyFilter, error) {
	if e.hasUnprintedKeys {
		return nil, errUnprintedKeys
	}
	return e.seen, nil
}

// A dryRun finds the keys that InsertUniqueBatch would add, without changing the filter.
type dryRun struct {
	newKeys []uint64 // the keys that the last findNew found to be new

	batchFilter *fixedFilter // detects repeats within one batch
	present     []bool       // for each key, whether the filter contains it
	first       []bool       // for each absent key, whether this is its first occurrence in the batch
}

// findNew appends to dst, for each key, whether it is new: neither in seen nor earlier in
// keys.
func (d *dryRun) findNew(seen anyFilter, dst []bool, keys []uint64) (_ []bool, err error) {
	d.present, d.newKeys = seen.ContainsBatch(d.present[:0], keys), d.newKeys[:0]
	for i, key := range keys {
		if !d.present[i] {
			d.newKeys = append(d.newKeys, key)
		}
	}
	if d.batchFilter == nil || d.batchFilter.Cap() < 2*len(d.newKeys) { // Inserts do not fail up to a load factor of one half.
		if d.batchFilter, err = filter.New[uint64, uint32](4*len(d.newKeys) + 1024); err != nil {
			return dst, err
		}
	}
	d.batchFilter.Reset()
	d.first, err = d.batchFilter.InsertUniqueBatch(d.first[:0], d.newKeys)
	d.newKeys = d.newKeys[:0]
	if err != nil {
		return dst, err
	}
	first := d.first
	for i, present := range d.present {
		isNew := !present
		if isNew {
			isNew, first = first[0], first[1:]
		}
		dst = append(dst, isNew)
		if isNew {
			d.newKeys = append(d.newKeys, keys[i])
		}
	}
	return dst, nil
}
