package redistable

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"
	"time"

	"github.com/cuckoo/cuckoo/internal/core"
	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/keyhash"
	"github.com/cuckoo/cuckoo/internal/kind/build"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Build creates the filter t, which must not exist yet, holding each distinct key once.
// It fills the shards in memory and uploads them.
func Build[T any](ctx context.Context, t *Table, h *keyhash.Hasher[T], keys iter.Seq[T]) error {
	if err := t.ensureNameFree(ctx); err != nil { // Fail before consuming any key.
		return err
	}
	sets, read := make([]*build.Set, t.Shards), 0
	for i := range sets {
		sets[i] = build.NewSet()
	}
	if keys != nil {
		for key := range keys {
			hash := h.Hash(key)
			sets[ShardOf(hash, t.Shards)].Add(hash)
			read++
			if read%16 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return t.load(ctx, func(shard uint32) (core.Table, error) {
		filled, ok := sets[shard].Fill(t.Geometry)
		sets[shard] = nil // Let the garbage collector free it.
		if !ok {
			return filled, fmt.Errorf("%w: the distinct keys among the %d read do not fit a filter for %d: ask for a larger capacity", fault.ErrFull, read, t.Capacity)
		}
		return filled, nil
	})
}

// ensureNameFree returns ErrExists if the name has a filter. If that filter is being
// dropped, it finishes the drop instead.
func (s *Store) ensureNameFree(ctx context.Context) error {
	seen, err := s.readDescription(ctx)
	if err != nil || seen == keyMissing {
		return err
	}
	d, err := s.decodeDescription(seen)
	switch {
	case err != nil:
		return err
	case d.Stage == stageDropping:
		return s.deleteKeys(ctx, seen, d.Shards)
	case d.Stage == stageLoading:
		return s.unfinishedLoadError(ErrExists)
	}
	return fmt.Errorf("%w: %s already holds a filter; use another name, or call Remove first", ErrExists, s.Key)
}

// unfinishedLoadError returns the error for a filter in the loading stage. It wraps kind.
func (s *Store) unfinishedLoadError(kind error) error {
	return fmt.Errorf("%w: a Build or Restore of %s has not finished; try again later, or call Remove if its client died", kind, s.Key)
}

// load creates a new instance of t from the shards that next returns. It calls next once
// for each shard, in order. If it fails, it tries to delete what it has stored.
func (t *Table) load(ctx context.Context, next func(shard uint32) (core.Table, error)) (err error) {
	t.Instance, t.Stage = rand.Uint64(), stageLoading
	descState := endingWith(t.Encode())
	defer func() {
		if t.Stage == stageLive {
			return
		}
		cleanupCtx := ctx
		if ctx.Err() != nil {
			var cancel context.CancelFunc
			cleanupCtx, cancel = context.WithTimeout(context.WithoutCancel(ctx), time.Second)
			defer cancel()
		}
		if cleanupErr := t.abortCreation(cleanupCtx, t.Description); cleanupErr != nil {
			err = fmt.Errorf("%w; call Remove to clear what may be left", cmp.Or(err, cleanupErr))
		}
	}()
	for seen := keyMissing; seen != descState; {
		if err = t.ensureNameFree(ctx); err == nil {
			seen, err = t.createDescription(ctx, t.Description)
		}
		if err != nil {
			return err
		}
	}
	for shard := range t.Shards {
		filled, err := next(shard)
		if err == nil {
			err = t.upload(ctx, shard, filled, descState)
		}
		if err != nil {
			return cmp.Or(t.explainOutOfMemory(err), err)
		}
	}
	// Check that every shard is still there. The server may have evicted one to make room
	// for another.
	if _, err := t.Len(ctx); err != nil {
		return err
	}
	finished := t.withStage(stageLive).Encode()
	now, err := t.swapDescription(ctx, "set", descState, finished)
	switch {
	case err != nil:
		return fmt.Errorf("%w: the last step was sent, so Open will find either the whole filter or none: %w", ErrUnknown, err)
	case now != endingWith(finished):
		return t.removedDuringLoadError()
	}
	t.Stage = stageLive
	return nil
}

func (s *Store) removedDuringLoadError() error {
	return fmt.Errorf("%w: %s was removed or evicted before it was finished", ErrLost, s.Key)
}

// upload stores one filled shard. It returns ErrLost if the description's state is no
// longer descState.
func (t *Table) upload(ctx context.Context, shard uint32, filled core.Table, descState keyState) error {
	value, tail := t.encodeShard(filled.Data()), bigEndianString(shardToken(t.Instance, shard))
	binary.BigEndian.PutUint32(value[t.countersOffset():], uint32(filled.Len()))
	copy(value[t.tokenOffset():], tail)
	r := newShardRange(shard, shard+1)
	ok, err := t.reconcile(ctx, r, descState, t.actionIfMissing("claim"), func(_ uint32, seen keyState) *redisclient.Call {
		if seen == endingWith(tail) {
			return nil
		}
		return swapCall(t.ShardKey(shard), tokenBytes, "upload", seen, value)
	})
	if ok || err != nil {
		return err
	}
	// The claim may have been stored after the client that removed the filter had dealt
	// with this shard, so delete it here.
	if r.states[0].isClaim() {
		_, err = t.forEachShard(ctx, r, t.deleteShardCall)
	}
	return errors.Join(t.removedDuringLoadError(), err)
}
