package redistable

import (
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// The errors that package redisfilter exports and documents.
var (
	ErrNotFound = errors.New("redisfilter: no such filter")
	ErrExists   = errors.New("redisfilter: the name is taken")
	ErrLost     = errors.New("redisfilter: filter lost")
	ErrUnknown  = redisclient.ErrUnknown
)

func (s *Store) lostShardError(shard uint32) error { return lostKeyError(s.ShardKey(shard)) }

func lostKeyError(key string) error {
	return fmt.Errorf("%w: %s has expired, or was evicted, flushed, dropped or overwritten; if it expired, call Create; if another client has recreated it, call Open again; otherwise call Remove and fill a new filter",
		ErrLost, key)
}

// shardError adds the shard's key to the error of a command. WRONGTYPE means that the
// shard was overwritten, so it becomes ErrLost.
func (s *Store) shardError(shard uint32, err error) error {
	if redis.HasErrorPrefix(err, "WRONGTYPE") {
		return s.lostShardError(shard)
	}
	return keyError(s.ShardKey(shard), err)
}

func keyError(key string, err error) error { return fmt.Errorf("redisfilter: %s: %w", key, err) }

// errBadReply is returned when a server or a client hook gives a reply of the wrong
// shape.
var errBadReply = errors.New("the server sent an unexpected reply: use Redis 7 or later, or Valkey")

// explainFull adds the filter's name, and a way out, to an error that wraps ErrFull.
func (t *Table) explainFull(err error) error {
	if !errors.Is(err, fault.ErrFull) {
		return err
	}
	advice := "Dump it, and Restore the dump under another name with filter.WithBucketSize(8)"
	if t.Shape.Slots == 8 || t.Buckets*uint64(t.Shape.Width) > maxShardBytes {
		advice = "Build a larger filter from the keys"
	}
	return keyError(t.Key, fmt.Errorf("%w (its capacity is %d keys; for more room, %s)", err, t.Capacity, advice))
}
