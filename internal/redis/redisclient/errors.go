package redisclient

import (
	"errors"
	"io"
	"net"
	"regexp"
	"slices"

	"github.com/redis/go-redis/v9"
)

// ErrUnknown is the error that package redisfilter exports and documents.
var ErrUnknown = errors.New("the change may or may not have taken effect")

var errNoReply = errors.New("the client returned neither a reply nor an error: check whether a hook drops commands or calls runtime.Goexit")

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

// topologyError matches the errors that a cluster client gives while it has no usable slot map, as
// during a failover. Most are not exported, and they differ between releases of go-redis.
var topologyError = regexp.MustCompile(`(?i)(^|: )redis: (cluster (topology|has no|command metadata|shards)|invalid cluster|all sentinels)`)

// isRetryable reports whether err is temporary, so that another attempt may succeed. An error that a
// hook makes up, such as a circuit breaker's, is not.
func (c *Client) isRetryable(err error) bool {
	return err != nil && (hasErrorPrefix(err, retryablePrefixes) || errors.As(err, new(retryableError)) || errors.As(err, new(net.Error)) ||
		errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, redis.ErrPoolTimeout) ||
		c.oneNode == nil && topologyError.MatchString(err.Error()))
}
