package redisfilter

import (
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// Test for these errors with [errors.Is]. Calls can also return the errors of package
// filter.
var (
	// ErrNotFound means that [Open] found no filter with that name, or only an unfinished
	// one.
	ErrNotFound = redistable.ErrNotFound

	// ErrExists means that [Build] or [Restore] found the name already in use, or that
	// [Create] found an unfinished Build or Restore. With a custom [Config.Prefix], it can
	// also mean that one of the filter's Redis keys holds unrelated data. That data is not
	// changed.
	ErrExists = redistable.ErrExists

	// ErrLost means that part of the filter is missing from the server, because it expired
	// or was evicted, flushed, dropped or overwritten. The keys in that part are gone.
	//
	// If the filter expired, call [Create]. If another client has recreated it, call
	// [Open] again. Otherwise call [Remove] and fill a new filter.
	ErrLost = redistable.ErrLost

	// ErrUnknown means that a write was sent, and may or may not have taken effect. It was
	// not applied more than once. The message gives the reason: no reply came, the server
	// failed over, or fewer replicas than [Config.WaitReplicas] confirmed the write. The
	// error also wraps any error from the context or the client.
	ErrUnknown = redistable.ErrUnknown
)

var errZeroFilter = fault.Invalid("the Filter is the zero value, and is not connected to Redis: get one from Create or Open")
