// Package fault defines the errors that package filter exports. They are here so that the
// internal packages, which filter imports, can return them too.
package fault

import (
	"errors"
	"fmt"
)

// Package filter exports these errors under the same names, and documents them.
var (
	ErrFull          = errors.New("filter: full")
	ErrTooManyCopies = errors.New("filter: too many copies of one key")
	ErrInvalid       = errors.New("filter: invalid request")
	ErrIncompatible  = errors.New("filter: incompatible")
	ErrCorrupt       = errors.New("filter: corrupt data")
)

// ErrFullOfDuplicates is returned when an insert fails because copies of repeated keys
// have used up the room. It wraps [ErrFull].
var ErrFullOfDuplicates = fmt.Errorf("%w: copies of repeated keys have filled this key's buckets: use InsertUnique to store each key only once, and use a map if you need counts", ErrFull)

// ErrFullAtLimit is returned when a filter that resizes itself may grow no further. It wraps
// [ErrFull].
var ErrFullAtLimit = fmt.Errorf("%w: the filter has grown to its limit of 16 slots per bucket: start from a larger capacity", ErrFull)

// ErrFullAtMaxBytes is returned when a filter may not take more memory. It wraps [ErrFull].
var ErrFullAtMaxBytes = fmt.Errorf("%w: the filter has grown to the limit of WithMaxBytes: raise that limit", ErrFull)

// ErrAlreadyApplied is exported by package filter, which documents it. It wraps [ErrIncompatible].
var ErrAlreadyApplied = Incompatible("the diff has already been applied to this filter")

// ErrZeroValue is returned for a filter that is the zero value, and was neither made by a
// constructor nor loaded. It wraps [ErrInvalid].
var ErrZeroValue = Invalid("the filter is the zero value and has no table: make it with its constructor, or load it")

// Invalid returns an error that wraps [ErrInvalid] and adds a message formatted as by
// fmt.Errorf.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrInvalid, fmt.Errorf(format, args...))
}

// Incompatible returns an error that wraps [ErrIncompatible] and adds a message formatted
// as by fmt.Errorf.
func Incompatible(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrIncompatible, fmt.Errorf(format, args...))
}

// Corrupt returns an error that wraps [ErrCorrupt] and adds a message formatted as by
// fmt.Errorf.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrCorrupt, fmt.Errorf(format, args...))
}
