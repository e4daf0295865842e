package redisfilter

import (
	"context"
	"errors"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// Create makes a filter that is guaranteed to hold capacity distinct keys, and allocates
// all its shards in full. If the name already has a filter with the same plan, hasher and
// pairing, Create returns a handle on that filter. Any number of clients can call it at
// once, and all get the same filter. It also finishes a Create or Drop that was
// interrupted.
//
// The name can contain any bytes. The options are those of [filter.New] that set the size, the
// layout, the hasher and the pairing.
// [filter.WithBuckets] and [filter.WithPlan] leave no spare room for keys to spread
// unevenly over shards, so they usually give a single shard, of at most 64 MiB.
//
// Create returns:
//
//   - [filter.ErrInvalid] if the request cannot be met, or the hasher is
//     [hashing.MapHash];
//   - [filter.ErrIncompatible] if the name has a different filter;
//   - [ErrLost] if the name has a filter with a part missing;
//   - [ErrExists] if a [Build] or [Restore] of the name is still unfinished after Create
//     has waited for [Config.RetryFor].
func Create[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, capacity int, opts ...filter.Option) (*Filter[T, F], error) {
	s, c, err := storeAndOptions(client, name, opts)
	if err != nil {
		return nil, err
	}
	hasher, err := config.StoredHasher[T](c, 0)
	if err != nil {
		return nil, err
	}
	// The hasher covers only part of this key type. That rules out a new filter, but an
	// existing one can still be joined.
	if hasher.Err() != nil {
		if exists, err := s.Exists(ctx); !exists {
			return nil, errors.Join(fault.Invalid("%w", hasher.Err()), err)
		}
	}
	want, err := redistable.NewDescription(c, hasher.Identity(), capacity, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	var f *Filter[T, F]
	createOrJoin := func() error {
		err := s.CreateOrJoin(ctx, want, func(d redistable.Description) (err error) {
			if err := checkJoinable(d, want, hasher.Mismatch(d.Hasher)); err != nil {
				return err
			}
			f, err = newHandle[T, F](s, d, c)
			return err
		})
		if err == nil {
			_, err = f.Len(ctx)
		}
		return err
	}
	err = createOrJoin()
	// The filter may be in the middle of expiring. If so, wait and create it again.
	if errors.Is(err, ErrLost) {
		s.AwaitExpiry(ctx, want.Shards)
		err = createOrJoin()
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open returns a handle on the existing filter with the given name, or [ErrNotFound]. It
// takes one round trip, and needs only read permission. It does not check the shards;
// [Filter.Len] checks them all.
//
// The built-in pairings and the XXH3 hasher are restored automatically. Any other hasher
// or pairing must be passed as an option. Open returns [filter.ErrIncompatible] if that
// option is missing or differs, or if the filter does not satisfy some other option. It
// returns [filter.ErrCorrupt] if the filter's stored description is damaged.
func Open[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, opts ...filter.Option) (*Filter[T, F], error) {
	s, c, err := storeAndOptions(client, name, opts)
	if err != nil {
		return nil, err
	}
	d, err := s.Find(ctx)
	if err != nil {
		return nil, err
	}
	return newHandle[T, F](s, d, c)
}

// Remove deletes the filter with the given name without opening it. So it also works on a
// filter that is damaged or half created, or whose hasher is unknown. It returns
// nil if there is no such filter.
//
// Any number of clients can call it at once. Like [Filter.Drop], it takes about five
// round trips per 1,024 shards.
func Remove(ctx context.Context, client redis.UniversalClient, name string) error {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return err
	}
	return s.Remove(ctx)
}

func storeAndOptions(client redis.UniversalClient, name string, opts []filter.Option) (*redistable.Store, *config.Config, error) {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return nil, nil, err
	}
	c, err := config.New(config.Redis, opts)
	return s, c, err
}

// newHandle returns a handle on the filter that d describes, if that filter satisfies the
// options in c.
func newHandle[T hashing.Hashable, F fingerprint.Fingerprint](s *redistable.Store, d redistable.Description, c *config.Config) (*Filter[T, F], error) {
	if !d.FitsInt() {
		return nil, fault.Incompatible("the stored filter, of %v, needs a 64-bit platform", d)
	}
	if err := c.CheckStored(config.Stored{Kind: config.Redis, Plan: d.Plan(), CanAddSlots: d.IsFromDump()}); err != nil {
		return nil, err
	}
	hasher, g, err := format.Restore[T](d.Spec, c, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return &Filter[T, F]{hasher, redistable.NewTable(s, d, g)}, nil
}

// checkJoinable returns an error if the stored filter is not the one that Create was
// asked for. Without it, Create would silently adopt the stored capacity, shape, pairing
// and hasher, as Open does. The number and size of shards are not compared, because they
// do not change any answer.
func checkJoinable(stored, want redistable.Description, hasherMismatch string) error {
	if stored.Capacity != want.Capacity || stored.Shape != want.Shape || stored.Pairing.Name != want.Pairing.Name || stored.Pairing.Custom != want.Pairing.Custom {
		return fault.Incompatible("the stored filter has a plan for %v, and this Create asks for %v: use Open or another name, or call Remove first", stored, want)
	}
	if hasherMismatch != "" {
		return fault.Incompatible("the stored filter and this Create have %s", hasherMismatch)
	}
	return nil
}
