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

// sizeFlags holds the flags that determine a table's size and layout. A flag that is not
// given is zero, or has the command's default.
type sizeFlags struct {
	capacity   amount.Count
	rate       amount.Rate
	semiSorted bool
}

func (s *sizeFlags) validate(cmd *cobra.Command) error {
	switch {
	case cmd.Flags().Changed("capacity") && s.capacity < 1:
		return errors.New("--capacity must be at least 1")
	case cmd.Flags().Changed("rate") && !(0 < s.rate && s.rate < 1):
		return fmt.Errorf("--rate %v is not between 0 and 1; write 0.001 or 0.1%% for one in a thousand", &s.rate)
	}
	return nil
}

func (s *sizeFlags) addLayoutFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.semiSorted, "semi-sorted", false, "use one bit less per line, at the cost of slower lookups")
}

func (s *sizeFlags) layoutOption() filter.Option {
	if s.semiSorted {
		return filter.WithSemiSorting()
	}
	return nil
}

// plan returns the table plan for the capacity and rate. It returns an error if the
// table's size multiplied by overhead exceeds the system's memory, because a Go program
// cannot recover from a failed allocation.
func (s *sizeFlags) plan(overhead float64) (filter.Plan, error) {
	p, err := filter.Constrain(filter.Constraints{Capacity: max(int(s.capacity), 1), FalsePositiveRate: float64(s.rate)}, s.layoutOption())
	if need := uint64(overhead * float64(p.Bytes)); err == nil && need > totalMemory() {
		err = fmt.Errorf("a --capacity of %s needs %s, and this machine has %s", withCommas(int(s.capacity)), humanize.Bytes(need), humanize.Bytes(totalMemory()))
	}
	return p, err
}

// withRateAdvice calls create. If that refuses a --rate for being too low, the error gives the lowest
// that it accepts, which differs between the kinds of filter.
func withRateAdvice[V any](s sizeFlags, create func(sizeFlags) (V, error)) (V, error) {
	v, err := create(s)
	const lowestOfAny = 1e-9
	for asked, next := s.rate, max(float64(s.rate), lowestOfAny); asked > 0 && errors.Is(err, filter.ErrInvalid) && next < defaultRate; next *= 1.05 {
		_ = s.rate.Set(fmt.Sprintf("%.2g", next)) // It is a valid number.
		if _, stillErr := create(s); !errors.Is(stillErr, filter.ErrInvalid) {
			return v, fmt.Errorf("--rate %v is too low for this filter: use --rate %v or more", &asked, &s.rate)
		}
	}
	return v, err
}

func withCommas(n int) string { return humanize.Comma(int64(n)) }
