// Package fault holds the errors that package filter exports, so that the
// packages beneath it can return them.
package fault

import (
	"errors"
	"fmt"
)

// See package filter for what each means.
var (
	ErrFull          = errors.New("filter: full")
	ErrTooManyCopies = errors.New("filter: too many copies of one key")
	ErrInvalid       = errors.New("filter: invalid request")
	ErrIncompatible  = errors.New("filter: incompatible")
	ErrCorrupt       = errors.New("filter: corrupt data")
)

// ErrFullOfDuplicates is the ErrFull of a table that copies of repeated keys have filled.
var ErrFullOfDuplicates = fmt.Errorf("%w: copies of repeated keys have taken this key's room: store each key once, with InsertUnique, and keep counts in a map", ErrFull)

// ErrZero is the ErrInvalid of a filter that no constructor made.
var ErrZero = Invalid("the filter is the zero value and has no table: make it with its constructor, or load it")

// Invalid returns an ErrInvalid with a formatted cause.
func Invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrInvalid, fmt.Errorf(format, args...))
}

// Incompatible returns an ErrIncompatible with a formatted cause.
func Incompatible(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrIncompatible, fmt.Errorf(format, args...))
}

// Corrupt returns an ErrCorrupt with a formatted cause.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrCorrupt, fmt.Errorf(format, args...))
}
