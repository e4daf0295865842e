package redistable

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/redis/go-redis/v9"
)

// The errors that package redisfilter exports and documents.
var (
	ErrNotFound = errors.New("redisfilter: no such filter")
	ErrExists   = errors.New("redisfilter: the name is taken")
	ErrLost     = errors.New("redisfilter: filter lost")
	ErrUnknown  = errors.New("the change may or may not hold")
)

func (s *Store) lostShardError(shard uint32) error { return lostKeyError(s.ShardKey(shard)) }

func lostKeyError(key string) error {
	return fmt.Errorf("%w: %s has expired, or was evicted, flushed, dropped or overwritten; after expiry call Create; otherwise open the filter again if it was made anew, or else remove it and fill a new one",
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
var errBadReply = errors.New("the reply does not fit the command: use Redis 7 or later, or Valkey")

// The prefixes of Redis error replies, grouped by meaning.
var (
	// A cluster node says that another node has the key.
	redirectPrefixes = []string{"MOVED", "ASK"}
	// The server did not run the command, but it or another server may do so later.
	retryablePrefixes = []string{"NOSCRIPT", "LOADING", "BUSY ", "TRYAGAIN", "MOVED", "ASK", "CLUSTERDOWN", "MASTERDOWN", "READONLY", "NOREPLICAS", "UNBLOCKED"}
	// The server refuses writes, but may still accept reads.
	writeRefusedPrefixes = []string{"OOM", "NOREPLICAS", "MISCONF", "NOPERM"}
)

func hasErrorPrefix(err error, prefixes []string) bool {
	return err != nil && slices.ContainsFunc(prefixes, func(prefix string) bool { return redis.HasErrorPrefix(err, prefix) })
}

// A retryableError marks the error that it wraps as worth retrying.
type retryableError struct{ error }

func (t retryableError) Unwrap() error { return t.error }

// isRetryable reports whether err is temporary, so that another attempt may succeed.
func isRetryable(err error) bool {
	return err != nil && (hasErrorPrefix(err, retryablePrefixes) || errors.As(err, new(retryableError)) || errors.As(err, new(net.Error)) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout))
}
