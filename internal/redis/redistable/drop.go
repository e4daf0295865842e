package redistable

import (
	"context"
	"slices"
)

// Remove deletes whatever has the name.
func (s *Store) Remove(ctx context.Context) error {
	seen, err := s.description(ctx)
	if err != nil {
		return err
	}
	if seen != missing {
		if d, err := s.parse(seen); err == nil {
			return s.Drop(ctx, d)
		}
	}
	return s.erase(ctx, seen, 0)
}

// Drop deletes one instance.
func (s *Store) Drop(ctx context.Context, d Description) error {
	doomed := d.at(dropping).Encode()
	for _, from := range slices.Compact([]stage{d.Stage, live}) {
		now, err := s.describe(ctx, "set", holding(d.at(from).Encode()), doomed)
		if err != nil {
			return err
		}
		if now == holding(doomed) {
			return s.erase(ctx, now, d.Shards)
		}
	}
	// The description is gone or another's, but shards of d may remain.
	for first := uint32(0); first < d.Shards; first += ShardsAtOnce {
		_, err := s.each(ctx, spanAt(first, d.Shards), func(shard uint32, _ look) *call {
			return s.deleting(shard, holding(wordString(token(d.Instance, shard))))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) deleting(shard uint32, seen look) *call {
	if seen == missing {
		return nil
	}
	return swap(s.ShardKey(shard), tokenBytes, "delete", seen)
}

// erase deletes so many shards and then the description, unless another client
// gets there first. With a count of 0 it finds out how many there are.
func (s *Store) erase(ctx context.Context, described look, shards uint32) error {
	for unknown := shards == 0; unknown && shards < maxShards; shards += ShardsAtOnce {
		sp := spanAt(shards, maxShards)
		if err := s.checkOwn(ctx, sp); err != nil {
			return err
		}
		if _, err := s.each(ctx, sp, s.always("look")); err != nil {
			return err
		}
		if !slices.ContainsFunc(sp.looks, func(l look) bool { return l != missing }) {
			break
		}
	}
	// From the last, so that what a crash leaves can be found from the first.
	for end := shards; end > 0; {
		first := (end - 1) / ShardsAtOnce * ShardsAtOnce
		if ok, err := s.sweep(ctx, spanAt(first, end), described, s.always("look"), s.deleting); !ok {
			return err
		}
		end = first
	}
	_, err := s.describe(ctx, "delete", described)
	return err
}
