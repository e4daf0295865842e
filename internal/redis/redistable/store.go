package redistable

import (
	"net/url"
	"strconv"

	"github.com/redis/go-redis/v9"

	"github.com/cuckoo/cuckoo/internal/fault"
	"github.com/cuckoo/cuckoo/internal/redis/redisclient"
)

// A Store gives access to the Redis keys of one filter name, whether or not a filter
// exists there.
type Store struct {
	*redisclient.Client
	// Key is the Redis key of the description. Each shard's key starts with it.
	Key string
}

// NewStore returns the Store for a name. It checks its arguments, and does not contact
// the server.
func NewStore(client redis.UniversalClient, name string) (*Store, error) {
	c, err := redisclient.New(client)
	if err != nil {
		return nil, err
	}
	if name == "" {
		return nil, fault.Invalid("the name is empty: give the filter one by which other processes can open it")
	}
	// Escaping removes colons, so that one name's keys cannot collide with another's. It
	// also removes braces, which a cluster would read as a hash tag that puts every shard
	// in the same slot.
	return &Store{Client: c, Key: c.Prefix + url.QueryEscape(name)}, nil
}

// ShardKey returns the Redis key of a shard.
func (s *Store) ShardKey(shard uint32) string {
	return s.Key + ":" + strconv.FormatUint(uint64(shard), 10)
}
