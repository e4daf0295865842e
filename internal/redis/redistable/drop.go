package redistable

import (
	"context"
	"slices"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Remove deletes the filter with this name, whatever its instance and stage, even if its
// description is missing or damaged.
func (s *Store) Remove(ctx context.Context) error {
	seen, err := s.readDescription(ctx)
	if err != nil {
		return err
	}
	if seen != keyMissing {
		if d, err := s.decodeDescription(seen); err == nil {
			return s.Drop(ctx, d)
		}
	}
	return s.deleteKeys(ctx, seen, 0)
}

// Drop deletes the instance that d describes. It does not touch another instance with the
// same name.
func (s *Store) Drop(ctx context.Context, d Description) error {
	dropping := d.withStage(stageDropping).Encode()
	for _, from := range slices.Compact([]stage{d.Stage, stageLive}) {
		now, err := s.swapDescription(ctx, "set", endingWith(d.withStage(from).Encode()), dropping)
		if err != nil {
			return err
		}
		if now == endingWith(dropping) {
			return s.deleteKeys(ctx, now, d.Shards)
		}
	}
	// The description is missing or belongs to another instance, but shards of d may
	// remain. Delete those that have its tokens.
	for first := uint32(0); first < d.Shards; first += ShardsPerPipeline {
		_, err := s.forEachShard(ctx, newShardRange(first, d.Shards), func(shard uint32, _ keyState) *redisclient.Call {
			return s.deleteShardCall(shard, endingWith(bigEndianString(shardToken(d.Instance, shard))))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// deleteShardCall is the shardAction that deletes a shard if its state is still seen.
func (s *Store) deleteShardCall(shard uint32, seen keyState) *redisclient.Call {
	if seen == keyMissing {
		return nil
	}
	return swapCall(s.ShardKey(shard), tokenBytes, "delete", seen)
}

// deleteKeys deletes the given number of shards, and then the description. It stops
// without an error if the description's state has changed from descState, as when another
// client has finished the job. If shards is 0, it probes the keys to find how many there
// are.
func (s *Store) deleteKeys(ctx context.Context, descState keyState, shards uint32) error {
	for unknown := shards == 0; unknown && shards < maxShards; shards += ShardsPerPipeline {
		r := newShardRange(shards, maxShards)
		if err := s.checkNameCollision(ctx, r); err != nil {
			return err
		}
		if _, err := s.forEachShard(ctx, r, s.actionIfMissing("look")); err != nil {
			return err
		}
		if !slices.ContainsFunc(r.states, func(state keyState) bool { return state != keyMissing }) {
			break
		}
	}
	// Delete the last range first. Probing starts at shard 0, so it will still find
	// whatever a crash leaves behind.
	for end := shards; end > 0; {
		first := (end - 1) / ShardsPerPipeline * ShardsPerPipeline
		if ok, err := s.reconcile(ctx, newShardRange(first, end), descState, s.actionIfMissing("look"), s.deleteShardCall); !ok {
			return err
		}
		end = first
	}
	_, err := s.swapDescription(ctx, "delete", descState)
	return err
}
