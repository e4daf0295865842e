package redistable

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Exists reports whether the name has a filter, at any stage.
func (s *Store) Exists(ctx context.Context) (bool, error) {
	seen, err := s.description(ctx)
	return seen != missing, err
}

// Find returns the description of the name's filter, if that is live.
func (s *Store) Find(ctx context.Context) (d Description, err error) {
	seen, err := s.description(ctx)
	if err != nil {
		return d, err
	}
	if seen == missing {
		return d, fmt.Errorf("%w: the server has no key %s; Create makes the filter", ErrNotFound, s.Key)
	}
	if d, err = s.parse(seen); err == nil && d.Stage != live {
		err = fmt.Errorf("%w: %s is half created or half dropped; Create finishes either", ErrNotFound, s.Key)
		if d.Stage == loading {
			err = s.unfinished(ErrNotFound)
		}
	}
	return d, err
}

// Establish sees to it that the name has a live filter, which accept was the
// last to be shown and did not refuse.
func (s *Store) Establish(ctx context.Context, want Description, accept func(Description) error) error {
	for start, waits := time.Now(), 0; ; {
		seen, err := s.description(ctx)
		if err == nil && seen == missing {
			want.Instance = rand.Uint64()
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
		switch {
		case d.Stage == dropping:
			err = s.erase(ctx, seen, d.Shards)
		case d.Stage == loading && time.Since(start) > s.RetryFor:
			err = s.unfinished(ErrExists)
		case d.Stage == loading:
			waits++
			pause(ctx, waits)
		default:
			if err = accept(d); err == nil && d.Stage == Creating {
				err = s.build(ctx, d)
			}
		}
		if err != nil || d.Stage == live {
			return err
		}
	}
}

// begin stores the description of a new instance, unless there is one by now,
// and returns how it looks. It refuses to start afresh over the shards of a
// filter whose description was evicted, which other clients may still be using.
func (s *Store) begin(ctx context.Context, d Description) (look, error) {
	for first := uint32(0); first < d.Shards; first += ShardsAtOnce {
		if err := s.checkOwn(ctx, spanAt(first, d.Shards)); err != nil {
			return missing, err
		}
	}
	sp := spanAt(0, d.Shards)
	if _, err := s.each(ctx, sp, s.always("look")); err != nil {
		return missing, err
	}
	i := slices.IndexFunc(sp.looks, func(l look) bool { return l != missing && !l.claimed() })
	if i < 0 {
		if err := s.checkRoom(ctx, d); err != nil {
			return missing, err
		}
		return s.describe(ctx, "set", missing, d.Encode())
	}
	// It may be the shard of a filter that was made, and even dropped, just now.
	// An orphan is there both before and after the description is found missing.
	suspect := sp.looks[i]
	seen, err := s.description(ctx)
	if err == nil && seen == missing {
		if _, err = s.each(ctx, sp, s.always("look")); err == nil && sp.looks[i] == suspect {
			err = fmt.Errorf("%w: %s is there without the description %s, which was evicted or deleted; call Remove, and fill a new filter",
				ErrLost, s.ShardKey(uint32(i)), s.Key)
		}
	}
	return seen, err
}

// build allocates the shards of d and makes it live, unless another client moves
// it on first.
func (s *Store) build(ctx context.Context, d Description) error {
	described := holding(d.Encode())
	allocate := func(shard uint32, seen look) *call {
		tail := wordString(token(d.Instance, shard))
		if seen == holding(tail) {
			return nil
		}
		return swap(s.ShardKey(shard), tokenBytes, "build", seen, tail, d.tokenAt())
	}
	for first := uint32(0); first < d.Shards; first += ShardsAtOnce {
		// A missing shard is claimed first, because one that is evicted later
		// looks just the same.
		ok, err := s.sweep(ctx, spanAt(first, d.Shards), described, s.always("claim"), allocate)
		if cramped := d.outOfRoom(err); cramped != nil {
			return errors.Join(cramped, s.abandon(ctx, d))
		}
		if !ok {
			return err
		}
	}
	_, err := s.describe(ctx, "set", described, d.at(live).Encode())
	return err
}

// abandon frees the shards of d, unless it has gone live.
func (s *Store) abandon(ctx context.Context, d Description) error {
	doomed := d.at(dropping).Encode()
	now, err := s.describe(ctx, "set", holding(d.Encode()), doomed)
	if err != nil || now != holding(doomed) {
		return err
	}
	return s.erase(ctx, now, d.Shards)
}
