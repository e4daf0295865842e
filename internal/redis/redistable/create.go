package redistable

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Exists reports whether the name has a description, at any stage.
func (s *Store) Exists(ctx context.Context) (bool, error) {
	seen, err := s.readDescription(ctx)
	return seen != keyMissing, err
}

// Find returns the description of the filter with this name. It returns [ErrNotFound] if
// there is none or it is not live.
func (s *Store) Find(ctx context.Context) (d Description, err error) {
	seen, err := s.readDescription(ctx)
	if err != nil {
		return d, err
	}
	if seen == keyMissing {
		return d, fmt.Errorf("%w: the server has no key %s; Create makes the filter", ErrNotFound, s.Key)
	}
	if d, err = s.decodeDescription(seen); err == nil && d.Stage != stageLive {
		err = fmt.Errorf("%w: %s is half created or half dropped; call Create to finish the work", ErrNotFound, s.Key)
		if d.Stage == stageLoading {
			err = s.unfinishedLoadError(ErrNotFound)
		}
	}
	return d, err
}

// CreateOrJoin makes sure that the name has a live filter. If there is none, it creates
// one as described by want. It finishes an interrupted create or drop, and waits up to
// RetryFor for a load to finish.
//
// It calls accept with each description that it is about to build or join, and stops if
// accept returns an error. On success, the last description passed to accept is that of
// the live filter.
func (s *Store) CreateOrJoin(ctx context.Context, want Description, accept func(Description) error) error {
	for start, waits := time.Now(), 0; ; {
		seen, err := s.readDescription(ctx)
		if err == nil && seen == keyMissing {
			want.Instance = rand.Uint64()
			seen, err = s.createDescription(ctx, want)
		}
		if err != nil {
			return err
		}
		if seen == keyMissing {
			continue
		}
		d, err := s.decodeDescription(seen)
		if err != nil {
			return err
		}
		switch {
		case d.Stage == stageDropping:
			err = s.deleteKeys(ctx, seen, d.Shards)
		case d.Stage == stageLoading && time.Since(start) > s.RetryFor:
			err = s.unfinishedLoadError(ErrExists)
		case d.Stage == stageLoading:
			waits++
			redisclient.Backoff(ctx, waits)
		default:
			if err = accept(d); err == nil && d.Stage == StageCreating {
				err = s.allocateShards(ctx, d)
			}
		}
		if err != nil || d.Stage == stageLive {
			return err
		}
	}
}

// createDescription stores the description of a new instance, unless another client has
// stored one first, and returns the resulting state of the key.
//
// It returns ErrLost if it finds shards that have no description. They belong to a filter
// whose description was evicted, and other clients may still be using them.
func (s *Store) createDescription(ctx context.Context, d Description) (keyState, error) {
	if err := s.CheckNodesAreKnown(); err != nil {
		return keyMissing, err
	}
	for first := uint32(0); first < d.Shards; first += ShardsPerPipeline {
		if err := s.checkNameCollision(ctx, newShardRange(first, d.Shards)); err != nil {
			return keyMissing, err
		}
	}
	r := newShardRange(0, d.Shards)
	if _, err := s.forEachShard(ctx, r, s.actionIfMissing("look")); err != nil {
		return keyMissing, err
	}
	i := slices.IndexFunc(r.states, func(state keyState) bool { return state != keyMissing && !state.isClaim() })
	if i < 0 {
		if err := s.checkMemory(ctx, d); err != nil {
			return keyMissing, err
		}
		return s.swapDescription(ctx, "set", keyMissing, d.Encode())
	}
	// A shard exists, but it may belong to a filter that another client has just created,
	// and perhaps dropped again. It is an orphan only if it is the same both before and
	// after the description is found to be missing.
	suspect := r.states[i]
	seen, err := s.readDescription(ctx)
	if err == nil && seen == keyMissing {
		_, err = s.forEachShard(ctx, r, s.actionIfMissing("look"))
		if err == nil && r.states[i] == suspect {
			err = fmt.Errorf("%w: %s exists without the description %s, which was evicted or deleted; call Remove, and fill a new filter",
				ErrLost, s.ShardKey(uint32(i)), s.Key)
		}
	}
	return seen, err
}

// allocateShards creates the empty shards of d and sets its stage to live. It stops
// without an error if another client changes the description first. If the shards do not
// fit in the server's memory, it deletes the instance.
func (s *Store) allocateShards(ctx context.Context, d Description) error {
	descState := endingWith(d.Encode())
	allocate := func(shard uint32, seen keyState) *redisclient.Call {
		tail := bigEndianString(shardToken(d.Instance, shard))
		if seen == endingWith(tail) {
			return nil
		}
		return swapCall(s.ShardKey(shard), tokenBytes, "build", seen, tail, d.tokenOffset())
	}
	for first := uint32(0); first < d.Shards; first += ShardsPerPipeline {
		// A missing shard is claimed first, and only the claim is replaced. If shards were
		// built wherever a key is missing, a delayed client could replace an evicted shard
		// of a live filter with an empty one.
		ok, err := s.reconcile(ctx, newShardRange(first, d.Shards), descState, s.actionIfMissing("claim"), allocate)
		if oomErr := d.explainOutOfMemory(err); oomErr != nil {
			return errors.Join(oomErr, s.abortCreation(ctx, d))
		}
		if !ok {
			return err
		}
	}
	_, err := s.swapDescription(ctx, "set", descState, d.withStage(stageLive).Encode())
	return err
}

// abortCreation deletes the unfinished instance d. It does nothing if the instance has
// become live.
func (s *Store) abortCreation(ctx context.Context, d Description) error {
	dropping := d.withStage(stageDropping).Encode()
	now, err := s.swapDescription(ctx, "set", endingWith(d.Encode()), dropping)
	if err != nil || now != endingWith(dropping) {
		return err
	}
	return s.deleteKeys(ctx, now, d.Shards)
}
