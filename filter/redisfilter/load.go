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

// Build makes the filter that [Create] would, with keys in it, far faster than
// inserts can: it fills each shard here, and uploads it. As in [filter.Build], it
// reads keys once, and a key that comes again is stored once. It holds 8 bytes for
// each key read, 2 MB for each shard, and a few copies of one shard.
//
// Other clients see all of the filter or none. A name that has a filter gets
// [ErrExists], and keys that do not fit get [filter.ErrFull]. After an error it deletes
// what it uploaded, for up to a second if ctx has ended. If it cannot, or the process
// dies, the name stays taken until [Remove]. After [ErrUnknown] the whole filter may be there.
func Build[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, capacity int, keys iter.Seq[T], opts ...filter.Option) (*Filter[T, F], error) {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return nil, err
	}
	c := config.Gather(opts)
	hasher, err := config.Hasher[T](c)
	if err != nil {
		return nil, err
	}
	d, err := redistable.Design(c, hasher.Identity(), capacity, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	f, err := attach[T, F](s, d, c)
	if err == nil {
		err = redistable.Build(ctx, f.table, f.hasher, keys)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Dump writes the filter to w, with a checksum, for [Restore]. Others may go on
// writing: the dump has every key that was stored throughout. It holds three copies
// of one shard at a time, and leaves out the deadline of [Filter.Expire].
func (f *Filter[T, F]) Dump(ctx context.Context, w io.Writer) error {
	if f.zero() {
		return errZeroFilter
	}
	return f.table.Dump(ctx, w)
}

// Restore makes a filter from what [Filter.Dump] wrote, under any name and prefix and
// on any server or cluster. It reads a shard at a time, and no byte beyond the dump.
// The options are those of [Open]. A dump that is cut or damaged gets
// [filter.ErrCorrupt]. What others see, and what an error leaves, are as for [Build].
func Restore[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, r io.Reader, opts ...filter.Option) (*Filter[T, F], error) {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return nil, err
	}
	in := format.Stream(r)
	d, err := redistable.DumpHeader(in)
	if err != nil {
		return nil, err
	}
	f, err := attach[T, F](s, d, config.Gather(opts))
	if err == nil {
		err = f.table.Restore(ctx, in)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}
