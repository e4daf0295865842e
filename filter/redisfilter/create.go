package redisfilter

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/filter"
	"github.com/cuckoo/cuckoo/fingerprint"
	"github.com/cuckoo/cuckoo/hashing"
	"github.com/cuckoo/cuckoo/internal/config"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/format"
)

// Create makes a filter that is sure to hold capacity distinct keys, or joins
// the one of that name if it has the same plan, hasher and pairing. Any clients
// may call it at once and end up with one filter; it also finishes the work of a
// Create or Drop that was cut short. It allocates every shard in full, in about
// five round trips and six more for every 1,024 shards.
//
// The name may be any bytes. The options are those of [filter.New].
// [filter.WithBuckets] and [filter.WithPlan] leave no slack for uneven shards,
// and so usually give one shard, of at most 64 MiB.
//
// A request that cannot be met, or [hashing.MapHash], gets [filter.ErrInvalid];
// a different filter of that name, [filter.ErrIncompatible]; and one with a part
// missing, [ErrLost].
func Create[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, capacity int, opts ...filter.Option) (*Filter[T, F], error) {
	s, err := newStore(client, name)
	if err != nil {
		return nil, err
	}
	c := config.Gather(opts)
	hasher, err := config.StoredHasher[T](c, 0)
	if err != nil {
		return nil, err
	}
	if hasher.Err() != nil { // It may still join a filter that has such keys.
		if seen, err := s.description(ctx); err != nil || seen == missing {
			return nil, errors.Join(fault.Invalid("%w", hasher.Err()), err)
		}
	}
	want, err := design(c, hasher.Identity(), capacity, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	var f *Filter[T, F]
	err = s.establish(ctx, want, func(d description) (err error) {
		if err := joinable(d, want, hasher.Mismatch(d.Hasher)); err != nil {
			return err
		}
		f, err = attach[T, F](s, d, c)
		return err
	})
	if err == nil {
		_, err = f.Len(ctx)
	}
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Open returns a handle on the filter of that name, or [ErrNotFound], in one
// round trip. It looks at no shard; [Filter.Len] checks them all.
//
// The built-in pairings and XXH3 come back by themselves. Pass any other hasher
// or pairing as an option: a missing or different one, like any option that
// the filter does not meet, gets [filter.ErrIncompatible]. A damaged description
// gets [filter.ErrCorrupt].
func Open[T hashing.Hashable, F fingerprint.Fingerprint](ctx context.Context, client redis.UniversalClient, name string, opts ...filter.Option) (*Filter[T, F], error) {
	s, err := newStore(client, name)
	if err != nil {
		return nil, err
	}
	seen, err := s.description(ctx)
	if err != nil {
		return nil, err
	}
	if seen == missing {
		return nil, fmt.Errorf("%w: the server has no key %s; Create makes the filter", ErrNotFound, s.key)
	}
	d, err := s.parse(seen)
	if err != nil {
		return nil, err
	}
	if d.stage != live {
		return nil, fmt.Errorf("%w: %s is half created or half dropped; Create finishes either", ErrNotFound, s.key)
	}
	return attach[T, F](s, d, config.Gather(opts))
}

// attach returns a handle on the filter that d describes, if it meets c.
func attach[T hashing.Hashable, F fingerprint.Fingerprint](s *store, d description, c *config.Config) (*Filter[T, F], error) {
	if err := meets(d, c); err != nil {
		return nil, err
	}
	hasher, g, err := format.Restore[T](d.Spec, c, fingerprint.Bits[F]())
	if err != nil {
		return nil, err
	}
	return &Filter[T, F]{hasher, newTable(s, d, g)}, nil
}

// meets checks the options that concern all the shards together.
func meets(d description, c *config.Config) error {
	switch plan, asked := d.plan(), c.Plan.Value; {
	case c.Generations.Given:
		return fault.Invalid("a filter in Redis has no generations: leave WithGenerations out")
	case !d.countable():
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
func joinable(stored, want description, hashers string) error {
	if stored.Capacity != want.Capacity || stored.Shape != want.Shape || stored.Pairing.Name != want.Pairing.Name || stored.Pairing.Custom != want.Pairing.Custom {
		return fault.Incompatible("the stored filter has a plan for %v, and this Create asks for %v: use Open or another name, or call Remove first", stored, want)
	}
	if hashers != "" {
		return fault.Incompatible("the stored filter and this Create have %s", hashers)
	}
	return nil
}

// establish sees to it that the name has a live filter, which accept was the
// last to be shown and did not refuse.
func (s *store) establish(ctx context.Context, want description, accept func(description) error) error {
	for {
		seen, err := s.description(ctx)
		if err == nil && seen == missing {
			seen, err = s.begin(ctx, want)
		}
		if err != nil {
			return err
		}
		if seen == missing {
			continue
		}
		d, err := s.parse(seen)
		if err != nil {
			return err
		}
		if d.stage == dropping {
			err = s.erase(ctx, seen, d.shards)
		} else if err = accept(d); err == nil && d.stage == creating {
			err = s.build(ctx, d)
		}
		if err != nil || d.stage == live {
			return err
		}
	}
}

// begin stores the description of a new instance, unless there is one by now,
// and returns how it looks. It refuses to start afresh over the shards of a
// filter whose description was evicted, which other clients may still be using.
func (s *store) begin(ctx context.Context, d description) (look, error) {
	sp := spanAt(0, d.shards)
	if _, err := s.each(ctx, sp, s.always("look")); err != nil {
		return missing, err
	}
	i := slices.IndexFunc(sp.looks, func(l look) bool { return l != missing && !l.claimed() })
	if i < 0 {
		d.instance = rand.Uint64()
		return s.describe(ctx, "set", missing, d.encode())
	}
	// It may be the shard of a filter that was made, and even dropped, just now.
	// An orphan is there both before and after the description is found missing.
	suspect := sp.looks[i]
	seen, err := s.description(ctx)
	if err == nil && seen == missing {
		if _, err = s.each(ctx, sp, s.always("look")); err == nil && sp.looks[i] == suspect {
			err = fmt.Errorf("%w: %s is there without the description %s, which was evicted or deleted; call Remove, and fill a new filter",
				ErrLost, s.shardKey(uint32(i)), s.key)
		}
	}
	return seen, err
}

// build allocates the shards of d and makes it live, unless another client moves
// it on first.
func (s *store) build(ctx context.Context, d description) error {
	described := holding(d.encode())
	allocate := func(shard uint32, seen look) *call {
		tail := wordString(token(d.instance, shard))
		if seen == holding(tail) {
			return nil
		}
		return swap(s.shardKey(shard), tokenBytes, "build", seen, tail, d.tokenAt())
	}
	for first := uint32(0); first < d.shards; first += shardsAtOnce {
		// A missing shard is claimed first, because one that is evicted later
		// looks just the same.
		ok, err := s.sweep(ctx, spanAt(first, d.shards), described, s.always("claim"), allocate)
		if redis.HasErrorPrefix(err, "OOM") || errors.Is(err, errChurn) {
			return errors.Join(fmt.Errorf("%w (the filter needs %d bytes: raise maxmemory, or ask for less)", err, d.plan().Bytes), s.abandon(ctx, d))
		}
		if !ok {
			return err
		}
	}
	_, err := s.describe(ctx, "set", described, d.at(live).encode())
	return err
}

// abandon frees the shards of d, unless it has gone live.
func (s *store) abandon(ctx context.Context, d description) error {
	doomed := d.at(dropping).encode()
	now, err := s.describe(ctx, "set", holding(d.encode()), doomed)
	if err != nil || now != holding(doomed) {
		return err
	}
	return s.erase(ctx, now, d.shards)
}
