package redisfilter

import (
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// Config holds the settings for [Configure]. A zero field keeps the default. If a field
// is negative, the functions that take the client return filter.ErrInvalid.
type Config struct {
	// Prefix is put at the start of every Redis key, without escaping. The default is
	// "cuckoo:". A prefix that contains a {hash tag} puts all shards on one node of a
	// cluster.
	Prefix string

	// RetryFor limits the time for each round trip, including its retries. The default is
	// 10 seconds.
	RetryFor time.Duration

	// WaitReplicas is how many replicas must confirm a write before it is reported as
	// successful. If fewer have confirmed it after RetryFor, the call returns
	// [ErrUnknown].
	WaitReplicas int

	// BatchCalls combines the concurrent single calls of a handle into batches. It raises
	// throughput with many goroutines. A batch runs with the context values of one of its
	// callers, and a call may wait for the batch before it.
	//
	// Without it, each call is sent by itself, with its own context.
	BatchCalls bool
}

// Configure returns a client with the settings in c attached, to pass to [Create],
// [Open], [Remove], [Build] or [Restore]. The result shares the connections of client,
// which is not modified. If client was already configured, its settings are kept wherever
// c has a zero field.
//
// To use automatic pipelining, call client.AutoPipeline first and configure its result.
// Calling AutoPipeline on a configured client returns an error. The result can be wrapped.
func Configure(client redis.UniversalClient, c Config) redis.UniversalClient {
	return &redisclient.Configured{UniversalClient: client, Settings: redisclient.Settings(c)}
}
