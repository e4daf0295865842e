package filter

import "github.com/cuckoo/cuckoo/internal/fault"

// Test for these errors with [errors.Is]; most are wrapped in an error that gives the cause.
var (
	// ErrFull means that an insert found no room. The key was not stored, and every other key is still
	// there. This can happen before the filter reaches its capacity if many keys are stored several
	// times. The message then says so.
	ErrFull = fault.ErrFull

	// ErrTooManyCopies means that both of a key's buckets are full of copies of that key. With the
	// default of 4 slots per bucket, that takes 8 copies. The filter may still have room for other
	// keys.
	ErrTooManyCopies = fault.ErrTooManyCopies

	// ErrInvalid means that a request cannot be met. The message says what would work.
	ErrInvalid = fault.ErrInvalid

	// ErrIncompatible means that two filters, or saved data and the program that loads it, do not match
	// in table size, pairing, hasher or key type. The message says what differs.
	ErrIncompatible = fault.ErrIncompatible

	// ErrAlreadyApplied means that the filter given a diff is not the diff's base, but its result. It also
	// matches [ErrIncompatible].
	ErrAlreadyApplied = fault.ErrAlreadyApplied

	// ErrCorrupt means that saved data is truncated or damaged, or is not a filter.
	ErrCorrupt = fault.ErrCorrupt
)
