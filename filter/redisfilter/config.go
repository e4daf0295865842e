package redisfilter

import (
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/redis/redistable"
)

// Config has the settings of [Configure]. A zero field keeps the default, and a
// negative one gets filter.ErrInvalid from the functions that take the client.
type Config struct {
	// Prefix begins every Redis key, as it stands. The default is "cuckoo:". One with
	// a {hash tag} puts all shards on one node of a cluster.
	Prefix string

	// RetryFor bounds each round trip, with its retries. The default is 10 seconds.
	RetryFor time.Duration

	// WaitReplicas is how many replicas must have a change before it is reported as
	// made. With fewer after RetryFor, the error is [ErrUnknown].
	WaitReplicas int
}

// Configure returns client with settings attached, for [Create], [Open], [Remove],
// [Build] and [Restore]. It shares client's connections, and leaves client as it was.
// Settings that client has already stay, unless c gives others. For automatic
// pipelining, call client.AutoPipeline first: on the result of Configure it fails.
func Configure(client redis.UniversalClient, c Config) redis.UniversalClient {
	return &redistable.Configured{UniversalClient: client, Settings: redistable.Settings(c)}
}
