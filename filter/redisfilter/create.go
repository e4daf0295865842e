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

// Create makes a filter that is sure to hold capacity distinct keys, or joins
// the one of that name if it has the same plan, hasher and pairing. Any clients
// may call it at once and end up with one filter; it also finishes the work of a
// Create or Drop that was cut short. It allocates every shard in full.
//
// The name may be any bytes. The options are those of [filter.New].
// [filter.WithBuckets] and [filter.WithPlan] leave no slack for uneven shards,
// and so usually give one shard, of at most 64 MiB.
//
// A request that cannot be met, or [hashing.MapHash], gets [filter.ErrInvalid];
// a different filter of that name, [filter.ErrIncompatible]; and one with a part
// missing, [ErrLost]. It waits for a [Build] or [Restore] as long as [Config.RetryFor],
// and then returns [ErrExists].
func Create[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, capacity int, opts ...filter.Option) (*Filter[T, F], error) {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return nil, err
	}
	c := config.Gather(opts)
	hasher, err := config.StoredHasher[T](c, 0)
	if err != nil {
		return nil, err
	}
	if hasher.Err() != nil { // It may still join a filter that has such keys.
		if exists, err := s.Exists(ctx); !exists {
			return nil, errors.Join(fault.Invalid("%w", hasher.Err()), err)
		}
	}
	want, err := redistable.Design(c, hasher.Identity(), capacity, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	var f *Filter[T, F]
	establish := func() error {
		err := s.Establish(ctx, want, func(d redistable.Description) (err error) {
			if err := joinable(d, want, hasher.Mismatch(d.Hasher)); err != nil {
				return err
			}
			f, err = attach[T, F](s, d, c)
			return err
		})
		if err == nil {
			_, err = f.Len(ctx)
		}
		return err
	}
	if err = establish(); errors.Is(err, ErrLost) { // It may be just expiring.
		s.Outwait(ctx, want.Shards)
		err = establish()
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open returns a handle on the filter of that name, or [ErrNotFound], in one
// round trip. It needs only the right to read, and looks at no shard; [Filter.Len]
// checks them all.
//
// The built-in pairings and XXH3 come back by themselves. Pass any other hasher
// or pairing as an option: a missing or different one, like any option that
// the filter does not meet, gets [filter.ErrIncompatible]. A damaged description
// gets [filter.ErrCorrupt].
func Open[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, opts ...filter.Option) (*Filter[T, F], error) {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return nil, err
	}
	d, err := s.Find(ctx)
	if err != nil {
		return nil, err
	}
	return attach[T, F](s, d, config.Gather(opts))
}

// Remove deletes whatever filter has the name, with no need to open it: one that
// is damaged, half made, or whose hasher is forgotten. It returns nil if there
// is none. It costs what [Filter.Drop] does, and any clients may call it at once.
func Remove(ctx context.Context, client redis.UniversalClient, name string) error {
	s, err := redistable.NewStore(client, name)
	if err != nil {
		return err
	}
	return s.Remove(ctx)
}

// attach returns a handle on the filter that d describes, if it meets c.
func attach[T hashing.Hashable, F fingerprint.Fingerprint](s *redistable.Store, d redistable.Description, c *config.Config) (*Filter[T, F], error) {
	if err := meets(d, c); err != nil {
		return nil, err
	}
	hasher, g, err := format.Restore[T](d.Spec, c, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return &Filter[T, F]{hasher, redistable.NewTable(s, d, g)}, nil
}

// meets checks the options that concern all the shards together.
func meets(d redistable.Description, c *config.Config) error {
	switch plan, asked := d.Plan(), c.Plan.Value; {
	case c.Generations.Given:
		return fault.Invalid("a filter in Redis has no generations: leave WithGenerations out")
	case !d.Countable():
		return fault.Incompatible("the stored filter, of %v, needs a 64-bit platform", d)
	case !(plan.FalsePositiveRate <= c.Rate.Or(1)):
		return fault.Incompatible("WithFalsePositiveRate asks for %g and the stored filter has %g: leave the option out", c.Rate.Value, plan.FalsePositiveRate)
	case c.Plan.Given && (asked.Shape() != d.Shape || asked.Buckets != plan.Buckets):
		return fault.Incompatible("WithPlan asks for %v, and the stored filter has %v: leave the option out", filter.Plan(asked), d)
	default:
		return format.Agree(c.Buckets, plan.Buckets, "WithBuckets")
	}
}

// joinable checks what Create would otherwise take from the stored filter. It
// leaves out the number and size of shards, which do not change an answer.
func joinable(stored, want redistable.Description, hashers string) error {
	if stored.Capacity != want.Capacity || stored.Shape != want.Shape || stored.Pairing.Name != want.Pairing.Name || stored.Pairing.Custom != want.Pairing.Custom {
		return fault.Incompatible("the stored filter has a plan for %v, and this Create asks for %v: use Open or another name, or call Remove first", stored, want)
	}
	if hashers != "" {
		return fault.Incompatible("the stored filter and this Create have %s", hashers)
	}
	return nil
}
