package redisfilter

import (
	"context"
	"io"
	"iter"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// Build makes a new filter that contains keys, with the same size and options as [Create] would
// give it. It is much faster than inserting the keys, because it fills each shard in this process
// and uploads it. Like [filter.Build], it iterates over keys once, and stores a repeated key only
// once. It needs 8 bytes of memory per distinct key and up to 2 MB per shard, a few times that if
// many keys repeat, and a few copies of one shard.
//
// Other clients see either the complete filter or none. Build returns [ErrExists] if the
// name already has a filter, and [filter.ErrFull] if the keys do not fit.
//
// After an error, Build deletes what it has uploaded. If ctx has ended, it spends up to a
// second on that. If the cleanup fails, or the process dies, the name stays taken until
// [Remove] is called. After [ErrUnknown], the complete filter may exist.
func Build[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, capacity int, keys iter.Seq[T], opts ...filter.Option) (*Filter[T, F], error) {
	s, c, err := storeAndOptions(client, name, opts)
	if err != nil {
		return nil, err
	}
	hasher, err := config.Hasher[T](c)
	if err != nil {
		return nil, err
	}
	d, err := redistable.NewDescription(c, hasher.Identity(), capacity, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	f, err := newHandle[T, F](s, d, c)
	if err == nil {
		err = redistable.Build(ctx, f.table, f.hasher, keys)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Dump writes the filter to w, with a checksum, in the format that [Restore] reads. Other
// clients can keep writing: the dump includes every key that was in the filter for the
// whole duration of the call. It does not include a deadline set by [Filter.Expire].
//
// Dump reads one shard at a time, and needs memory for three copies of it.
func (f *Filter[T, F]) Dump(ctx context.Context, w io.Writer) error {
	if f.isZero() {
		return errZeroFilter
	}
	return f.table.Dump(ctx, w)
}

// Restore makes a new filter from the output of [Filter.Dump]. The name, prefix and
// server or cluster need not be those of the original. It reads one shard at a time, and
// does not read past the end of the dump. The options are those of [Open].
//
// [filter.WithBucketSize] of 4 or 8 widens a dump that has smaller buckets, which makes room in a
// full filter. From 4 slots to 8, the capacity and the memory double, and so does the false positive
// rate once the filter is full again. Semi-sorted buckets become packed.
//
// Other clients see either the complete filter or none. Restore returns [ErrExists] if
// the name already has a filter, and [filter.ErrCorrupt] if the dump is truncated or
// damaged.
//
// After an error, Restore deletes what it has uploaded. If ctx has ended, it spends up to
// a second on that. If the cleanup fails, or the process dies, the name stays taken until
// [Remove] is called. After [ErrUnknown], the complete filter may exist.
func Restore[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, r io.Reader, opts ...filter.Option) (*Filter[T, F], error) {
	s, c, err := storeAndOptions(client, name, opts)
	if err != nil {
		return nil, err
	}
	in := format.NewStreamReader(r)
	d, err := redistable.ReadDumpHeader(in)
	if err != nil {
		return nil, err
	}
	f, err := newHandle[T, F](s, d, c)
	if err != nil {
		return nil, err
	}
	dumped := f.table.Geometry
	if slots := c.Slots.Value; slots > d.Shape.Slots {
		f.table, err = f.table.Widen(slots)
	}
	if err == nil {
		err = f.table.Restore(ctx, in, dumped)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}
