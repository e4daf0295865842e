package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
)

// stateFlags holds the flags that configure the filter in which uniq remembers lines, and
// the file in which it is saved.
type stateFlags struct {
	sizeFlags
	statePath string
	ttl       time.Duration
}

// lockState validates the flags and, if --state is given, locks that file. It waits if
// another run holds the lock.
func (s *stateFlags) lockState(cmd *cobra.Command) (destination, error) {
	switch err := s.validate(cmd); {
	case err != nil:
		return destination{}, err
	case cmd.Flags().Changed("ttl") && s.ttl <= 0:
		return destination{}, errors.New("--ttl must be positive")
	case !cmd.Flags().Changed("state"):
		return destination{}, nil
	case s.statePath == "-":
		return destination{}, errors.New("--state must be a file, since lines take both streams")
	}
	return lockDestination(s.statePath)
}

// openFilter loads the filter from the state file, or creates one if there is no saved
// state.
func (s *stateFlags) openFilter(cmd *cobra.Command, state destination) (anyFilter, error) {
	if state.hasData() {
		seen, err := loadFilter(s.statePath)
		if err != nil {
			return nil, err
		}
		if err := s.checkFlagsMatch(cmd, seen); err != nil {
			return nil, fmt.Errorf("%s %w: leave the flag out, or name a new file", s.statePath, err)
		}
		return seen, nil
	}
	const overhead = 1.5 // the size of a Growing or Expiring filter relative to a plain table
	switch _, err := s.plan(overhead); {
	case err != nil:
		return nil, err
	case s.ttl == 0:
		return filter.NewGrowing[[]byte](max(int(s.capacity), s.minInitialCapacity()), float64(s.rate))
	case s.capacity == 0:
		return nil, errors.New("--ttl needs a --capacity: the most distinct lines in that time, such as 1M")
	}
	return filter.NewExpiring[[]byte, uint32](int(s.capacity), s.ttl, filter.WithFalsePositiveRate(float64(s.rate)))
}

// minInitialCapacity returns the smallest capacity at which a Growing filter starts. With
// a larger start, each lookup checks one table fewer. But the saved file is larger, and at
// a low false positive rate the filter cannot grow as far.
func (s *stateFlags) minInitialCapacity() int {
	if s.statePath != "" || s.rate < defaultRate {
		return 1 << 15
	}
	return 1_000_000
}

// checkFlagsMatch returns an error if the saved filter does not provide the TTL, capacity
// or false positive rate that the flags ask for.
func (s *stateFlags) checkFlagsMatch(cmd *cobra.Command, seen anyFilter) error {
	e, expires := seen.(*expiringFilter)
	_, grows := seen.(*growingFilter)
	switch {
	case s.ttl != 0 && !expires:
		return errors.New("was made with no --ttl")
	case s.ttl != 0 && s.ttl != e.TTL():
		return fmt.Errorf("has a --ttl of %v", e.TTL())
	case !grows && int(s.capacity) > seen.Stats().Cap:
		return fmt.Errorf("has a --capacity of %s", withCommas(seen.Stats().Cap))
	case !cmd.Flags().Changed("rate"):
		return nil
	}
	info, err := inspect(s.statePath)
	if err == nil && info.Plan.FalsePositiveRate > float64(s.rate) {
		err = fmt.Errorf("has a --rate of %.2g", info.Plan.FalsePositiveRate)
	}
	return err
}

// A dryRun finds the keys that InsertUniqueBatch would add, without changing the filter.
type dryRun struct {
	newKeys [][]byte // the keys that the last findNew found to be new

	batchFilter *fixedFilter // detects repeats within one batch
	present     []bool       // for each key, whether the filter contains it
	first       []bool       // for each absent key, whether this is its first occurrence in the batch
}

// findNew appends to dst, for each key, whether it is new: neither in seen nor earlier in
// keys.
func (d *dryRun) findNew(seen anyFilter, dst []bool, keys [][]byte) (_ []bool, err error) {
	d.present, d.newKeys = seen.ContainsBatch(d.present[:0], keys), d.newKeys[:0]
	for i, key := range keys {
		if !d.present[i] {
			d.newKeys = append(d.newKeys, key)
		}
	}
	if d.batchFilter == nil || d.batchFilter.Cap() < 2*len(d.newKeys) { // Inserts do not fail up to a load factor of one half.
		if d.batchFilter, err = filter.New[[]byte, uint32](4*len(d.newKeys) + 1024); err != nil {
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
