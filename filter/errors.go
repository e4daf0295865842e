package filter

import "github.com/cuckoo/cuckoo/internal/fault"

// Test for these errors with [errors.Is]; most come wrapped with their cause.
var (
	// ErrFull means that an insert found no room. The key was not stored, and
	// every other key is still there. It can come below the capacity if many
	// keys are stored several times, and the message then says so.
	ErrFull = fault.ErrFull

	// ErrTooManyCopies means that a key's two buckets hold nothing but copies
	// of it: 8 with the default 4 slots per bucket. The filter has room for
	// other keys.
	ErrTooManyCopies = fault.ErrTooManyCopies

	// ErrInvalid means that a request cannot be met. The message says what would work.
	ErrInvalid = fault.ErrInvalid

	// ErrIncompatible means that two filters, or a filter and saved data,
	// differ in plan, pairing, hasher or kind of key. The message says how.
	ErrIncompatible = fault.ErrIncompatible

	// ErrCorrupt means that saved data is cut short, damaged or not a filter.
	ErrCorrupt = fault.ErrCorrupt
)
