package redistable

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/redis/go-redis/v9"
)

// The errors that package redisfilter exports.
var (
	ErrNotFound = errors.New("redisfilter: no such filter")
	ErrExists   = errors.New("redisfilter: the name is taken")
	ErrLost     = errors.New("redisfilter: filter lost")
	ErrUnknown  = errors.New("the change may or may not hold")
)

func (s *Store) lost(shard uint32) error { return lostKey(s.ShardKey(shard)) }

func lostKey(key string) error {
	return fmt.Errorf("%w: %s has expired, or was evicted, flushed, dropped or overwritten; after expiry call Create; otherwise open the filter again if it was made anew, or else remove it and fill a new one",
		ErrLost, key)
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

// The beginnings of a server's errors, by what they mean.
var (
	redirections = []string{"MOVED", "ASK"}
	// It did not run the command, and it or another server may later.
	deferrals = []string{"NOSCRIPT", "LOADING", "BUSY ", "TRYAGAIN", "MOVED", "ASK", "CLUSTERDOWN", "MASTERDOWN", "READONLY", "NOREPLICAS", "UNBLOCKED"}
	// It takes no write, but may take a read.
	writeRefusals = []string{"OOM", "NOREPLICAS", "MISCONF", "NOPERM"}
)

func hasPrefix(err error, prefixes []string) bool {
	return err != nil && slices.ContainsFunc(prefixes, func(prefix string) bool { return redis.HasErrorPrefix(err, prefix) })
}

// A temporary error is a passing one, whatever it wraps.
type temporary struct{ error }

func (t temporary) Unwrap() error { return t.error }

// passing reports whether err is of a kind that may be gone at the next attempt.
func passing(err error) bool {
	if err == nil {
		return false
	}
	var broken net.Error
	return hasPrefix(err, deferrals) || errors.As(err, new(temporary)) || errors.As(err, &broken) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout)
}
