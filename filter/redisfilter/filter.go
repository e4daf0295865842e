package redisfilter

import (
	"context"
	"time"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// A Filter is a handle on a cuckoo filter stored in Redis. It holds keys of type T as
// fingerprints no wider than F. Get one from [Create], [Open], [Build] or [Restore].
//
// A Filter is safe for concurrent use, and any number of processes can use the same
// stored filter. It caches no buckets between calls, and does not need to be closed.
//
// Each call runs with its own context. With [Config.BatchCalls], concurrent calls with single
// keys are combined into batches, so share one Filter between goroutines.
type Filter[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	hasher *keyhash.Hasher[T]
	table  *redistable.Table
}

// Insert adds key to the filter. Inserting a key again stores another copy, so each
// Insert can be undone by one [Filter.Delete]. If the key's shard has no room, Insert
// returns [filter.ErrFull] or [filter.ErrTooManyCopies] and changes nothing.
//
// It takes two round trips, and a few more if it must move other fingerprints or
// conflicts with another client's write.
func (f *Filter[T, F]) Insert(ctx context.Context, key T) error {
	_, err := f.doOne(ctx, core.OpInsert, key)
	return err
}

// InsertUnique adds key unless the filter already appears to contain it, and reports
// whether it added the key. If several clients insert the same key, at most one of them
// gets true.
//
// On a false positive, InsertUnique reports a new key as already present and stores
// nothing. So do not delete keys that were inserted this way: that could remove another
// key's fingerprint.
//
// It takes one round trip if the key is present. Otherwise it takes two, and a few more
// if it must move other fingerprints or conflicts with another client's write.
func (f *Filter[T, F]) InsertUnique(ctx context.Context, key T) (added bool, err error) {
	return f.doOne(ctx, core.OpInsertUnique, key)
}

// Delete removes one copy of key, and reports whether it found one. It normally takes two
// round trips.
//
// Delete only keys that were added by [Filter.Insert] or [Build]. Deleting any other key
// may, on a false positive, remove the fingerprint of a stored key. For the same reason,
// do not repeat a Delete that returned an error: it may have taken effect.
func (f *Filter[T, F]) Delete(ctx context.Context, key T) (bool, error) {
	return f.doOne(ctx, core.OpDelete, key)
}

// Contains reports whether key may be in the filter. It takes one round trip.
//
// True may be a false positive. False with a nil error means that the key is absent, even
// while other clients are moving fingerprints. There are two exceptions: a failover may
// have lost the key, or the server may be a former primary that does not yet know it has
// been replaced.
func (f *Filter[T, F]) Contains(ctx context.Context, key T) (bool, error) {
	return f.doOne(ctx, core.OpContains, key)
}

// InsertBatch adds each key in order, as [Filter.Insert] does. For every few thousand
// keys it takes about as many round trips as one Insert. The batch is not atomic.
//
// It appends one value per key to dst, even if it returns an error. The value is true if
// the key is known to be stored. If a key finds no room, or its shard is lost, the other
// keys are still inserted.
func (f *Filter[T, F]) InsertBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpInsert, dst, keys)
}

// InsertUniqueBatch adds each key in order unless the filter already appears to contain
// it, as [Filter.InsertUnique] does. For every few thousand keys it takes about as many
// round trips as one insert. The batch is not atomic.
//
// It appends one value per key to dst, even if it returns an error. The value is true if
// this call is known to have added the key. After an error, false does not mean that the
// key was already present.
func (f *Filter[T, F]) InsertUniqueBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpInsertUnique, dst, keys)
}

// DeleteBatch removes one copy of each key in order, as [Filter.Delete] does. Delete only
// keys that were added by [Filter.Insert] or [Build]. For every few thousand keys it
// takes about as many round trips as one Delete. The batch is not atomic.
//
// It appends one value per key to dst, even if it returns an error. The value is true if
// this call is known to have removed a copy of the key.
func (f *Filter[T, F]) DeleteBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpDelete, dst, keys)
}

// ContainsBatch appends to dst, for each key, whether it may be in the filter, as
// [Filter.Contains] reports it. It takes one round trip per 4,096 keys. If it returns an
// error, it appends nothing.
func (f *Filter[T, F]) ContainsBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	all, err := f.do(ctx, core.OpContains, dst, keys)
	if err != nil {
		return dst, err
	}
	return all, nil
}

// Len returns the number of keys stored, counting each copy of a repeated key. Writes
// made during the call may or may not be counted.
//
// It reads every shard, in one round trip per 1,024 shards, and so returns [ErrLost] if
// any shard is missing.
func (f *Filter[T, F]) Len(ctx context.Context) (int, error) {
	if f.isZero() {
		return 0, errZeroFilter
	}
	return f.table.Len(ctx)
}

// Plan returns the size, capacity and false positive rate of all the shards together. It
// does not contact the server. Each shard uses about 4 kB more than its share of the
// plan's Bytes.
func (f *Filter[T, F]) Plan() filter.Plan {
	if f.isZero() {
		return filter.Plan{}
	}
	return filter.Plan(f.table.Plan())
}

// Expire makes the server delete the whole filter after ttl. Writes do not change the
// deadline, and another call of Expire replaces it. After the deadline, calls return
// [ErrLost], and [Create] makes a new, empty filter.
//
// If Expire returns an error, call it again, because only some shards may have the
// deadline.
//
// Under a maxmemory-policy that starts with "volatile-", the server may evict a filter
// that has a deadline.
func (f *Filter[T, F]) Expire(ctx context.Context, ttl time.Duration) error {
	if f.isZero() {
		return errZeroFilter
	}
	return f.table.Expire(ctx, ttl)
}

// Drop deletes the filter from Redis. Calls by any client then return [ErrLost]. It does
// not touch a newer filter with the same name. It is safe to call again after an error,
// or from several clients at once. It takes five round trips per 1,024 shards.
func (f *Filter[T, F]) Drop(ctx context.Context) error {
	if f.isZero() {
		return errZeroFilter
	}
	return f.table.Drop(ctx, f.table.Description)
}

func (f *Filter[T, F]) isZero() bool { return f == nil || f.table == nil }

func (f *Filter[T, F]) doOne(ctx context.Context, op core.Op, key T) (bool, error) {
	if f.isZero() {
		return false, errZeroFilter
	}
	return f.table.DoOne(ctx, op, f.hasher.Hash(key))
}

// do applies op to keys. It appends one result per key to dst, even if it returns an
// error.
func (f *Filter[T, F]) do(ctx context.Context, op core.Op, dst []bool, keys []T) ([]bool, error) {
	all := append(dst, make([]bool, len(keys))...)
	if f.isZero() {
		return all, errZeroFilter
	}
	return all, redistable.Do(ctx, f.table, f.hasher, op, all[len(dst):], keys)
}
