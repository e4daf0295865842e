package main

import (
	"errors"

	"github.com/cuckoo/cuckoo/filter"
)

// The command resizes a filter when it is full, and does not use filter.WithAutoResize. That option
// would be saved in the file, and so change a filter that never needed to grow.

type resizable interface{ Resize(capacity int) error }

// grow adds half its capacity to f, or as much of that as it can take, and reports whether it did. At most four such
// steps reach the limit, which is about four times the first capacity.
func grow(f anyFilter) bool {
	r, canResize := f.(resizable)
	stats := f.Stats()
	keys := max(stats.Cap, stats.Len)
	for step := keys/2 + 1; canResize && step > keys/64; step /= 2 {
		if err := r.Resize(keys + step); err == nil {
			return true
		}
	}
	return false
}

// growUntilItFits calls insert, and again after each resize for as long as it finds f full.
func growUntilItFits(f anyFilter, insert func() error) error {
	for {
		err := insert()
		if !errors.Is(err, filter.ErrFull) {
			return err
		}
		if grew := grow(f); !grew {
			return err
		}
	}
}

func warnOfResize(f anyFilter) {
	stats := f.Stats()
	rateWhenFull := stats.FalsePositiveRate * float64(stats.Cap) / float64(max(stats.Len, 1))
	logf("warning: the filter was full, and has grown to a capacity of %s lines; its false positive rate is now up to %.2g", withCommas(stats.Cap), rateWhenFull)
}

// A resizingFilter is a filter whose inserts resize it when it is full, if it is of a kind that can be.
type resizingFilter struct{ anyFilter }

func (r resizingFilter) InsertBatch(keys []uint64) (inserted int, err error) {
	err = growUntilItFits(r.anyFilter, func() error {
		n, err := r.anyFilter.InsertBatch(keys[inserted:])
		inserted += n
		return err
	})
	return inserted, err
}

func (r resizingFilter) InsertUniqueBatch(dst []bool, keys []uint64) (_ []bool, err error) {
	start := len(dst)
	err = growUntilItFits(r.anyFilter, func() (err error) {
		dst, err = r.anyFilter.InsertUniqueBatch(dst, keys[len(dst)-start:])
		return err
	})
	return dst, err
}
