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

// A Filter is a handle on a filter in Redis, which remembers keys of type T by
// fingerprints no wider than F. Get one from [Create], [Open], [Build] or [Restore].
//
// It is safe for concurrent use, as is the filter by any number of processes. It
// caches no bucket and needs no closing.
type Filter[T hashing.Hashable, F fingerprint.Fingerprint] struct {
	hasher *keyhash.Hasher[T]
	table  *redistable.Table
}

// Insert stores one more copy of key, so that each Insert can be undone by one
// [Filter.Delete]. If the key's shard has no room it returns [filter.ErrFull] or
// [filter.ErrTooManyCopies], and nothing has changed. It takes two round trips,
// and a few more if it must make room or loses a race.
func (f *Filter[T, F]) Insert(ctx context.Context, key T) error {
	_, err := f.doOne(ctx, core.OpInsert, key)
	return err
}

// InsertUnique stores key unless [Filter.Contains] reports it, and says whether
// it did. Of any number of clients that offer one key, at most one is told so. A
// false positive stores nothing, so do not delete keys that went in this way. It
// takes one round trip for a key that is there, and otherwise those of Insert.
func (f *Filter[T, F]) InsertUnique(ctx context.Context, key T) (added bool, err error) {
	return f.doOne(ctx, core.OpInsertUnique, key)
}

// Delete removes one copy of key and reports whether it found one, in two round
// trips. Delete only keys that went in by [Filter.Insert] or [Build]: any other may take a
// stored key's fingerprint with it. For the same reason, do not repeat a Delete
// that returned an error.
func (f *Filter[T, F]) Delete(ctx context.Context, key T) (bool, error) {
	return f.doOne(ctx, core.OpDelete, key)
}

// Contains reports whether key may be in the filter, in one round trip. False
// with a nil error is certain, even while other clients move fingerprints, unless
// a failover lost the key or the server has yet to learn that it was replaced.
func (f *Filter[T, F]) Contains(ctx context.Context, key T) (bool, error) {
	return f.doOne(ctx, core.OpContains, key)
}

// InsertBatch is [Filter.Insert] of each key in turn, in about as many round
// trips as one Insert for every few thousand keys. It is not atomic.
//
// Even with an error it appends one value to dst for each key: whether the key
// is known to be stored. A key that is refused, or whose shard is lost, does not
// stop the others.
func (f *Filter[T, F]) InsertBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpInsert, dst, keys)
}

// InsertUniqueBatch is [Filter.InsertUnique] of each key in turn, at the cost of
// [Filter.InsertBatch]. Even with an error it appends one value to dst for each
// key: whether this call is known to have added it. After an error, false does
// not mean that the key was there.
func (f *Filter[T, F]) InsertUniqueBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpInsertUnique, dst, keys)
}

// DeleteBatch is [Filter.Delete] of each key in turn, at the cost of
// [Filter.InsertBatch]. Even with an error it appends one value to dst for each
// key: whether this call is known to have removed a copy.
func (f *Filter[T, F]) DeleteBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	return f.do(ctx, core.OpDelete, dst, keys)
}

// ContainsBatch appends [Filter.Contains] of each key to dst, in one round trip
// for every 4,096 keys. With an error it appends nothing.
func (f *Filter[T, F]) ContainsBatch(ctx context.Context, dst []bool, keys []T) ([]bool, error) {
	all, err := f.do(ctx, core.OpContains, dst, keys)
	if err != nil {
		return dst, err
	}
	return all, nil
}

// Len returns the number of copies stored. It asks every shard, in one round
// trip for every 1,024, and so also shows whether any is lost. Changes made
// meanwhile may or may not be counted.
func (f *Filter[T, F]) Len(ctx context.Context) (int, error) {
	if f.zero() {
		return 0, errZeroFilter
	}
	return f.table.Len(ctx)
}

// Plan describes all the shards' buckets together, without asking the server.
// Each shard takes about 4 kB beyond its share of Bytes.
func (f *Filter[T, F]) Plan() filter.Plan {
	if f.zero() {
		return filter.Plan{}
	}
	return filter.Plan(f.table.Plan())
}

// Expire has the server delete the whole filter after ttl. Writes keep the deadline,
// and another Expire replaces it. Once it has passed, calls get [ErrLost] and [Create]
// makes the filter anew. After an error call it again, as only some shards may have it.
//
// Under a volatile- eviction policy, a filter with a deadline may be evicted.
func (f *Filter[T, F]) Expire(ctx context.Context, ttl time.Duration) error {
	if f.zero() {
		return errZeroFilter
	}
	return f.table.Expire(ctx, ttl)
}

// Drop deletes the filter for every client, whose calls then get [ErrLost]. It
// leaves alone a newer filter of the same name, and may be called again after
// an error or by several clients. It takes five round trips for every 1,024 shards.
func (f *Filter[T, F]) Drop(ctx context.Context) error {
	if f.zero() {
		return errZeroFilter
	}
	return f.table.Drop(ctx, f.table.Description)
}

func (f *Filter[T, F]) zero() bool { return f == nil || f.table == nil }

func (f *Filter[T, F]) doOne(ctx context.Context, op core.Op, key T) (bool, error) {
	answers, err := f.do(ctx, op, nil, []T{key})
	return answers[0], err
}

func (f *Filter[T, F]) do(ctx context.Context, op core.Op, dst []bool, keys []T) ([]bool, error) {
	all := append(dst, make([]bool, len(keys))...)
	if f.zero() {
		return all, errZeroFilter
	}
	return all, redistable.Do(ctx, f.table, f.hasher, op, all[len(dst):], keys)
}
