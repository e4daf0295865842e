package redistable

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// The errors that package redisfilter exports and documents.
var (
	ErrNotFound = errors.New("redisfilter: no such filter")
	ErrExists   = errors.New("redisfilter: the name is taken")
	ErrLost     = errors.New("redisfilter: filter lost")
	ErrUnknown  = errors.New("the change may or may not have taken effect")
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

// The prefixes of Redis error replies, grouped by meaning.
var (
	// The server did not run the command, but it or another server may do so later.
	retryablePrefixes = []string{"NOSCRIPT", "LOADING", "BUSY ", "TRYAGAIN", "MOVED", "ASK", "CLUSTERDOWN", "MASTERDOWN", "READONLY", "NOREPLICAS", "UNBLOCKED", "max number of clients"}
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
func (s *Store) isRetryable(err error) bool {
	// A cluster client has errors of its own for a failover in progress, and they differ between
	// releases of go-redis. So there, any error is retried unless it is known to be final.
	maybeFailover := !s.singleNode && s.ring == nil && !errors.As(err, new(redis.Error)) && !errors.Is(err, redis.ErrClosed)
	return err != nil && (maybeFailover || hasErrorPrefix(err, retryablePrefixes) || errors.As(err, new(retryableError)) || errors.As(err, new(net.Error)) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout))
}

// mayHaveRun reports whether a command that ended with err may have run. It has not if the server
// refused it, or if go-redis got no connection for it.
func mayHaveRun(err error) bool {
	var op *net.OpError
	return err == nil || !errors.As(err, new(redis.Error)) && !errors.Is(err, redis.ErrPoolTimeout) && (!errors.As(err, &op) || op.Op != "dial")
}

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
