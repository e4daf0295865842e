package main

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
	"github.com/cuckoo/cuckoo/internal/config"
)

// stateFlags holds the flags that configure the filter in which uniq remembers lines, and
// the file in which it is saved.
type stateFlags struct {
	sizeFlags
	saved          savedFilter // zero if there is no saved state
	largeInput     bool
	statePath      string
	ttl, saveEvery amount.Duration
}

// lockState validates the flags and, if --state is given, locks that file. It waits if
// another run holds the lock.
func (s *stateFlags) lockState(cmd *cobra.Command) (destination, error) {
	switch err := s.validate(cmd); {
	case err != nil:
		return destination{}, err
	case cmd.Flags().Changed("ttl") && time.Duration(s.ttl) < time.Microsecond:
		return destination{}, errors.New("--ttl must be positive, and at least 1us")
	case s.saveEvery < 0:
		return destination{}, errors.New("--save-every must not be negative; 0 turns it off")
	case cmd.Flags().Changed("save-every") && !cmd.Flags().Changed("state"):
		return destination{}, errors.New("--save-every needs a --state file to save to")
	case !cmd.Flags().Changed("state"):
		return destination{}, nil
	case s.statePath == "-":
		return destination{}, errors.New("--state must be a file, because standard input and output carry the lines")
	}
	return lockDestination(s.statePath)
}

// openFilter loads the filter from the state file, or creates one if there is no saved
// state.
func (s *stateFlags) openFilter(cmd *cobra.Command, state destination, paths []string) (anyFilter, error) {
	if state.holdsOtherData() {
		return nil, fmt.Errorf("%s is not a saved filter, and is left as it is. If it lists lines already seen, import them, with the same flags for the key: cuckoo uniq --state NEW.cf %s > /dev/null", s.statePath, shellWord(s.statePath))
	}
	if state.hasData() {
		var err error
		if s.saved, err = readHeader(s.statePath); err != nil {
			return nil, err
		}
		seen, err := s.saved.load()
		if err != nil {
			return nil, err
		}
		if err := s.checkFlagsMatch(cmd, seen); err != nil {
			return nil, fmt.Errorf("%s %w: leave the flag out, or name a new file", s.statePath, err)
		}
		return seen, nil
	}
	const largeInput = 256 << 20
	s.largeInput = inputSize(paths) >= largeInput
	return withRateAdvice(s.sizeFlags, s.newFilter)
}

// shellWord quotes text for a POSIX shell, if it needs that.
func shellWord(text string) string {
	if !strings.ContainsAny(text, " \t\"'$&()*;<>?[\\]`{|}~#!") {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func (s *stateFlags) newFilter(size sizeFlags) (anyFilter, error) {
	const overhead = 1.5 // the size of a Growing or Expiring filter relative to a plain table
	switch _, err := size.plan(overhead); {
	case err != nil:
		return nil, err
	case s.ttl == 0:
		return filter.NewGrowing[uint64](max(int(s.capacity), s.minInitialCapacity()), float64(size.rate), prehashed(0))
	case s.capacity == 0:
		return nil, errors.New("--ttl needs a --capacity: the most distinct lines in that time, such as 1M")
	}
	return filter.NewExpiring[uint64, uint32](int(s.capacity), time.Duration(s.ttl), filter.WithFalsePositiveRate(float64(size.rate)), prehashed(0))
}

// minInitialCapacity returns the smallest capacity at which a Growing filter starts. With
// a larger start, each lookup checks one table fewer. But the saved file is larger, and at
// a low false positive rate the filter cannot grow as far. So a filter that will be saved
// starts small, unless the input is large enough to fill it anyway.
func (s *stateFlags) minInitialCapacity() int {
	if s.statePath != "" && !s.largeInput || s.rate < defaultRate {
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
	case s.ttl != 0 && time.Duration(s.ttl) != e.TTL():
		return fmt.Errorf("has a --ttl of %v", e.TTL())
	case !grows && int(s.capacity) > seen.Stats().Cap:
		return fmt.Errorf("has a --capacity of %s", withCommas(seen.Stats().Cap))
	case !cmd.Flags().Changed("rate"):
		return nil
	}
	info, err := inspect(s.statePath)
	if err != nil {
		return err
	}
	rate := info.Plan.FalsePositiveRate
	for _, earlier := range s.saved.Stored(config.Filter, 0).Earlier { // If it has been resized, the flag was for its original size.
		rate = min(rate, earlier.FalsePositiveRate)
	}
	if rate > float64(s.rate) {
		return fmt.Errorf("has a --rate of %.2g", rate)
	}
	return nil
}
