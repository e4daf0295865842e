package redisfilter

import (
	"context"
	"slices"

	"github.com/redis/go-redis/v9"
)

// Remove deletes whatever filter has the name, with no need to open it: one that
// is damaged, half made, or whose hasher is forgotten. It returns nil if there
// is none. It costs what [Filter.Drop] does, and any clients may call it at once.
func Remove(ctx context.Context, client redis.UniversalClient, name string) error {
	s, err := newStore(client, name)
	if err != nil {
		return err
	}
	seen, err := s.description(ctx)
	if err != nil {
		return err
	}
	if seen != missing {
		if d, err := s.parse(seen); err == nil {
			return s.drop(ctx, d)
		}
	}
	return s.erase(ctx, seen, 0)
}

// drop deletes one instance.
func (s *store) drop(ctx context.Context, d description) error {
	doomed := d.at(dropping).encode()
	for _, from := range []stage{creating, live} {
		now, err := s.describe(ctx, "set", holding(d.at(from).encode()), doomed)
		if err != nil {
			return err
		}
		if now == holding(doomed) {
			return s.erase(ctx, now, d.shards)
		}
	}
	// The description is gone or another's, but shards of d may remain.
	for first := uint32(0); first < d.shards; first += shardsAtOnce {
		_, err := s.each(ctx, spanAt(first, d.shards), func(shard uint32, _ look) *call {
			return s.deleting(shard, holding(wordString(token(d.instance, shard))))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *store) deleting(shard uint32, seen look) *call {
	if seen == missing {
		return nil
	}
	return swap(s.shardKey(shard), tokenBytes, "delete", seen)
}

// erase deletes so many shards and then the description, unless another client
// gets there first. With a count of 0 it finds out how many there are.
func (s *store) erase(ctx context.Context, described look, shards uint32) error {
	for ; shards < maxShards && shards%shardsAtOnce == 0; shards += shardsAtOnce {
		sp := spanAt(shards, maxShards)
		if _, err := s.each(ctx, sp, s.always("look")); err != nil {
			return err
		}
		if !slices.ContainsFunc(sp.looks, func(l look) bool { return l != missing }) {
			break
		}
	}
	// From the last, so that what a crash leaves can be found from the first.
	for end := shards; end > 0; {
		first := (end - 1) / shardsAtOnce * shardsAtOnce
		if ok, err := s.sweep(ctx, spanAt(first, end), described, s.always("look"), s.deleting); !ok {
			return err
		}
		end = first
	}
	_, err := s.describe(ctx, "delete", described)
	return err
}
