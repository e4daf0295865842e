package redisfilter

import (
	"errors"
	"fmt"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// Test for these errors with [errors.Is], as for those of package filter.
var (
	// ErrNotFound means that [Open] found no finished filter of that name.
	ErrNotFound = errors.New("redisfilter: no such filter")

	// ErrLost means that the server no longer has a part of the filter: it was
	// evicted, flushed, dropped or overwritten. Its keys are gone. [Open] the
	// filter again if it was made anew; otherwise [Remove] it and fill a new one.
	ErrLost = errors.New("redisfilter: filter lost")
)

var errZeroFilter = fault.Invalid("the zero Filter is connected to nothing: get one from Create or Open")

func (s *store) lost(shard uint32) error {
	return fmt.Errorf("%w: shard %s was evicted, flushed, dropped or overwritten; open the filter again if it was made anew, or else remove it and fill a new one",
		ErrLost, s.shardKey(shard))
}

// shardError explains the failure of a command on a shard.
func (s *store) shardError(shard uint32, err error) error {
	if redis.HasErrorPrefix(err, "WRONGTYPE") {
		return s.lost(shard)
	}
	return keyError(s.shardKey(shard), err)
}

func keyError(key string, err error) error { return fmt.Errorf("redisfilter: %s: %w", key, err) }

// errReply guards against a server or hook that answers out of turn.
var errReply = errors.New("the reply does not fit the command: use Redis 7 or later, or Valkey")
