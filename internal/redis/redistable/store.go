package redistable

import (
	"net/url"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
)

// A Store gives access to the Redis keys of one filter name, whether or not a filter
// exists there.
type Store struct {
	clientInfo
	// Key is the Redis key of the description. Each shard's key starts with it.
	Key string
	// writeRefusedAt is when the server last refused a query for being a write, or nil.
	writeRefusedAt     atomic.Pointer[time.Time]
	sentDBSizeRecently atomic.Bool // limits how often reloadSlots sends DBSIZE
}

// NewStore returns the Store for a name. It checks its arguments, and does not contact
// the server.
func NewStore(client redis.UniversalClient, name string) (*Store, error) {
	info, ok := inspect(client)
	switch {
	case !ok:
		return nil, fault.Invalid("the client is nil: pass one from redis.NewClient or redis.NewClusterClient")
	case info.RetryFor < 0 || info.WaitReplicas < 0:
		return nil, fault.Invalid("the Config has RetryFor %v and WaitReplicas %d: neither may be negative, and 0 keeps the default", info.RetryFor, info.WaitReplicas)
	case name == "":
		return nil, fault.Invalid("the name is empty: give the filter one by which other processes can open it")
	}
	// Escaping removes colons, so that one name's keys cannot collide with another's. It
	// also removes braces, which a cluster would read as a hash tag that puts every shard
	// in the same slot.
	return &Store{clientInfo: info, Key: info.Prefix + url.QueryEscape(name)}, nil
}

// ShardKey returns the Redis key of a shard.
func (s *Store) ShardKey(shard uint32) string {
	return s.Key + ":" + strconv.FormatUint(uint64(shard), 10)
}
