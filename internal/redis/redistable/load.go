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
)

// Build makes t, which does not exist yet, of the distinct keys.
func Build[T any](ctx context.Context, t *Table, h *keyhash.Hasher[T], keys iter.Seq[T]) error {
	if err := t.vacant(ctx); err != nil { // before any key is read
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
			if read++; read%16 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return t.load(ctx, func(shard uint32) (core.Table, error) {
		filled, ok := sets[shard].Fill(t.Geometry)
		if sets[shard] = nil; !ok {
			return filled, fmt.Errorf("%w: the distinct keys among the %d read do not fit a filter for %d: ask for a larger capacity", fault.ErrFull, read, t.Capacity)
		}
		return filled, nil
	})
}

// vacant returns nil if the name has no filter. It finishes a drop.
func (s *Store) vacant(ctx context.Context) error {
	seen, err := s.description(ctx)
	if err != nil || seen == missing {
		return err
	}
	d, err := s.parse(seen)
	switch {
	case err != nil:
		return err
	case d.Stage == dropping:
		return s.erase(ctx, seen, d.Shards)
	case d.Stage == loading:
		return s.unfinished(ErrExists)
	}
	return fmt.Errorf("%w: %s is a filter already; use another name, or call Remove first", ErrExists, s.Key)
}

func (s *Store) unfinished(kind error) error {
	return fmt.Errorf("%w: a Build or Restore of %s has not finished; try again later, or call Remove if its client died", kind, s.Key)
}

// load makes a new instance of t from the shards that next returns, in order. If it
// fails it takes back what it stored.
func (t *Table) load(ctx context.Context, next func(shard uint32) (core.Table, error)) (err error) {
	t.Instance, t.Stage = rand.Uint64(), loading
	described := holding(t.Encode())
	defer func() {
		if t.Stage == live {
			return
		}
		tidying := ctx
		if ctx.Err() != nil {
			var cancel context.CancelFunc
			tidying, cancel = context.WithTimeout(context.WithoutCancel(ctx), time.Second)
			defer cancel()
		}
		if left := t.abandon(tidying, t.Description); left != nil {
			err = fmt.Errorf("%w; call Remove to clear what may be left", cmp.Or(err, left))
		}
	}()
	for seen := missing; seen != described; {
		if err = t.vacant(ctx); err == nil {
			seen, err = t.begin(ctx, t.Description)
		}
		if err != nil {
			return err
		}
	}
	for shard := range t.Shards {
		filled, err := next(shard)
		if err == nil {
			err = t.upload(ctx, shard, filled, described)
		}
		if err != nil {
			return cmp.Or(t.outOfRoom(err), err)
		}
	}
	if _, err := t.Len(ctx); err != nil { // One may have been evicted for another.
		return err
	}
	finished := t.at(live).Encode()
	switch now, err := t.describe(ctx, "set", described, finished); {
	case err != nil:
		return fmt.Errorf("%w: the last step was sent, so Open finds the whole filter or none: %w", ErrUnknown, err)
	case now != holding(finished):
		return t.removedEarly()
	}
	t.Stage = live
	return nil
}

func (s *Store) removedEarly() error {
	return fmt.Errorf("%w: %s was removed or evicted before it was finished", ErrLost, s.Key)
}

// upload stores a shard, unless the description has moved on.
func (t *Table) upload(ctx context.Context, shard uint32, filled core.Table, described look) error {
	value, tail := t.toShard(filled.Data()), wordString(token(t.Instance, shard))
	binary.BigEndian.PutUint32(value[t.countersAt():], uint32(filled.Len()))
	copy(value[t.tokenAt():], tail)
	sp := spanAt(shard, shard+1)
	ok, err := t.sweep(ctx, sp, described, t.always("claim"), func(_ uint32, seen look) *call {
		if seen == holding(tail) {
			return nil
		}
		return swap(t.ShardKey(shard), tokenBytes, "upload", seen, value)
	})
	if ok || err != nil {
		return err
	}
	if sp.looks[0].claimed() { // It may have come after the remover had passed.
		_, err = t.each(ctx, sp, t.deleting)
	}
	return errors.Join(t.removedEarly(), err)
}
