package redistable

import (
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A Store is the Redis keys of one name, and the way to them.
type Store struct {
	route
	Key     string                    // of the description, and the start of each shard's
	refusal atomic.Pointer[time.Time] // when a question was last refused as a write
}

// NewStore returns the store of a name, without asking the server.
func NewStore(client redis.UniversalClient, name string) (*Store, error) {
	r, ok := findRoute(client)
	switch {
	case !ok:
		return nil, fault.Invalid("the client is nil: pass one from redis.NewClient or redis.NewClusterClient")
	case r.RetryFor < 0 || r.WaitReplicas < 0:
		return nil, fault.Invalid("the Config has RetryFor %v and WaitReplicas %d: neither may be negative, and 0 keeps the default", r.RetryFor, r.WaitReplicas)
	case name == "":
		return nil, fault.Invalid("the name is empty: give the filter one by which other processes can open it")
	}
	// Escaping leaves no colon, so that no name runs into another's keys, and no
	// brace, which would send every shard to one slot.
	return &Store{route: r, Key: r.Prefix + url.QueryEscape(name)}, nil
}

// ShardKey returns the Redis key of a shard.
func (s *Store) ShardKey(shard uint32) string {
	return s.Key + ":" + strconv.FormatUint(uint64(shard), 10)
}
