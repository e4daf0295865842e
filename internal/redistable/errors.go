package redistable

import (
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"
)

// The errors that package redisfilter exports.
var (
	ErrNotFound = errors.New("redisfilter: no such filter")
	ErrLost     = errors.New("redisfilter: filter lost")
)

func (s *Store) lost(shard uint32) error {
	return fmt.Errorf("%w: shard %s was evicted, flushed, dropped or overwritten; open the filter again if it was made anew, or else remove it and fill a new one",
		ErrLost, s.ShardKey(shard))
}

// shardError explains the failure of a command on a shard.
func (s *Store) shardError(shard uint32, err error) error {
	if redis.HasErrorPrefix(err, "WRONGTYPE") {
		return s.lost(shard)
	}
	return keyError(s.ShardKey(shard), err)
}

func keyError(key string, err error) error { return fmt.Errorf("redisfilter: %s: %w", key, err) }

// errReply guards against a server or hook that answers out of turn.
var errReply = errors.New("the reply does not fit the command: use Redis 7 or later, or Valkey")
