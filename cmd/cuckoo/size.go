package main

import (
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/internal/cli/amount"
)

const defaultRate = 1e-6

// A size is the flags that shape a table. What is not given is zero, or its default.
type size struct {
	capacity   amount.Count
	rate       amount.Rate
	semiSorted bool
}

func (s *size) check(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("capacity") && s.capacity < 1:
		return errors.New("--capacity must be at least 1")
	case cmd.Flags().Changed("rate") && !(0 < s.rate && s.rate < 1):
		return fmt.Errorf("--rate %v is not between 0 and 1; write 0.001 or 0.1%% for one in a thousand", &s.rate)
	}
	return nil
}

func (s *size) addLayoutFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.semiSorted, "semi-sorted", false, "save a bit for each line; lookups are slower")
}

func (s *size) layout() filter.Option {
	if s.semiSorted {
		return filter.WithSemiSorting()
	}
	return nil
}

// plan returns the table for the capacity and rate, unless so many times its bytes
// are more than the machine has. Go cannot recover from asking for those.
func (s *size) plan(times float64) (filter.Plan, error) {
	p, err := filter.Constrain(filter.Constraints{Capacity: max(int(s.capacity), 1), FalsePositiveRate: float64(s.rate)}, s.layout())
	if need := uint64(times * float64(p.Bytes)); err == nil && need > machineMemory() {
		err = fmt.Errorf("a --capacity of %s needs %s, and this machine has %s", grouped(int(s.capacity)), humanize.Bytes(need), humanize.Bytes(machineMemory()))
	}
	return p, err
}

func grouped(n int) string { return humanize.Comma(int64(n)) }
