package redisfilter

import (
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// Test for these errors with [errors.Is], as for those of package filter.
var (
	// ErrNotFound means that [Open] found no finished filter of that name.
	ErrNotFound = redistable.ErrNotFound

	// ErrExists means that [Build] or [Restore] found the name taken, or that
	// [Create] found one of them unfinished. Under a [Config.Prefix] it also means
	// that a key of the name holds other data, which is left alone.
	ErrExists = redistable.ErrExists

	// ErrLost means that the server lacks a part of the filter: it expired, or was
	// evicted, flushed, dropped or overwritten. Its keys are gone. After expiry, call
	// [Create]. Otherwise [Open] the filter again if it was made anew, or else [Remove]
	// it and fill a new one.
	ErrLost = redistable.ErrLost

	// ErrUnknown means that a change was sent, and may have been made, once.
	// The error says why nobody knows, and wraps any error of the context or client:
	// no reply came, the server failed over, or fewer replicas than
	// [Config.WaitReplicas] confirmed it.
	ErrUnknown = redistable.ErrUnknown
)

var errZeroFilter = fault.Invalid("the zero Filter is connected to nothing: get one from Create or Open")
