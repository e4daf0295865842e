package redisfilter

import (
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redistable"
)

// Test for these errors with [errors.Is], as for those of package filter.
var (
	// ErrNotFound means that [Open] found no finished filter of that name.
	ErrNotFound = redistable.ErrNotFound

	// ErrLost means that the server no longer has a part of the filter: it was
	// evicted, flushed, dropped or overwritten. Its keys are gone. [Open] the
	// filter again if it was made anew; otherwise [Remove] it and fill a new one.
	ErrLost = redistable.ErrLost
)

var errZeroFilter = fault.Invalid("the zero Filter is connected to nothing: get one from Create or Open")
